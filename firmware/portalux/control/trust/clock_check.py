"""Whether the clock is to be believed: it must give a time, and daylight must come when the sun is up."""

from portalux.control.estimate.minute_model import DAYLIGHT_LUX, Outlook
from portalux.control.status import alarm_bit
from portalux.control.trust import retired  # host only
from portalux.control.trust.doubt import Doubt, Timer
from portalux.control.trust.twilights import WRONG, Twilights
from portalux.hints import Lines, const

_STEADY_S = const(230)  # longer than headlights or lightning last
# Daylight that begins with the sun this high clears the clock. The span is well inside what accuses it,
# so that a clock accused each evening is not cleared each morning.
_DAWN_DEGREES = (-3.0, 5.0)
_ACCUSED_FOR_S = const(26 * 3600)
_JUMP_S = const(300)
_LEAP_S = const(7200)  # in the time of day. Any other jump waits for the twilights' verdict
_DRIFT_S = const(3600)  # the clock and the processor's crystal take longer than this to part by a second
_TELLING_S = const(25 * 60)
_VALID_FOR_S = const(60)
_INVALID = alarm_bit("clock_invalid")


class ClockCheck:
    """Daylight in the night accuses the clock within minutes; `twilights` find the smaller errors within two days."""

    update = retired.clock_update  # host only

    def __init__(self, twilights: Twilights | None = None) -> None:
        self.alarm = 0
        self.night_light = Doubt(_ACCUSED_FOR_S)
        self._twilights = twilights or Twilights(0.0, 0.0)  # which, given no samples, never object
        self._invalid = Doubt(_VALID_FOR_S)
        self._due_s: int | None = None  # what the clock should say, by the seconds that have elapsed
        self._too_bright = Timer(_STEADY_S)
        self._is_day = True  # daylight that is there from the start is no dawn
        self._is_new_time = True
        self._is_vouched_for: bool | None = None  # by whoever has just set it; None if nobody has
        self._has_leapt = False  # by itself. That alarm lasts for as long as the probation

    def restore(self, accused_s: int) -> None:
        """After the twilights, so that the first reading is not measured against a sun that is known to be wrong."""
        if accused_s:
            self.night_light.saw_fault(WRONG)
            self.night_light.proof_left_s = accused_s
        self.alarm = self.night_light.alarm or self._twilights.doubt.alarm

    def was_set(self, may_dim: bool = True) -> None:
        self._is_new_time, self._is_vouched_for, self._has_leapt = True, may_dim, False
        self._invalid.acquit()
        if may_dim:
            self.night_light.acquit()
        if self._due_s is None:
            self._twilights.clock_moved(None, may_dim)

    def follow(self, utc_s: int | None, elapsed_s: int, other_doubt: int = 0) -> bool:
        """Keep count of the time. Returns whether the clock has jumped, in one step or in many small ones."""
        due_s = self._due_s = utc_s if self._due_s is None else self._due_s + elapsed_s
        if utc_s is None or due_s is None:
            return False
        is_vouched_for, self._is_vouched_for = self._is_vouched_for, None
        has_jumped = abs(utc_s - due_s) > _JUMP_S
        if has_jumped:
            # A leap from a time that was in alarm may have put it right.
            is_far = _LEAP_S < (utc_s - due_s) % 86400 < 86400 - _LEAP_S
            self._has_leapt = is_far and is_vouched_for is None and not (self.alarm or other_doubt)
            self._is_new_time, self._too_bright.held_s = True, 0
            self.night_light.acquit()
            self._twilights.clock_moved(utc_s - due_s, bool(is_vouched_for))
        if has_jumped or is_vouched_for:
            self._due_s = utc_s
        elif utc_s != due_s and due_s % _DRIFT_S < elapsed_s:
            self._due_s = due_s + (1 if utc_s > due_s else -1)
        return has_jumped

    def judge(self, elapsed_s: int, lux: float | None, outlook: Outlook | None) -> None:
        """After `follow`. `lux` is None unless the sensor is alive, and `outlook` is None while there is no time."""
        is_too_bright = False
        if outlook and lux is not None:
            is_too_bright = lux > outlook.ceiling_lux
            if is_too_bright or self._too_bright.held_s or self._is_new_time or self.night_light.cause:
                self._weigh_daylight(lux, is_too_bright, elapsed_s, outlook)
        self.alarm = (
            self._invalid.update(0 if outlook else _INVALID, elapsed_s)
            or self.night_light.alarm
            or (self._twilights.doubt.cause if self._has_leapt else self._twilights.doubt.alarm)
            # A new time that the light contradicts is doubted at once, but only for as long as that light lasts.
            or (WRONG if self._is_new_time and is_too_bright else 0)
        )

    def _weigh_daylight(self, lux: float, is_too_bright: bool, elapsed_s: int, outlook: Outlook) -> None:
        if not is_too_bright:
            self._is_new_time = False
        if self._too_bright.update(is_too_bright, elapsed_s):
            self.night_light.saw_fault(WRONG)
            self._is_day = True
        elif self.night_light.cause:
            was_day, self._is_day, sun = self._is_day, lux > DAYLIGHT_LUX, outlook.sun
            if self._is_day and not was_day and sun.east > 0.0 and _DAWN_DEGREES[0] < sun.elevation < _DAWN_DEGREES[1]:
                self.night_light.acquit()
            else:
                self.night_light.saw_health(elapsed_s)

    def sun_is_up_above(self) -> float:
        """With a clock in alarm: the height of its sun beyond which the true one is surely well up too."""
        twilights = self._twilights
        if self.night_light.cause or self.alarm != WRONG or not twilights.doubt.alarm:
            return 90.0
        return 5.0 + (abs(twilights.ahead_s) + abs(twilights.short_s) // 2) / 240  # it moves 1° in 4 minutes at most

    def findings(self) -> Lines:
        twilights = self._twilights
        if self.alarm != WRONG:
            return
        if self._has_leapt and not twilights.doubt.alarm:
            yield "The clock has jumped by itself. Set the time, and check its battery and wiring."
            return
        if not twilights.doubt.alarm:
            yield "There was daylight while the sun should be down. Check the time, then look for a floodlight."
            return
        ahead_s, short_s = twilights.ahead_s, twilights.short_s
        if abs(ahead_s) >= _TELLING_S:
            way = "ahead" if ahead_s > 0 else "behind"
            yield "By twilight the clock is about %d min %s. If it is right, check the longitude." % (
                abs(ahead_s) // 60,
                way,
            )
        # Cloud alone shortens a day by up to an hour.
        if not -_TELLING_S < short_s < 4 * _TELLING_S or abs(ahead_s) < _TELLING_S:
            way = "shorter" if short_s > 0 else "longer"
            yield "The day is %d min %s than it should be. Check the date and the latitude." % (abs(short_s) // 60, way)
