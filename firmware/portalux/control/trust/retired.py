"""Names that a release offered and the controller no longer uses. No board loads this.

A function that takes `self` is a method, which its class takes from here in a line that the board leaves out.
"""

from portalux.control.estimate.minute_model import Outlook
from portalux.control.status import Status
from portalux.control.trust.doubt import Doubt
from portalux.hints import TYPE_CHECKING, MeterCheck
from portalux.reading import Reading

if TYPE_CHECKING:
    from portalux.control.trust.clock_check import ClockCheck
    from portalux.control.trust.meter_loss import MeterLoss

_LONGEST_S = 1_000_000


def lasted_s(so_far_s: int, holds: bool, elapsed_s: int) -> int:
    """How long a condition has held since it was first seen; -1 while it does not. `Timer` has replaced it."""
    if not holds:
        return -1
    return 0 if so_far_s < 0 else min(so_far_s + elapsed_s, _LONGEST_S)


class Latch(Doubt):
    def __init__(self, recovery_s: int = 60) -> None:
        super().__init__(recovery_s)


def meter_update(self: MeterCheck, reading: Reading, elapsed_s: int, darkest_l20: float, enough_l20: float) -> int:
    self.health.update(reading, elapsed_s, darkest_l20, enough_l20)
    return self.health.alarm | (self.implausible.alarm or self.loss.doubt.alarm)


def meter_light(self: MeterCheck, status: Status, measured: float, estimate_rules_too: bool) -> None:
    value, self.health.value = self.health.value, measured
    rules, status.l20, status.safe_l20 = self.weigh(status.l20, status.safe_l20, estimate_rules_too)
    status.mode, self.health.value = "meter" if rules else status.mode, value


def clock_update(
    self: "ClockCheck", utc_s: int | None, elapsed_s: int, lux: float | None, outlook: Outlook | None
) -> None:
    self.follow(utc_s, elapsed_s)
    self.judge(elapsed_s, lux, outlook)


def transmission(self: "MeterLoss") -> float:
    return self.loss.transmission


def is_far_below(self: "MeterLoss", most: float) -> bool:
    return most < 0.15 and is_sudden(self, most)


def is_sudden(self: "MeterLoss", most: float) -> bool:
    return most < 0.72 * self.level


def alias(part: str, name: str) -> property:
    """An attribute that now belongs to a part of its object."""
    return property(
        lambda self: getattr(getattr(self, part), name), lambda self, value: setattr(getattr(self, part), name, value)
    )
