"""A site's year under a cloudless sky, as the controller would see it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

from host_sim.simulation.replay import new_controller
from host_sim.simulation.summary import DESIGN_HOURS
from portalux.hints import Site

START_S = int(datetime(2027, 1, 1, tzinfo=UTC).timestamp())  # any common year would do
_EVERY_DAYS, _EVERY_S = 5, 600
HOURS_A_SAMPLE = _EVERY_DAYS * _EVERY_S / 3600


@dataclass(frozen=True)
class Sample:
    cloudless_lux: float
    cloudless_l20: float
    brightest_l20: float  # under any sky, bright cloud beside the sun included


def samples(site: Site, snow: str = "auto") -> Iterator[Sample]:
    controller = new_controller(site)
    controller.snow_setting = snow
    for day in range(2, 365, _EVERY_DAYS):
        for second in range(0, 86400, _EVERY_S):
            for _ in controller.prepare(START_S + 86400 * day + second):
                pass
            outlook = controller.outlook
            if outlook and outlook.sun.elevation > 0:
                yield Sample(outlook.cloudless_lux, outlook.estimate(outlook.cloudless_lux)[0], outlook.brightest_l20)


def design_level(values: list[float]) -> float:
    """The level that is reached for 75 hours a year."""
    return sorted(values, reverse=True)[min(len(values) - 1, round(DESIGN_HOURS / HOURS_A_SAMPLE))]
