"""Whether the clock is to be believed: it must give a time, and daylight must come when the sun is up."""

from portalux.control.health import Latch, lasted_s
from portalux.control.outlook import DAYLIGHT_LUX, Outlook
from portalux.control.status import alarm_bit
from portalux.hints import const

_STEADY_S = const(240)  # longer than headlights or lightning last
# Daylight that begins with the sun this high clears the clock. The span is well inside what accuses it,
# so that a clock accused each evening is not cleared each morning.
_DAWN_DEGREES = (-3.0, 5.0)
_ACCUSED_FOR_S = const(26 * 3600)
_JUMP_S = const(300)
_INVALID, _WRONG = alarm_bit("clock_invalid"), alarm_bit("clock_wrong")


class ClockCheck:
    def __init__(self) -> None:
        self.alarm = 0
        self._invalid = Latch()
        self._accused_s = 0
        self._utc_s: int | None = None
        # Daylight that is there from the start has nothing to prove.
        self._daylight_s = self._too_bright_s = _STEADY_S

    def update(self, utc_s: int | None, elapsed_s: int, lux: float | None, outlook: Outlook | None) -> None:
        """`lux` is None unless the sensor is alive. `outlook` is None when `utc_s` is."""
        daylight_s = lasted_s(self._daylight_s, lux is not None and lux > DAYLIGHT_LUX, elapsed_s)
        if utc_s is not None and outlook:
            if self._utc_s is None or abs(utc_s - self._utc_s - elapsed_s) > _JUMP_S:
                # A new time is judged afresh, on the daylight seen so far.
                self._accused_s, self._too_bright_s = 0, self._daylight_s
            self._too_bright_s = lasted_s(self._too_bright_s, lux is not None and lux > outlook.ceiling_lux, elapsed_s)
            if self._too_bright_s >= _STEADY_S:
                self._accused_s = _ACCUSED_FOR_S
            elif self._accused_s:
                sun = outlook.sun
                dawn = self._daylight_s < _STEADY_S <= daylight_s and sun.east > 0.0
                on_time = dawn and _DAWN_DEGREES[0] < sun.elevation < _DAWN_DEGREES[1]
                self._accused_s = 0 if on_time else max(0, self._accused_s - elapsed_s)
            self._utc_s = utc_s
        elif self._utc_s is not None:
            self._utc_s += elapsed_s
        self._daylight_s = daylight_s
        invalid = self._invalid.update(_INVALID if utc_s is None else 0, elapsed_s)
        self.alarm = invalid or (_WRONG if self._accused_s else 0)
