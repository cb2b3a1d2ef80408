"""What the lamps follow when there is no clock: the most L20 that one lux on the sensor can mean."""

from math import cos, pi, radians, sin

from portalux.control.estimate.scene import Scene
from portalux.daylight import liang_he, perez
from portalux.daylight.sun import Sun, sun_at
from portalux.hints import Slices, const

_DECLINATIONS_DEGREES = (-23.4, -8.0, 8.0, 23.4)
_POSITIONS_A_DAY = const(36)
# A road's shine is narrow enough to fall between those, so the sun is also tried ahead of the driver.
_SHINE_ELEVATIONS_DEGREES = (3, 5, 8, 13, 20)
_SHINE_BEARINGS_DEGREES = (-10, 0, 10)
_SIN_BEYOND_TROPIC = const(0.46)  # half a step of those to spare
_CLEAR_SKY = const(13)
# A full sweep of CIE skies would take the board many seconds. So a clear sky is taken as an aureole
# that acts like the sun, an even rest, and a bright horizon that only the scene is credited with.
_AUREOLE_SHARE = const(0.35)
_HORIZON_GAIN = const(1.3)


def survey(scene: Scene, latitude: float, ratios: list[float]) -> Slices:
    """Fill `ratios` with the highest L20 per lux over the sun's whole year: bare, then under snow.

    Terrain shades the sensor but is not credited with shading the surfaces.
    """
    sums: list[float] = []
    # A low sun gives the least on the level, and so the most visible sky for each lux.
    yield from scene.dome.gather(sun_at(10.0, 180.0), (_CLEAR_SKY,), scene.sensor_weights, scene.sensor_weights, sums)
    even_sky = [sum(cover.sky_weights) / pi * _HORIZON_GAIN for cover in scene.covers]
    for snow in (False, True):
        overcast = even_sky[snow] + scene.covers[snow].l20_from_terrain + scene.sky_share * _HORIZON_GAIN / pi
        ratios[snow] = overcast / (scene.sensor_sky_view + scene.covers[snow].sensor_from_terrain)

    sin_latitude, cos_latitude = sin(radians(latitude)), cos(radians(latitude))
    for declination in _DECLINATIONS_DEGREES:
        to_pole, across = sin(radians(declination)), cos(radians(declination))
        for position in range(_POSITIONS_A_DAY):
            hour_angle = 2.0 * pi * position / _POSITIONS_A_DAY
            to_meridian = across * cos(hour_angle)
            up = to_pole * sin_latitude + to_meridian * cos_latitude
            if up > 0.0:
                sun = Sun(-across * sin(hour_angle), to_pole * cos_latitude - to_meridian * sin_latitude, up, 1)
                _consider(scene, sun, even_sky, sums[0], ratios)
                yield
    if scene.roads:
        heading = next(iter(scene.roads.values())).pavement.heading
        for elevation in _SHINE_ELEVATIONS_DEGREES:
            for aside in _SHINE_BEARINGS_DEGREES:
                sun = sun_at(elevation, heading + aside, 1)
                if abs(sun.up * sin_latitude + sun.north * cos_latitude) < _SIN_BEYOND_TROPIC:
                    _consider(scene, sun, even_sky, sums[0], ratios)
                    yield


def _consider(scene: Scene, sun: Sun, even_sky: list[float], level_sum: float, ratios: list[float]) -> None:
    beam = liang_he.beam_lux(sun, perez.air_mass(sun.elevation))
    diffuse = liang_he.skylight_lux(sun)
    total = beam * sun.up + diffuse
    beam += _AUREOLE_SHARE * diffuse / max(0.17, sun.up)
    even = (1.0 - _AUREOLE_SHARE) * diffuse
    visible = scene.sky_share and scene.sky_share * diffuse * scene.visible_sky(_CLEAR_SKY, sun) / level_sum
    sensor = scene.sensor
    lux = even * scene.sensor_sky_view + (beam * sensor.incidence(sun) if sensor.clearance(sun) > 2.0 else 0.0)
    incidences = [surface.incidence(sun) for surface in scene.surfaces]
    for snow in (False, True):
        cover = scene.covers[snow]
        for index, road in scene.roads.items():
            incidences[index] = road.incidence(sun, snow)
        direct = beam * sum([gain * incidence for gain, incidence in zip(cover.l20_per_lux, incidences)])
        l20 = direct + even * even_sky[snow] + total * cover.l20_from_terrain + visible
        ratios[snow] = max(ratios[snow], l20 / (lux + total * scene.covers[snow].sensor_from_terrain))
