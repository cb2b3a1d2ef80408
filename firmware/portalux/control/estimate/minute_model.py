"""The minute's model: what each kind of sky would give now, and what a reading then says about L20."""

from math import exp, log, sqrt

from portalux.control.estimate import sky_kinds
from portalux.control.estimate.scene import Scene
from portalux.control.estimate.sky_kind_table import SUNLESS_COUNT
from portalux.daylight.clear_sky import TWILIGHT_FALL_PER_DEGREE, ClearSky
from portalux.daylight.sun import Sun, sun_at
from portalux.hints import Numbers, Slices, const

NIGHT_ELEVATION = -6.0  # the end of civil twilight
DAYLIGHT_LUX = 1000.0  # more than street lamps give
_TWILIGHT_HEADROOM_LUX = const(5000.0)
_LOW_SUN_DEGREES = const(10.0)
_LOW_SUN_GAIN = const(12.0)  # a plane facing a low sun gets up to 5 times what a level one does
_HORIZON_DOUBT_DEGREES = const(2.0)  # this close to the terrain's edge the sensor may be lit or shaded
_BEAM_FADES_DEGREES = const(4.0)
_FIRST_STRONG_SUN = const(5)
_BRIGHTEST_SPREADS = const(1.25)
_SENSOR_VARIANCE = const(0.0036)  # 6 %: a cheap sensor's own error must not rule a kind of sky out
_DARKEST_SHARE = const(0.008)  # of a clear sky; the darkest measured daylight was 0.01
# Levels are logarithms of lux in whole thousandths: the board works three times as fast in integers.
STEPS_PER_E_FOLD = const(1000.0)

# The margin has a fixed part; one standard deviation between the hypotheses, or up to two where the sun
# can reach the scene and not the sensor, or makes the road shine; and a part of the visible sky, because a single cloud
# in the cone is unknown to a sensor that looks elsewhere. Haze adds light from that sky, so the larger stands for both.
_MARGIN = const(1.01)
_VISIBLE_SKY_MARGIN = const(0.4)


