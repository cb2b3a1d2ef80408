"""Whether a lux sensor or a luminance meter is to be believed. Faults are raised at once and withdrawn slowly."""

from portalux.control.trust.doubt import Doubt, Timer
from portalux.control.trust.retired import Latch as Latch  # host only
from portalux.control.trust.retired import lasted_s as lasted_s  # host only
from portalux.control.trust.stuck import Stuck
from portalux.hints import LearnedHealth, SensorKeys, const
from portalux.reading import SATURATED, Reading

_GRACE_S = const(3)  # a lost reading or two is bridged with the last good one
_RECOVERY_S = const(60)
_DARK_S = const(110)  # shorter than the hold, so that the lamps have not yet begun to fall
_GLOOM = const(10.0)  # times the darkest sky. Measured daylight has stayed below it for 2 hours
_GLOOM_S = const(6 * 3600)
_THIN_COVER_S = const(1800)  # this much gloom shows a cover that passes some light
_FAINT_PROOF_S = const(600)
_DAYLIGHT_WEIGHT = const(10)  # real daylight ends the alarm in a minute
_DARK_WEIGHT = const(17)  # darkness ends a probation as fast as it raises the alarm; gloom takes 30 minutes
_COARSEST_COUNT = const(0.02)  # of `daylight`
_OFFSET_COUNTS = const(5)
_COUNT_GROWTH = const(1.02)  # at each change, so that one odd reading is forgotten
_LOWEST_SHARE = const(-0.001)  # of `highest`: an offset can take a reading below zero
_UNSHARED_CHANGE = const(0.25)  # cloud can hold a reading still while the sun's light changes by this much


