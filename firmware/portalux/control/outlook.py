"""The minute's model: what each kind of sky would give now, and what a reading then says about L20."""

from math import exp, log, sqrt

from portalux.control import hypotheses
from portalux.control.scene import Scene
from portalux.daylight.clear_sky import ClearSky
from portalux.daylight.sun import Sun, sun_at
from portalux.hints import Slices, const

NIGHT_ELEVATION = -6.0  # the end of civil twilight
_TWILIGHT_FALL_PER_DEGREE = const(0.9)  # e-folds: from 800 lx at sunset to about 3.5 lx at its end
_HORIZON_DOUBT_DEGREES = const(2.0)  # this close to the terrain's edge the sensor may be lit or shaded
_BRIGHTEST_SPREADS = const(1.5)
_DARKEST_SHARE = const(0.008)  # of a clear sky; the darkest measured daylight was 0.01

# The margin: a fixed part, one standard deviation between the hypotheses, and a part of the
# visible sky, because a single cloud in the cone is unknown to any sensor that looks elsewhere.
_MARGIN = const(1.03)
_VISIBLE_SKY_MARGIN = const(0.42)


class Outlook:
    """Run `work_out()` to its end before use."""

    def __init__(self, sun: Sun, snow: bool) -> None:
        self.sun = sun
        self.snow = snow
        self.is_night = sun.elevation < NIGHT_ELEVATION
        self.clear_lux = 0.0  # the reference model on the sensor's plane, without terrain
        self.yardstick_lux = 0.0
        self.cloudless_lux = 0.0  # what this sensor usually reads with no cloud
        self.darkest_lux = 0.0  # no sky gives less; 0 while the sun is too low to say
        self.brightest_l20 = 0.0
        self.sensor_incidence = 0.0  # 0 where the sun does not reach the sensor
        self.sun_in_cone = False
        # For each way the sky may be: log of the usual reading, 1 / (6 × variance), prior / spread,
        # L20 per lux read, the visible sky's part of that, and whether the sun is hidden.
        self._cases: list[tuple[float, float, float, float, float, bool]] = []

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
            from_sun = scene.l20_from_sun(sun, snow) / sun.up
            incidence, clearance = sensor.incidence(sun), sensor.clearance(sun)
            self.sensor_incidence = incidence if clearance > 0.0 else 0.0
            incidence /= sun.up
        else:
            at_sunset = clear_sky.yardstick_lux(sun_at(0.0, sun.azimuth, sun.day_of_year))
            self.yardstick_lux = at_sunset * exp(_TWILIGHT_FALL_PER_DEGREE * sun.elevation)
        yield from scene.update_skylight(sun, snow)
        yield
        in_doubt = incidence > 0.0 and -_HORIZON_DOUBT_DEGREES < clearance < _HORIZON_DOUBT_DEGREES
        self._list_cases(scene, from_sun, incidence if in_doubt or clearance > 0.0 else 0.0, in_doubt)

    def _list_cases(self, scene: Scene, l20_from_sun: float, lux_from_sun: float, in_doubt: bool) -> None:
        yardstick, cases = self.yardstick_lux, self._cases
        lux_from_terrain = scene.sensor_from_terrain(self.snow)
        l20_from_terrain = scene.covers[self.snow].l20_from_terrain
        usual = hypotheses.at_elevation(self.sun.elevation)
        for index, (lux_from_sky, l20_from_sky, visible_sky) in enumerate(scene.skylight):
            prior, level, spread, direct = usual[4 * index : 4 * index + 4]
            diffuse = 1.0 - direct
            visible = diffuse * visible_sky
            l20 = direct * l20_from_sun + diffuse * l20_from_sky + l20_from_terrain + visible
            shaded = diffuse * lux_from_sky + lux_from_terrain
            lit = shaded + direct * lux_from_sun
            daylight = yardstick * level
            sharpness, weight = 1.0 / (6.0 * spread * spread), prior / spread
            sunless = index < hypotheses.SUNLESS_COUNT
            if in_doubt and not sunless:
                weight *= 0.5
                cases.append((log(daylight * shaded), sharpness, weight, l20 / shaded, visible / shaded, sunless))
            cases.append((log(daylight * lit), sharpness, weight, l20 / lit, visible / lit, sunless))
            brightest = l20 * daylight * (1.0 + _BRIGHTEST_SPREADS * spread)
            if brightest > self.brightest_l20:
                self.brightest_l20 = brightest
            if not index and self.sun.elevation > 0.5:
                self.darkest_lux = _DARKEST_SHARE * yardstick * shaded * min(1.0, self.sun.elevation / 5.0)
        self.cloudless_lux = daylight * lit  # the last hypothesis is the clearest

    def estimate(self, lux: float) -> tuple[float, float, float]:
        """L20, L20 with its margin, and the chance that cloud hides the sun. Not for use at night."""
        level = log(lux + 0.01)
        total = mean = square = visible = hidden = 0.0
        for usual, sharpness, weight, ratio, visible_ratio, sunless in self._cases:
            # Student's t, not a Gaussian: real skies have long tails, and it needs no exponential.
            miss = level - usual
            miss = 1.0 + sharpness * miss * miss
            miss *= miss
            weight /= miss * miss
            total += weight
            if sunless:
                hidden += weight
            if visible_ratio:
                visible += weight * visible_ratio
            weight *= ratio
            mean += weight
            square += weight * ratio
        mean /= total
        variance = square / total - mean * mean
        safe = _MARGIN * mean + (sqrt(variance) if variance > 0.0 else 0.0) + _VISIBLE_SKY_MARGIN * visible / total
        return lux * mean, lux * safe, hidden / total
