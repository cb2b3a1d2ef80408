"""From a log's clear spells: the sensor's factor, its true tilt and azimuth, the clock's error, the scene's scale."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from math import asin, atan2, cos, degrees, exp, hypot, isnan, radians, sin
from math import log as ln
from statistics import fmean, linear_regression, median

from host_sim import site_file
from host_sim.analysis import clear_spells
from host_sim.analysis.scores import Comparison
from host_sim.analysis.twilight import NOTICEABLE_S, clock_from_twilight
from host_sim.errors import InputError
from host_sim.logs.daylight import sky_view
from host_sim.logs.log import Log
from host_sim.simulation.replay import new_controller, replay
from portalux.control.scene import plane_of
from portalux.daylight import liang_he
from portalux.daylight.clear_sky import ClearSky
from portalux.daylight.plane import Plane
from portalux.daylight.sun import Sun, sun_position
from portalux.hints import Site

LEAST_CLEAR_S = 3 * 3600
_ABOUT_AS_WELL = 0.0007
_CLOCK_MOVES = ((0, 240), (1, 240), (1, -240), (1, 480), (1, -480))  # degrees east, and seconds
_MOST_SPELLS = 500
_HAZES = (-0.06, 0.02)  # the share of light gained for each air mass: from hazy to very clear
_MOST_DOUBT_DEGREES = 20
_PLAINLY_BETTER = 0.3
_EXACT = 0.005  # a mean miss this small leaves no room for an error in the model
_FEWEST_L20, _LOWEST_L20 = 3, 200.0

Model = Callable[[Sun, Plane], float]
Point = tuple[int, float]  # a time in the log, and the reading


@dataclass(frozen=True)
class Fit:
    """The sensor leans by `east` and `north` degrees: unlike tilt and azimuth, these are smooth through level."""

    east: float
    north: float
    clock_ahead_s: float
    reads: float = 1.0  # the reading over the true light

    @property
    def tilt(self) -> float:
        return hypot(self.east, self.north)

    @property
    def azimuth(self) -> float:
        return degrees(atan2(self.east, self.north)) % 360


@dataclass(frozen=True)
class Calibration:
    fit: Fit
    tilt_doubt: float | None  # in degrees; None where the log cannot tell, and the site's tilt is kept
    clear_s: int
    clock_is_from_twilight: bool
    comparison: Comparison
    scene_scale: float | None
    l20_count: int | None  # None if the log has no such column
    objections: tuple[str, ...] = ()  # why nothing may be concluded from this log

    @property
    def clock_correction_s(self) -> int:
        """What to take off the log's times: 0 unless its clock is surely wrong."""
        return round(self.fit.clock_ahead_s) if abs(self.fit.clock_ahead_s) > NOTICEABLE_S else 0


class TooLittleClearSky(InputError):
    """The log says nothing of the sensor, though it may still serve for the scene."""


