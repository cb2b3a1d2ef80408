"""Judges the clock and the place by when dawn and dusk come.

Light grows tenfold in 2.5° of twilight, so cloud, dirt and a valley's sides move these moments by minutes, not hours.
They can only make a dawn late and a dusk early, so of the last two of each, the outer one is believed.
"""

from math import acos, atan2, cos, degrees, log, radians, sin, sqrt

from portalux.control.status import alarm_bit
from portalux.control.trust.doubt import ON_PROBATION, Doubt
from portalux.daylight.clear_sky import TWILIGHT_FALL_PER_DEGREE
from portalux.daylight.sun import sun_position
from portalux.hints import LearnedTwilights, const

WRONG = alarm_bit("clock_wrong")
_KEPT = const(4)  # two dawns and two dusks
_SUNSET_LUX = const(800.0)
# The level that is watched for lies above the street lamps, and still in the steep part of twilight.
_LEVEL_LUX = const(150.0)
_ABOVE_LAMPS = const(1.5)
_BRIGHTEST_NIGHT_LUX = const(550.0)
_SETTLED_S = const(3600)  # headlights and a passing storm do not last this long
_LONGEST_STEP_S = const(1200)
_TRUE_DAYLIGHT = const(8.0)  # times the level, an hour after dawn; a covered sensor creeps past it
_DAY_S = const(86400)

_WRONG_S = const(25 * 60)  # midway between what weather does and the 40 minutes that must be caught
_RIGHT_S = const(12 * 60)
_FAR_WRONG_S = const(7200)
_MOST_CLOUD_S = const(75 * 60)  # by which it shortens a day
# In degrees of the sun's height beyond a clear sky's, because near the poles a degree takes an hour.
_TOO_LOW = const(-3.0)  # no sky is that bright that early
_EARLY = const(-1.0)
_LOPSIDED = const(3.0)
_TOO_HIGH = const(6.0)


