"""What goes into the journal each second, and which of it cannot wait for its batch."""

from portalux.control.status import Status, alarm_bit, alarm_names
from portalux.device import minutes
from portalux.device.storage import Allowance, Storage
from portalux.hints import Chips, Controller
from portalux.reading import SATURATED

_FIRE = alarm_bit("fire")
_CAN_WAIT = sum([alarm_bit(name) for name in ("lux_saturated", "meter_saturated", "window_dirty", "meter_dirty")])
_WITH_FINDINGS = sum([alarm_bit(name) for name in ("clock_wrong", "lux_low", "lamps_dim", "inside_fault")])


class Chronicle:
    def __init__(self, storage: Storage) -> None:
        self._storage = storage
        self._alarms = self._unflushed_alarms = 0
        self._posts = (0, 0)
        # One each, so that no other trouble can use up a fire's.
        self._for_fire, self._for_alarms = Allowance(), Allowance()

    def note(self, status: Status, elapsed_s: int, chips: Chips | None, controller: Controller | None) -> None:
        storage = self._storage
        if storage.pass_time(status.utc_s, elapsed_s) and chips:
            is_saturated = chips.lux.status == SATURATED
            storage.add_minute(minutes.pack_record(status, is_saturated, bool(chips.meter), chips.inside))
        if status.alarms != self._alarms:
            self._note_alarms(status.alarms, controller)
        traffic = controller.lighting.traffic if controller else None
        if traffic and (posts := (traffic.posted_kmh, traffic.posted_class)) != self._posts:
            self._posts = posts  # a master repeats them for ever, so only a change is news
            storage.writes.add(storage.utc_s, "modbus posts now: speed %d, class %d" % posts)

    def _note_alarms(self, alarms: int, controller: Controller | None) -> None:
        changed, self._alarms = alarms ^ self._alarms, alarms
        for name in alarm_names(changed):
            self._storage.event("alarm %s %s" % (name, "raised" if alarms & alarm_bit(name) else "cleared"))
        if controller and alarms & changed & _WITH_FINDINGS:
            for line in controller.findings():
                self._storage.event("found " + line)
        self._unflushed_alarms |= alarms & changed & ~_CAN_WAIT

    def needs_flushing(self, uptime_s: int) -> bool:
        """What its allowance refuses goes out with its batch, within a minute."""
        if not self._unflushed_alarms:
            return False
        allowance = self._for_fire if self._unflushed_alarms & _FIRE else self._for_alarms
        self._unflushed_alarms = 0
        return allowance.take(uptime_s)