class _Fitter:
    def __init__(self, site: Site, model: Model) -> None:
        self._place = site_file.place(site)
        self._model = model
        plane = plane_of(site["lux"])
        self._lost_view = max(0.0, 0.5 * (1 + plane.up) - sky_view(plane)) if plane.horizon else 0.0

    def modelled(self, fit: Fit, points: list[Point]) -> list[float]:
        plane, values = Plane(fit.tilt, fit.azimuth), []
        for moment_s, _ in points:
            sun = sun_position(moment_s - round(fit.clock_ahead_s), *self._place)
            hidden = self._lost_view * liang_he.skylight_lux(sun) if sun.up > 0 else 0.0
            values.append(fit.reads * max(100.0, self._model(sun, plane) - hidden))
        return values

    def misses(self, fit: Fit, points: list[Point]) -> list[float]:
        return [ln(lux / value) for (_, lux), value in zip(points, self.modelled(fit, points))]

    def spread(self, fit: Fit, points: list[Point], air_masses: list[float]) -> float:
        """How far the misses scatter, once factor and haze have been allowed for.

        Haze, and a cheap sensor's poor cosine response, both take more from a low sun. Left in the
        misses, that would be explained by a tilt towards the equator.
        """
        misses = self.misses(fit, points)
        haze = linear_regression(air_masses, misses).slope if len(set(air_masses)) > 1 else 0.0
        haze = max(_HAZES[0], min(_HAZES[1], haze))
        misses = [miss - haze * air_mass for miss, air_mass in zip(misses, air_masses)]
        middle = median(misses)
        return fmean(hypot(miss - middle, 0.02) for miss in misses)  # robust: like |miss| beyond 2 %

    def suns(self, fit: Fit, points: list[Point]) -> list[Sun]:
        return [sun_position(moment_s - round(fit.clock_ahead_s), *self._place) for moment_s, _ in points]

    def with_factor(self, fit: Fit, points: list[Point]) -> Fit:
        return replace(fit, reads=fit.reads * exp(median(self.misses(fit, points))))

    def refine(self, fit: Fit, points: list[Point], fit_clock: bool) -> Fit:
        """A pattern search for the least spread."""
        air_masses = _air_masses(self.suns(fit, points))
        # A clock error looks much like a lean to the east or west, so the search also moves the two together.
        moves = [(1, 0, 0), (0, 1, 0)] + [(east, 0, clock) for east, clock in _CLOCK_MOVES if fit_clock]
        least, step = self.spread(fit, points, air_masses), 8.0
        while step > 0.1:
            trials = [
                Fit(fit.east + size * east, fit.north + size * north, fit.clock_ahead_s + size * clock, fit.reads)
                for east, north, clock in moves
                for size in (step, -step)
            ]
            spreads = {one: self.spread(one, points, air_masses) for one in trials if one.tilt <= 95}
            best = min(spreads, key=spreads.__getitem__)
            if spreads[best] < least - 1e-7:
                least, fit = spreads[best], best
            else:
                step /= 2
        return self.with_factor(fit, points)

    def doubt_degrees(self, fit: Fit, points: list[Point]) -> float:
        """How far the sensor could lean another way and fit about as well."""
        air_masses = _air_masses(self.suns(fit, points))
        allowed = self.spread(fit, points, air_masses) + _ABOUT_AS_WELL
        return max(
            degrees_off
            for degrees_off in range(31)
            for east, north in ((1, 0), (-1, 0), (0, 1), (0, -1))
            for leaning in [replace(fit, east=fit.east + degrees_off * east, north=fit.north + degrees_off * north)]
            if self.spread(leaning, points, air_masses) <= allowed
        )


def _air_masses(suns: list[Sun]) -> list[float]:
    return [1 / max(0.1, sun.up) for sun in suns]


def _doubt_from_season(suns: list[Sun], latitude: float) -> float:
    """In degrees of tilt: what the clear-sky model's own errors can cause, given where the sun has been."""
    towards_pole = sin(radians(latitude)), cos(radians(latitude))
    declinations = sorted(degrees(asin(sun.up * towards_pole[0] + sun.north * towards_pole[1])) for sun in suns)
    # At an equinox the sun moves in one plane, and leaning north or south does just what a factor does.
    if sum(abs(declination) > 8 for declination in declinations) < 4 or max(sun.elevation for sun in suns) < 35:
        return 90.0
    return 6.0 if declinations[-2] - declinations[1] < 5 else 0.0


def _too_little(log: Log, clear_s: int, need: str) -> InputError:
    return TooLittleClearSky(f"{log.source}: too little clear sky to calibrate ({clear_s / 3600:.1f} h found); {need}")


def _site_with(site: Site, fit: Fit) -> Site:
    lux = site["lux"].copy()
    lux.update({"tilt": min(90.0, fit.tilt), "azimuth": fit.azimuth, "calibration": 1 / fit.reads})
    return site | {"lux": lux}