class Twilights:
    def __init__(self, latitude: float, longitude: float) -> None:
        self._latitude, self._longitude = latitude, longitude
        # The last two of each: the clock's time, and the lux of daylight at that moment.
        self._dawns: list[list[int]] = []
        self._dusks: list[list[int]] = []
        self._dawn_was_bright = False
        self._seen_since_reset = _KEPT
        self.doubt = Doubt(3 * _DAY_S)  # a polar day brings no twilight to end a probation
        self.ahead_s = self.short_s = 0  # the clock against the sun; the day's length against the site's
        # The least light of today, and of the last day or two, which is the street lamps'.
        self._least_lux = self.night_lux = _BRIGHTEST_NIGHT_LUX
        self._night_age_s = 0
        self.interrupt()

    def interrupt(self) -> None:
        """The readings have a gap, in which a twilight may have passed."""
        self._is_day: bool | None = None
        self._turning_s = 0
        self._last_lux = 0.0
        self._crossing: list[int] | None = None

    def saved(self) -> LearnedTwilights:
        return {
            "dawns": self._dawns,
            "dusks": self._dusks,
            "bright": self._dawn_was_bright,
            "wrong": bool(self.doubt.alarm),
            "probation": self.doubt.state == ON_PROBATION,
        }

    def restore(self, saved: LearnedTwilights, is_same_site: bool) -> None:
        """A corrected site is judged afresh, on the twilights already seen."""
        self._dawns, self._dusks = [list(one) for one in saved["dawns"]], [list(one) for one in saved["dusks"]]
        self._dawn_was_bright = saved["bright"]
        self._seen_since_reset = 0 if self._dawns or self._dusks else _KEPT
        if saved["wrong"]:
            self.doubt.saw_fault(WRONG)
        if saved.get("probation") or (saved["wrong"] and not is_same_site):
            self._start_probation()
        self._judge()

    def clock_moved(self, by_s: int | None, is_trusted: bool = True) -> None:
        """Judge the new time by the twilights already seen; or forget them, if the step is not known."""
        self.doubt.acquit()
        self.interrupt()
        if by_s is None:
            self._dawns, self._dusks, self._seen_since_reset = [], [], _KEPT
        for twilight in self._dawns + self._dusks:
            twilight[0] += by_s or 0
        self._judge()
        # The clock may have gone wrong while the power was off, and this step have put it right.
        if self.doubt.cause and self._seen_since_reset < _KEPT:
            self._dawns, self._dusks, self._seen_since_reset = [], [], _KEPT
            self._start_probation()
        elif not (is_trusted or self.doubt.cause):
            self._start_probation()

    def _start_probation(self) -> None:
        self.doubt.saw_fault(WRONG)
        self.doubt.put_on_probation()

    def sample(self, utc_s: int, lux: float, elapsed_s: int) -> None:
        """About once a minute."""
        if self.doubt.state == ON_PROBATION:
            self.doubt.saw_health(elapsed_s)
        self._night_age_s += elapsed_s
        if self._night_age_s >= _DAY_S:
            self._night_age_s, self.night_lux, self._least_lux = 0, self._least_lux, _BRIGHTEST_NIGHT_LUX
        if lux < self._least_lux:
            self._least_lux, self.night_lux = lux, min(self.night_lux, lux)
        level = _LEVEL_LUX + _ABOVE_LAMPS * self.night_lux
        is_day, last_lux, self._last_lux = lux > level, self._last_lux, lux
        if self._is_day is None or elapsed_s > _LONGEST_STEP_S:
            self._is_day, self._turning_s = is_day, 0
        elif is_day == self._is_day:
            self._turning_s = max(0, self._turning_s - elapsed_s)
        else:
            # Twilight comes gradually. A lamp or a cover jumps past the level.
            near = 1.3 + elapsed_s / 200
            if not self._turning_s:
                is_gradual = (last_lux > level) != is_day and (
                    level / near < lux < level * near or level / near < last_lux < level * near
                )
                self._crossing = [utc_s - elapsed_s // 2, int(level)] if is_gradual else None
            elif last_lux > level and lux > _TRUE_DAYLIGHT * near * last_lux:
                self._crossing = None  # a cover has come off, so this dawn was seen through it
            self._turning_s += elapsed_s
            if self._turning_s >= _SETTLED_S:
                self._is_day, self._turning_s = is_day, 0
                if self._crossing:
                    self._record(self._crossing, lux > _TRUE_DAYLIGHT * level)

    def _record(self, crossing: list[int], is_bright: bool) -> None:
        crossing[1] = int(max(_LEVEL_LUX, crossing[1] - self.night_lux))
        if self._is_day:
            self._dawns, self._dawn_was_bright = self._dawns[-1:] + [crossing], is_bright
        else:
            self._dusks = self._dusks[-1:] + [crossing]
        self._seen_since_reset += 1
        self._judge()

    def _judge(self) -> None:
        dawns = [self._lateness(twilight, -1) for twilight in self._dawns]
        dusks = [self._lateness(twilight, 1) for twilight in self._dusks]
        if dawns and dusks:
            if self._measure(dawns[-1], dusks[-1]) or self._measure(min(dawns), max(dusks)):
                self.doubt.acquit()
            elif self._is_wrong(min(dawns), max(dusks), len(dawns + dusks) == _KEPT):
                self.doubt.saw_fault(WRONG, _DAY_S)
        elif dawns or dusks:
            (self.ahead_s, height), self.short_s = (dawns + dusks)[-1], 0
            if height < _TOO_LOW:
                self.doubt.saw_fault(WRONG, _DAY_S)

    def _measure(self, dawn: tuple[int, float], dusk: tuple[int, float]) -> bool:
        """Sets `ahead_s` and `short_s` from these two. Returns whether they show a right clock."""
        self.ahead_s, self.short_s = (dawn[0] + dusk[0]) // 2, dawn[0] - dusk[0]
        return abs(self.ahead_s) < _RIGHT_S and _TOO_LOW + 1 < min(dawn[1], dusk[1]) < _TOO_HIGH - 2

    def _is_wrong(self, dawn: tuple[int, float], dusk: tuple[int, float], has_two_days: bool) -> bool:
        ahead_s, lowest = self.ahead_s, min(dawn[1], dusk[1])
        # A wrong clock moves both ends of the day. Morning frost, or a dim sensor under cloud, moves one.
        is_shifted = abs(ahead_s) >= _WRONG_S and (dusk[0] if ahead_s > 0 else -dawn[0]) >= _RIGHT_S
        is_lopsided = is_shifted and abs(dawn[1] - dusk[1]) >= _LOPSIDED and self.short_s < _MOST_CLOUD_S
        if lowest < _TOO_LOW or (is_lopsided and lowest < _EARLY):
            return True  # cloud cannot bring light early, so one day is enough
        is_far_out = is_shifted and abs(ahead_s) >= _FAR_WRONG_S
        is_too_short = lowest > _TOO_HIGH and self._dawn_was_bright
        return has_two_days and (is_lopsided or is_far_out or is_too_short)

    def _lateness(self, twilight: list[int], side: int) -> tuple[int, float]:
        """Seconds after a clear sky's twilight, and degrees higher than its sun. `side` is -1 at dawn, 1 at dusk."""
        sun = sun_position(twilight[0], self._latitude, self._longitude)
        expected = log(twilight[1] / _SUNSET_LUX) / TWILIGHT_FALL_PER_DEGREE
        sin_latitude, cos_latitude = sin(radians(self._latitude)), cos(radians(self._latitude))
        to_pole = sun.up * sin_latitude + sun.north * cos_latitude
        hour_angle = atan2(-sun.east, sun.up * cos_latitude - sun.north * sin_latitude)
        across = max(0.001, cos_latitude * sqrt(1.0 - to_pole * to_pole))
        due = side * acos(max(-1.0, min(1.0, (sin(radians(expected)) - sin_latitude * to_pole) / across)))
        # Wrapped at 9.5 hours early, since half a day is the commonest large error and must fall on one side.
        late_degrees = (degrees(hour_angle - due) + 142.5) % 360.0 - 142.5
        return round(240.0 * late_degrees), sun.elevation - expected