class Outlook:
    """Run `work_out()` to its end before use."""

    def __init__(self, sun: Sun, snow: bool, roughness: float | None = None) -> None:
        self.sun = sun
        self.snow = snow
        self.is_night = sun.elevation < NIGHT_ELEVATION
        self.clear_lux = 0.0  # the reference model on the sensor's plane, without terrain
        self.yardstick_lux = 0.0
        self.cloudless_lux = 0.0  # what this sensor usually reads with no cloud
        self.darkest_lux = self.darkest_l20 = 0.0  # no sky gives less; 0 while the sun is too low to say
        self.ceiling_lux = DAYLIGHT_LUX if self.is_night else 1e9  # more cannot be daylight at this time
        self.brightest_l20 = 0.0
        self.sensor_incidence = 0.0  # 0 where the sun does not reach the sensor
        self.sensor_clearance = 0.0  # degrees by which the sun stands above the sensor's terrain
        self.sun_in_cone = False
        self.gloss = 1.0  # how many times brighter than a matt road this sun makes the glossiest one; at least 1
        self.roughness = roughness
        self._deviations = 1.0
        self._clearest_direct = self._snow_gain = 0.0
        # For each way the sky may be: the centre, width and height of its bell of levels,
        # L20 per lux read, the allowance on that for sky and haze, and whether the sun is hidden.
        self._cases: list[tuple[int, int, float, float, float, bool]] = []

    def work_out(self, scene: Scene, clear_sky: ClearSky) -> Slices:
        if self.is_night:
            return
        sun, snow, sensor = self.sun, self.snow, scene.sensor
        self.sun_in_cone = scene.sun_in_cone(sun)
        from_sun = incidence = clearance = 0.0
        if sun.elevation > 0.01:
            self.clear_lux = sum(clear_sky.illuminance(sun, sensor))
            self.yardstick_lux = clear_sky.yardstick_lux(sun)
            yield
            # Facing the sun, for each lux of it on the level. The beam dies away in the last degrees.
            beam = min(1.0, sun.elevation / _BEAM_FADES_DEGREES) / sun.up
            from_sun = scene.l20_from_sun(sun, snow) * beam
            for road in scene.roads.values():
                self.gloss = max(self.gloss, road.gloss(sun))
            incidence, clearance = sensor.incidence(sun), sensor.clearance(sun)
            self.sensor_incidence = incidence if clearance > 0.0 else 0.0
            self.sensor_clearance = clearance
            incidence *= beam
        else:
            at_sunset = clear_sky.yardstick_lux(sun_at(0.0, sun.azimuth, sun.day_of_year))
            self.yardstick_lux = at_sunset * exp(TWILIGHT_FALL_PER_DEGREE * sun.elevation)
        if sun.elevation < _LOW_SUN_DEGREES:
            self.ceiling_lux = _TWILIGHT_HEADROOM_LUX + _LOW_SUN_GAIN * self.yardstick_lux
        yield from scene.update_skylight(sun, snow)
        yield
        if clearance <= -_HORIZON_DOUBT_DEGREES or not incidence:
            lux_from_sun: tuple[float, ...] = (0.0,)
        else:
            lux_from_sun = (0.0, incidence) if clearance < _HORIZON_DOUBT_DEGREES else (incidence,)
        usual, odds = sky_kinds.at_elevation(sun.elevation, snow), sky_kinds.odds(self.roughness)
        for kind in range(len(odds)):
            yield
            self._add_cases(scene, kind, usual[6 * kind : 6 * kind + 6], odds[kind], from_sun, lux_from_sun)
        if from_sun:
            _, l20_from_sky, ahead = scene.skylight[-1]
            visible_sky = ahead and ahead * scene.sky_share / scene.sky_or_haze_share
            self._deviations = 2.0 - min(1.0 / self.gloss, lux_from_sun[0] * (l20_from_sky + visible_sky) / from_sun)
        if sun.elevation > 0.01:
            self._clearest_direct = usual[-3]
        if scene.has_meter:
            yield
            self.snow_gain(scene)  # now, so that no control step has to

    def snow_gain(self, scene: Scene) -> float:
        """How many times brighter snow makes the cone this minute, whichever cover is in force. At least 1."""
        if not self._snow_gain:
            self._snow_gain = scene.snow_gain(self.sun, self._clearest_direct)
        return self._snow_gain

    def _add_cases(
        self, scene: Scene, kind: int, usual: list[float], odds: float, l20_from_sun: float, lux_from_sun: Numbers
    ) -> None:
        """`lux_from_sun` has two values where it is not sure that the sun reaches the sensor."""
        prior, level, spread, direct, direct_spread, correlation = usual
        lux_from_sky, l20_from_sky, ahead = scene.skylight[kind]
        daylight, diffuse, sunless = self.yardstick_lux * level, 1.0 - direct, kind < SUNLESS_COUNT
        sky_ahead = ahead and diffuse * ahead / scene.sky_or_haze_share
        visible = scene.sky_share * sky_ahead
        cover = scene.covers[self.snow]
        l20 = direct * l20_from_sun + diffuse * l20_from_sky + cover.l20_from_terrain + visible
        allowance = _VISIBLE_SKY_MARGIN * visible
        if scene.haze_share:
            allowance = max(allowance, scene.haze_share * (sky_ahead - l20))
        shaded = diffuse * lux_from_sky + cover.sensor_from_terrain
        if kind < _FIRST_STRONG_SUN:
            lux_from_sun = lux_from_sun[-1:]  # shade changes these little, and every case costs time each second
        for gain in lux_from_sun:
            lux = shaded + direct * gain
            # Off the level, the reading also varies with how the light is split between sun and sky.
            split = direct_spread * (gain - lux_from_sky) / lux
            variance = spread * spread + split * (split + 2.0 * correlation * spread) + _SENSOR_VARIANCE
            width = int(6.0 * STEPS_PER_E_FOLD * STEPS_PER_E_FOLD * variance)
            height = width * sqrt(sqrt(prior * odds / (len(lux_from_sun) * sqrt(variance))))
            centre = int(STEPS_PER_E_FOLD * log(daylight * lux))
            self._cases.append((centre, width, height, l20 / lux, allowance / lux, sunless))
        self.cloudless_lux = daylight * lux  # the last kind is the clearest
        brightest_l20 = l20 * daylight * (1.0 + _BRIGHTEST_SPREADS * spread)
        if brightest_l20 > self.brightest_l20:
            self.brightest_l20 = brightest_l20
        if not kind and self.sun.elevation > 0.5:
            self.darkest_lux = _DARKEST_SHARE * self.yardstick_lux * shaded * min(1.0, self.sun.elevation / 5.0)
            self.darkest_l20 = self.darkest_lux * l20 / lux

    def estimate(self, lux: float) -> tuple[float, float, float]:
        """L20, L20 with its margin, and the chance that cloud hides the sun. Not for use at night."""
        level = int(STEPS_PER_E_FOLD * log(lux + 0.01))
        total = mean = square = allowed = hidden = 0.0
        for centre, width, height, ratio, allowance, sunless in self._cases:
            # Student's t, not a Gaussian: real skies have long tails, and it needs no exponential.
            miss = level - centre
            weight = height / (width + miss * miss)
            weight *= weight  # twice, because a power takes the board six times as long
            weight *= weight
            total += weight
            if sunless:
                hidden = total  # the sunless cases come first
            allowed += weight * allowance
            weight *= ratio
            mean += weight
            square += weight * ratio
        mean /= total
        variance = square / total - mean * mean
        doubt = self._deviations * sqrt(variance) if variance > 0.0 else 0.0
        safe = _MARGIN * mean + doubt + allowed / total
        return lux * mean, lux * safe, hidden / total