def _fit_with(log: Log, site: Site, model: Model, fit: Fit, fit_clock: bool) -> tuple[float, Fit, list[Point], int]:
    """The mean miss, the fit, the points behind it, and the seconds of clear sky that they stand for."""
    fitter, lux = _Fitter(site, model), log.columns["lux"]
    # A wrong tilt spreads the clear spells out, so thin cloud is weeded out more strictly as the fit improves.
    for attempt, within in enumerate((1.5, 1.25, 1.15)):
        if attempt < 2:
            spells = clear_spells.smooth_spells(log, _site_with(site, fit), round(fit.clock_ahead_s))
            stride = max(1, -(-len(spells) // _MOST_SPELLS))
            spells = spells[::stride]
        middles = [spell.rows[len(spell.rows) // 2] for spell in spells]
        points = [(log.times[row], lux[row]) for row in middles]
        kept = clear_spells.near_the_top([exp(miss) for miss in fitter.misses(fit, points)], within)
        points = [point for point, is_kept in zip(points, kept) if is_kept]
        clear_s = stride * sum(spell.seconds for spell, is_kept in zip(spells, kept) if is_kept)
        if clear_s < LEAST_CLEAR_S or len(points) < 6:
            raise _too_little(
                log, clear_s, f"it takes {LEAST_CLEAR_S // 3600} h; if there were more, check the site and the unit"
            )
        fit = fitter.refine(fit, points, fit_clock)
    return fmean(map(abs, fitter.misses(fit, points))), fit, points, clear_s


def calibrate(log: Log, site: Site) -> Calibration:
    location, section = site["location"], site["lux"]
    twilight_s = clock_from_twilight(log, *site_file.place(site))
    east, north = (section["tilt"] * part(radians(section["azimuth"])) for part in (sin, cos))
    described = Fit(east, north, 0.0, 1 / section["calibration"])
    start = Fit(east, north, twilight_s or 0.0, described.reads)

    # The factor is for the controller, so it is found against the controller's idea of a clear sky. Only a
    # log that plainly follows the site's published model instead is fitted to that.
    reference = ClearSky(site["model"]["clear_sky"], location["latitude"], location["altitude_m"])
    models: list[Model] = [
        lambda sun, plane: clear_spells.cloudless_lux(sun, plane, reference),
        lambda sun, plane: sum(reference.illuminance(sun, plane)),
    ]
    model = models[0]
    miss, fit, points, clear_s = _fit_with(log, site, model, start, twilight_s is None)
    with suppress(InputError):
        other = _fit_with(log, site, models[1], start, twilight_s is None)
        if other[0] < _PLAINLY_BETTER * miss:
            model, (miss, fit, points, clear_s) = models[1], other

    fitter = _Fitter(site, model)
    suns, doubt = fitter.suns(fit, points), fitter.doubt_degrees(fit, points)
    if miss >= _EXACT:
        doubt = max(doubt, _doubt_from_season(suns, location["latitude"]))
    is_found = doubt <= _MOST_DOUBT_DEGREES
    if not is_found:
        fit = fitter.with_factor(replace(start, clock_ahead_s=fit.clock_ahead_s), points)
    if fit.reads < 0.5 * described.reads:
        raise _too_little(log, 0, "what is smooth is under half a clear sky: overcast, or a wrong optical_factor")
    comparison = Comparison("lx")
    for sun, (_, lux), before, after in zip(
        suns, points, fitter.modelled(described, points), fitter.modelled(fit, points)
    ):
        comparison.add(sun.elevation, lux, {"before": before, "after": after})
    return Calibration(
        fit, doubt if is_found else None, clear_s, twilight_s is not None, comparison, *_scene_scale(log, site, fit)
    )


def _scene_scale(log: Log, site: Site, fit: Fit) -> tuple[float | None, int | None]:
    """Measured L20 over the estimate from the corrected sensor."""
    if "l20" not in log.columns:
        return None, None
    corrected = Log(log.source, log.times[:0], {"lux": log.columns["lux"][:]})
    lux = corrected.columns["lux"]
    for row in range(1, len(lux)):
        # A luminance reading may have been added as a row of its own.
        if isnan(lux[row]) and log.columns["l20"][row] > 0 and log.times[row] - log.times[row - 1] <= 300:
            lux[row] = lux[row - 1]
    corrected.times.extend(moment_s - round(fit.clock_ahead_s) for moment_s in log.times)
    ratios = [
        measured / status.l20
        for measured, (_, _, status) in zip(
            log.columns["l20"], replay(new_controller(_site_with(site, fit)), corrected)
        )
        if not isnan(measured) and measured > 0 and status.l20 > _LOWEST_L20 and status.mode == "auto"
    ]
    return (site["model"]["scene_scale"] * median(ratios) if len(ratios) >= _FEWEST_L20 else None), len(ratios)