class SensorHealth:
    """`alarms` are the bits for: missing, absurd, saturated, frozen, covered, zero.

    `highest` is more than any sky gives. A value above `daylight` cannot be a steady lamp. `keys` are the site's.
    """

    def __init__(self, alarms: list[int], highest: float, daylight: float, keys: SensorKeys | None = None) -> None:
        self._missing, self._absurd, self.saturated, self._frozen, self._covered, self._zero = alarms
        self._lowest, self._highest, self._daylight = _LOWEST_SHARE * highest, highest, daylight
        # One count, and how far out it may read in the dark.
        self._count, self.offset = (keys["resolution"], keys["zero_error"]) if keys else (0.0, 0.0)
        self.value: float | None = None  # the last reading that could be true, whether trusted or not
        self.cause = self.alarm = 0  # why it is not trusted; and the same, unless it is on probation
        self.may_be_dark = False  # the sun is up, and a covered sensor could read as much as this one does
        self.witnessed = 0.0  # the least that it should read, by another sensor
        self.chip = Doubt(_RECOVERY_S)  # missing, absurd, saturated or stuck
        self.dark = Doubt(_FAINT_PROOF_S)  # covered or zero
        self.stuck = Stuck(_UNSHARED_CHANGE)
        self._darkness = Timer(_DARK_S, _DARK_S + 1)  # at the first reading it may be a fault from before a reset
        self._silent_s = self._gloom_s = 0
        self.is_dim = True  # darkness has to be followed up
        self._seen_count = 0.0
        self._resolution, self._zero_error = self._count, self.offset

    def _learn_count(self, change: float) -> None:
        """A site or a log may not say how coarse the sensor is, so its least change in the dark counts too."""
        most = _COUNT_GROWTH * self._seen_count if self._seen_count else change
        self._seen_count = seen = min(change, most, _COARSEST_COUNT * self._daylight)
        self._count, self.offset = max(self._resolution, seen), max(self._zero_error, _OFFSET_COUNTS * seen)

    def saved(self) -> LearnedHealth:
        dark, probation_s, word = self.dark.saved()
        return {
            "dark": dark,
            "probation_s": probation_s,
            "cleaned": word,
            "gloom_s": self._gloom_s,
            "frozen": self.stuck.is_stuck,
            "stuck": self.stuck.saved(),
            "count_permille": round(1000 * self._seen_count),
        }

    def restore(self, saved: LearnedHealth) -> None:
        self.dark.restore([saved["dark"], saved["probation_s"], saved.get("cleaned", 0)])
        self.stuck.restore(saved.get("stuck") or [saved["frozen"], 0, 0])
        self._gloom_s = saved["gloom_s"]
        self._learn_count(saved.get("count_permille", 0) / 1000)

    def doubts(self) -> int:
        """Changes whenever `saved` is worth storing at once."""
        return 2 * self.dark.summary() + self.stuck.is_stuck

    def cleaned(self) -> None:  # host only
        self.dark.cleaned()

    def update(
        self, reading: Reading, elapsed_s: int, darkest: float, enough: float = 0.0, reference: float = 0.0
    ) -> None:
        """`darkest` is the least that any sky would give now, and the reading should rise and fall with `reference`.

        `enough` is for days that bring no real daylight: more than a covered sensor could read now.
        """
        value, last, fault = reading.value, self.value, 0
        if value is None or not self._lowest <= value <= self._highest:  # NaN fails the comparison
            self._silent_s = min(self._silent_s + elapsed_s, _GRACE_S + 1)
            if self._silent_s <= _GRACE_S and last is not None:
                return
            self.value, fault = None, self._missing if value is None else self._absurd
            self.stuck.interrupt(elapsed_s)
        else:
            is_daylight = True
            if value <= self._daylight:
                value, is_daylight = value if value > 0.0 else 0.0, darkest > 0.0
                if last is not None and last <= self._daylight and value != last:
                    self._learn_count(abs(value - last))
            self.value, self._silent_s = value, 0
            if self.is_dim or (darkest and (value < _GLOOM * darkest or value - self.offset < darkest)):
                self._check_dark(value, elapsed_s, darkest, enough)
            if reading.status == SATURATED:
                self.stuck.is_stuck = False
                self.stuck.interrupt(elapsed_s)
                # One saturated reading out of the dark is lightning. Nor may this, the mildest fault, replace another.
                if (darkest or last is None or last > self._daylight) and self.chip.cause in (0, self.saturated):
                    fault = self.saturated
            elif is_daylight or self.stuck.is_stuck:
                is_stuck = self.stuck.update(value, reference, elapsed_s, self._count, is_daylight)
                fault = self._frozen if is_stuck and not self.dark.cause else 0
        alarm = self.chip.update(fault, elapsed_s)
        self.cause, self.alarm = alarm or self.dark.cause, alarm or self.dark.alarm

    def _check_dark(self, value: float, elapsed_s: int, darkest: float, enough: float) -> None:
        """A cover shows as minutes of darkness, or a thin one as hours of gloom. Only daylight disproves it."""
        dark, least, most = self.dark, value - self.offset, value + self.offset
        self.may_be_dark = darkest > 0.0 and least < darkest
        is_dark = self.may_be_dark and most < max(darkest, self.witnessed)
        has_been_dark = self._darkness.update(is_dark, elapsed_s)
        if not (darkest or enough):
            # With no sun to go by, it takes more than a cover would pass: a thin one, if that has been seen.
            enough = self._daylight * (_GLOOM if self._gloom_s > _THIN_COVER_S else 1.0)

        is_daylight = darkest and value > _GLOOM * darkest and least > 0.5 * self._daylight
        if is_daylight or (enough and least > enough):
            dark.saw_health(elapsed_s * (_DAYLIGHT_WEIGHT if is_daylight else 1))
            if is_daylight or not dark.cause:
                self._gloom_s = 0
        else:
            gloom_s = elapsed_s if most < _GLOOM * darkest else 0
            if not (dark.cause and value < darkest):  # that is a thick cover
                self._gloom_s = min(self._gloom_s + gloom_s, _GLOOM_S)
            if dark.cause or has_been_dark or self._gloom_s == _GLOOM_S:
                cause = dark.cause or (self._zero if value < 1.0 else self._covered)
                dark.saw_fault(cause, _DARK_WEIGHT * elapsed_s if is_dark else gloom_s)
        self.is_dim = bool(self.may_be_dark or self._gloom_s or dark.cause)
