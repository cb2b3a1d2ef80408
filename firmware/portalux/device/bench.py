"""Holds one output where `portalux bench-test` asks, with the others at full."""

from portalux.control.status import Status, alarm_bit
from portalux.hints import Controller, const

_HOLD_MINUTES = const(3)
_FULL_MINUTES = const(10)
_DIM, _GENERATOR = alarm_bit("override_dim"), alarm_bit("generator")


class Bench:
    """It rides on an override to full light, so whatever ends the hold leaves the lamps at full."""

    def __init__(self, controller: Controller, output: int, duty: float, relay_is_up: bool, is_silent: bool) -> None:
        controller.override(1.0, _HOLD_MINUTES + _FULL_MINUTES, False, "bench")
        self._controller, self._output, self._duty = controller, output, duty
        self.is_silent = is_silent  # the heartbeat is to stop
        self._shown = Status([])
        self._shown.alarms = 0 if relay_is_up else -1  # whatever the true ones are, and whichever the relay ignores

    def left_s(self) -> int:
        """A fire ends it, and so do the generator and any other override."""
        override, status = self._controller.manual, self._controller.status
        if override.source != "bench" or status.mode != "manual" or status.alarms & _GENERATOR:
            return 0
        return max(0, override.left_s - 60 * _FULL_MINUTES)

    def apply(self, status: Status) -> Status:
        """Changes the status to what is really done, and returns what the outputs are to show."""
        status.duties[self._output] = self._duty
        status.alarms |= _DIM
        self._shown.duties = status.duties
        return self._shown
