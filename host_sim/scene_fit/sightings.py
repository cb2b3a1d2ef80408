"""A log's L20 readings, each with the daylight that the controller made of the lux at that moment."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, exp, isnan

from host_sim.logs.log import Log
from host_sim.simulation.replay import new_controller, replay
from portalux.control.controller import Controller
from portalux.control.outlook import STEPS_PER_E_FOLD, Outlook
from portalux.control.scene import Scene
from portalux.control.status import Status
from portalux.daylight.sun import Sun
from portalux.hints import Numbers, Site

LOWEST_ELEVATION = 5.0
LOWEST_L20 = 100.0  # below these the lamps are near their night level, whatever the scene
_MOST_SIGHTINGS = 800
_OLDEST_LUX_S = 300


@dataclass(frozen=True)
class Daylight:
    beam_lux: float  # facing the sun
    diffuse_lux: tuple[float, ...]  # on the level, shared out among the kinds of sky
    total_lux: float  # on the level
    hidden: float  # the chance that cloud hides the sun


@dataclass(frozen=True)
class Sighting:
    utc_s: int
    sun: Sun
    snow: bool  # within the site's snow dates
    daylight: Daylight
    l20: float


class _OpenOutlook(Outlook):
    """Gives the daylight behind an estimate, weighed just as the estimate is."""

    def __init__(self, outlook: Outlook) -> None:
        super().__init__(outlook.sun, outlook.snow, outlook.roughness)
        self._skies: list[tuple[int, float, float]] = []  # for each case: its kind, level lux for each lux read, direct

    def _add_cases(
        self, scene: Scene, kind: int, usual: list[float], odds: float, l20_from_sun: float, lux_from_sun: Numbers
    ) -> None:
        super()._add_cases(scene, kind, usual, odds, l20_from_sun, lux_from_sun)
        for centre, *_ in self._cases[len(self._skies) :]:
            self._skies.append((kind, self.yardstick_lux * usual[1] / exp(centre / STEPS_PER_E_FOLD), usual[3]))

    def _mean(self, lux: float, ratios: list[float]) -> float:
        self._cases = [(*case[:3], ratio, *case[4:]) for case, ratio in zip(self._cases, ratios)]
        return self.estimate(lux)[0]

    def daylight(self, lux: float) -> Daylight:
        diffuse = tuple(
            self._mean(lux, [level * (1 - direct) * (kind == wanted) for kind, level, direct in self._skies])
            for wanted in range(self._skies[-1][0] + 1)
        )
        total = self._mean(lux, [level for _, level, _ in self._skies])
        return Daylight(max(0.0, total - sum(diffuse)) / self.sun.up, diffuse, total, self.estimate(lux)[2])


def lux_alone(log: Log, clock_ahead_s: int = 0) -> Log:
    """The same rows with no meter. A reading by hand that has a row to itself takes the lux just before it."""
    alone = Log(log.source, log.times[:0], {name: log.columns[name][:] for name in log.columns if name != "l20"})
    alone.times.extend(moment_s - clock_ahead_s for moment_s in log.times)
    lux, l20, read_at = alone.columns["lux"], log.columns["l20"], None
    for row, moment_s in enumerate(log.times):
        if not isnan(lux[row]):
            read_at = row
        elif l20[row] > 0 and read_at is not None and moment_s - log.times[read_at] <= _OLDEST_LUX_S:
            lux[row] = lux[read_at]
    return alone


def by_day(controller: Controller, log: Log, clock_ahead_s: int = 0) -> Iterator[tuple[int, float, Status, Outlook]]:
    """Runs on the log's lux alone, and stops at each L20 measured by day."""
    steps = replay(controller, lux_alone(log, clock_ahead_s))
    for l20, (moment_s, _, status) in zip(log.columns["l20"], steps):
        outlook = controller.outlook
        if l20 > LOWEST_L20 and outlook and outlook.sun.elevation > LOWEST_ELEVATION:
            yield moment_s, l20, status, outlook


def collect(log: Log, site: Site, clock_ahead_s: int = 0) -> tuple[list[Sighting], int]:
    """An even selection, and the number of readings that it stands for."""
    controller, sightings, count = new_controller(site), [], 0
    stride = ceil(sum(l20 > LOWEST_L20 for l20 in log.columns["l20"]) / _MOST_SIGHTINGS)
    for moment_s, l20, _, outlook in by_day(controller, log, clock_ahead_s):
        lux = controller.demand.trusted_lux
        if not lux or outlook.sun_in_cone:  # the sun's disc is no part of the scene
            continue
        if count % stride == 0:
            opened = _OpenOutlook(outlook)
            for _ in opened.work_out(controller.scene, controller.clear_sky):
                pass
            daylight = opened.daylight(lux * controller.window.gain)
            sightings.append(Sighting(moment_s, outlook.sun, outlook.snow, daylight, l20))
        count += 1
    return sightings, count
