"""Finds the cloudless stretches of a log by their smoothness, which a wrong factor or tilt does not change."""

from dataclasses import dataclass
from itertools import groupby
from math import log as ln
from math import radians, sqrt
from statistics import fmean, linear_regression

from host_sim import site_file
from host_sim.logs.log import Log
from portalux.control.hypotheses import at_elevation
from portalux.control.scene import plane_of
from portalux.daylight import liang_he, perez
from portalux.daylight.clear_sky import ClearSky
from portalux.daylight.plane import Plane
from portalux.daylight.sun import Sun, sun_position
from portalux.hints import Site

LOWEST_ELEVATION = 10.0
_SPELL_S, _FEWEST_ROWS = 1800, 4
_ROUGHNESS = 0.013  # root mean square about a straight line, in natural logarithms
_STEEPEST_PER_HOUR = 0.3
_CLEAR_OF_TERRAIN_DEGREES = 4.0
_DARKEST, _BRIGHTEST = 0.4, 2.5  # against the model: beyond these it is overcast, or not daylight
_USUAL_SKY_BRIGHTNESS = 0.12
_USUAL_LEVEL = at_elevation(40.0)[-5]  # of the clearest kind of sky
_LIANG_HE = ClearSky("liang-he", 0.0, 0.0)


@dataclass(frozen=True)
class Spell:
    rows: list[int]  # indices into the log
    seconds: int
    ratio: float  # the readings over `cloudless_lux`


def cloudless_lux(sun: Sun, plane: Plane, reference: ClearSky = _LIANG_HE) -> float:
    """The controller's yardstick on a plane. With the default reference it is none of the models being ranked."""
    if sun.elevation <= 0:
        return 0.0
    beam, sky = liang_he.beam_lux(sun, perez.air_mass(sun.elevation)), liang_he.skylight_lux(sun)
    clearness = perez.clearness(beam, sky, radians(90 - sun.elevation))  # a ratio, so lux will do
    ground = liang_he.GROUND_REFLECTANCE * 0.5 * (1 - plane.up) * (beam * sun.up + sky)
    lux = beam * plane.incidence(sun) + sky * perez.slope_factor(sun, plane, clearness, _USUAL_SKY_BRIGHTNESS) + ground
    return _USUAL_LEVEL * lux * reference.yardstick_lux(sun) / (beam * sun.up + sky)


def smooth_spells(log: Log, site: Site, clock_ahead_s: int = 0) -> list[Spell]:
    """Stretches with the sun well up, in which the reading follows the model's shape. Thin cloud can be among them."""
    plane, lux, times = plane_of(site["lux"]), log.columns["lux"], log.times
    latitude, longitude = site_file.place(site)
    interval_s = log.interval_s()
    length_s = max(_SPELL_S, _FEWEST_ROWS * interval_s)
    spells = []
    for _, block in groupby(range(len(times)), lambda row: times[row] // length_s):
        rows = list(block)
        if len(rows) < max(_FEWEST_ROWS, 0.7 * length_s / interval_s) or not all(0 < lux[row] < 1e6 for row in rows):
            continue
        rows = rows[:: max(1, len(rows) // 60)]
        suns = [sun_position(times[row] - clock_ahead_s, latitude, longitude) for row in rows]
        if any(sun.elevation < LOWEST_ELEVATION or plane.clearance(sun) < _CLEAR_OF_TERRAIN_DEGREES for sun in suns):
            continue
        hours = [(times[row] - times[rows[0]]) / 3600 for row in rows]
        ratios = [site["lux"]["calibration"] * lux[row] / cloudless_lux(sun, plane) for row, sun in zip(rows, suns)]
        levels = [ln(ratio) for ratio in ratios]
        slope, start = linear_regression(hours, levels)
        roughness = sqrt(fmean((level - start - slope * hour) ** 2 for hour, level in zip(hours, levels)))
        # Readings that mostly repeat are a frozen or saturated sensor, not a sky.
        is_alive = len({lux[row] for row in rows}) > len(rows) / 5 + 1
        if (
            is_alive
            and roughness < _ROUGHNESS
            and abs(slope) < _STEEPEST_PER_HOUR
            and _DARKEST < fmean(ratios) < _BRIGHTEST
        ):
            spells.append(Spell(rows, length_s, fmean(ratios)))
    return spells


def near_the_top(ratios: list[float], within: float) -> list[bool]:
    """Which ratios are close to the upper quartile. Cloud smooth enough to pass as clear only ever lowers them."""
    top = sorted(ratios)[3 * len(ratios) // 4] if ratios else 0.0
    return [top / within <= ratio <= top * within for ratio in ratios]
