"""The loop: one short piece of work a turn, and a control step each second."""

from portalux.control.status import Status, alarm_bit
from portalux.device import records
from portalux.device.bench import Bench  # host only
from portalux.device.chronicle import Chronicle
from portalux.device.commands import Commands  # host only
from portalux.device.console import Console
from portalux.device.events import time_text
from portalux.device.registers import Registers  # host only
from portalux.device.resets import CRASH_LOOP, Resets
from portalux.device.rs485 import Rs485  # host only
from portalux.device.storage import Allowance, Storage
from portalux.drivers.sensor import LEAST_INTERVAL_MS
from portalux.hints import (
    Chips,
    Controller,
    Hardware,
    Learned,
    ModbusSection,
    Outputs,
    Pin,
    Rounds,
    Site,
    Slices,
    Ticks,
    const,
)

_IDLE_MS = const(91)  # eleven sleeps a second; the UART's buffer holds 97 ms at 115200 baud
_FAREWELL_MS = const(300)  # for the reply to leave before a restart
_URGENT_MS = const(400)  # a second's work that is this old has the loop to itself
_SAVE_EVERY_S = const(3600)
_RETRY_SAVE_S = const(600)
_FORGIVEN_AFTER_S = const(600)
_SAFE_MODE_S = const(3600)  # then a crash loop gets another try
_STEADY_SUPPLY_S = const(5)  # nothing is hurried before this: a bouncing supply is when flash is most at risk
_CLOCK_DRIFT_S = const(60)
_STORAGE_FAULT, _BUS_STUCK, _CRASH_LOOP = alarm_bit("storage_fault"), alarm_bit("bus_stuck"), alarm_bit("crash_loop")


class Device:
    """In safe mode it only answers, on the console and Modbus: control and the chips are not even loaded."""

    def __init__(self, board: Hardware, storage: Storage, resets: Resets) -> None:
        self.board, self.storage, self.resets = board, storage, resets
        self.status = Status([])
        self.problem = ""  # why it is in safe mode
        self.controller: Controller | None = None
        self.chips: Chips | None = None
        self.outputs: Outputs | None = None
        self.modbus: Rs485 | None = None
        self._polled: Rounds | None = None
        self.console = Console(board)
        self.console.commands = Commands(self)  # host only
        self.uptime_s = self.steps = 0
        self.bench: Bench | None = None
        self.site_checksum: int | None = None
        self._contacts: list[Pin | None] = []  # fire, generator and direction
        self._safe_alarm = self._unsaved_s = 0
        self._saved_doubts: tuple[int, ...] = ()
        self._chronicle, self._for_state = Chronicle(storage), Allowance()
        self._second = self._sampled = board.ticks_ms()
        self._work: Slices | None = self._first_second()
        self._worked_last = self._made_garbage = False
        self._restart: tuple[str, Ticks] | None = None  # why, and when it was asked for

    def stay_safe(self, alarm: int, problem: str) -> None:
        self._safe_alarm = self.status.alarms = alarm
        self.problem = problem

    def take_control(self, site: Site, with_modbus: bool = True) -> None:
        from portalux.control.controller import Controller
        from portalux.device.chips import Chips
        from portalux.device.outputs import Outputs

        self.board.collect()  # so that what lives for ever is packed together
        self.outputs = Outputs(self.board, site)
        self.chips = Chips(self.board, site)
        self._polled = self.chips.polled
        pins = (site["board"]["fire_pin"], site["board"]["generator_pin"], site["board"]["direction_pin"])
        self._contacts = [None if pin is None else self.board.input(pin) for pin in pins]
        if site["inside"]["chip"]:
            self.storage.journal_inside()
        controller = Controller(site)
        self.board.collect()  # the heap is at its fullest
        learned: Learned | None = self.storage.load("state")
        if learned:
            controller.restore(learned)
        self.controller, self.status = controller, controller.status
        self._saved_doubts, self.site_checksum = controller.doubts(), records.checksum("site")
        if with_modbus:  # host only
            self.join_modbus(site["modbus"])

    def join_modbus(self, section: ModbusSection) -> None:  # host only
        """A board does this in two halves, and frees the start's code between them."""
        if section["address"]:
            self.modbus = Rs485(self.board, section, Registers(self))

    def turn(self) -> None:
        self.board.sleep_ms(self.work())

    def work(self) -> int:
        """Do one piece of work. Returns how many milliseconds there is nothing to do."""
        modbus, polled = self.modbus, self._polled
        if modbus and modbus.is_sending:
            modbus.poll()  # nothing long may start now: the transmitter must let go of the bus on time
            return 1
        if polled and polled.is_sending:
            return polled.poll()  # nor while a request to a sensor is leaving
        if self._restart and self.board.since_ms(self._restart[1]) > _FAREWELL_MS:
            self.restart(self._restart[0])
        if self._made_garbage:  # a collection gets a turn of its own, and so never falls inside a step
            self._made_garbage = False
            self.board.collect_if_due()
            return 0
        left_ms = 1000 - self.board.since_ms(self._second)
        if left_ms <= 0 and not self._work:
            left_ms = self._begin_second()
        if self._work and (left_ms < 1000 - _URGENT_MS or not self._worked_last):
            self._worked_last = self._made_garbage = True
            self._do_slice(self._work)
            return 0
        self._worked_last = False
        wait_ms = modbus.poll() if modbus else _IDLE_MS
        if modbus and modbus.has_answered:
            self._made_garbage = True  # and that is enough for one turn
        elif not (modbus and modbus.is_sending):
            wait_ms = min(wait_ms, self.console.poll(), _IDLE_MS)
            self._made_garbage = wait_ms < _IDLE_MS  # somebody is talking
            if polled and polled.is_busy:  # last, as it may begin to send
                wait_ms = min(wait_ms, polled.poll())
        return 0 if self._work else wait_ms if wait_ms < left_ms else left_ms

    def _begin_second(self) -> int:
        """Unless the chips were read too lately. Returns the milliseconds until the next is due."""
        board = self.board
        if board.since_ms(self._sampled) < LEAST_INTERVAL_MS:
            return 1
        elapsed_s, age_ms = divmod(board.since_ms(self._second), 1000)
        self._second = board.later(self._second, 1000 * elapsed_s)
        self._work = self._each_second(elapsed_s)
        return 1000 - age_ms

    def _do_slice(self, work: Slices) -> None:
        try:
            next(work)
        except StopIteration:
            self._work = None

    def plan_collections(self) -> None:  # host only
        self.board.plan_collections()

    def _first_second(self) -> Slices:
        controller, chips, polled = self.controller, self.chips, self._polled
        if chips:
            # The first reading only starts the chips, so the lamps stay at full until the second.
            chips.read_inside()
            chips.read(0)
            self._sampled = self.board.ticks_ms()
            self.storage.utc_s = chips.utc_s
        self.storage.event("reset " + self.resets.cause)
        if self.resets.place:
            self.storage.event("crash in " + self.resets.place)
        if self.resets.crashed:
            self.storage.flush_events()  # the next crash may come before the batch would
        if controller and chips:
            yield from controller.prepare(chips.utc_s)
            while self.board.since_ms(self._sampled) < LEAST_INTERVAL_MS or (polled and polled.is_busy):
                self.board.sleep_ms(1)
                if polled:
                    polled.poll()
                yield
        yield from self._each_second(0)

    def _each_second(self, elapsed_s: int) -> Slices:
        controller, chips = self.controller, self.chips
        if controller and chips:
            # In a turn of its own, as the lamps need not wait for it.
            controller.lighting.take_stock(self.status, elapsed_s, chips.read_inside())
            yield
            chips.read(elapsed_s)
            self._sampled = self.board.ticks_ms()
            if controller.needs_preparing(chips.utc_s):
                yield from controller.prepare(chips.utc_s)
                yield
        self.step(elapsed_s)
        yield
        self._chronicle.note(self.status, elapsed_s, chips, controller)
        self._outgrow_crashes()
        self.console.each_second()
        if self.uptime_s >= _STEADY_SUPPLY_S and self._chronicle.needs_flushing(self.uptime_s):
            yield
            self.storage.flush_events()
        if self._state_needs_saving():
            yield
            self.save_state()

    def step(self, elapsed_s: int) -> None:
        status, controller, chips = self.status, self.controller, self.chips
        if controller and chips:
            # A cut wire reads high, which is always the brighter answer: a fire, no shedding, and traffic that enters.
            fire_pin, generator_pin, direction_pin = self._contacts
            fire = bool(fire_pin and fire_pin.value())
            generator = bool(generator_pin and not generator_pin.value())
            no_entry = bool(direction_pin and not direction_pin.value())
            controller.step(chips.utc_s, elapsed_s, chips.lux, chips.meter, fire, chips.inside, generator, no_entry)
            if chips.bus.is_stuck:
                status.alarms |= _BUS_STUCK
        else:
            status.alarms = self._safe_alarm
        if self.storage.has_failed():
            status.alarms |= _STORAGE_FAULT
        if self.bench and not self.bench.left_s():
            self.bench = None
        outputs, bench = self.outputs, self.bench
        if outputs and controller:  # never in safe mode, so there the heartbeat is still
            outputs.show(bench.apply(status) if bench else status)
            if bench:
                status.light_share = controller.lighting.light_share(status, controller.zones)
            if not (bench and bench.is_silent):
                outputs.beat()
        self.board.feed_watchdog()  # once the start is over, here and nowhere else
        self.steps += 1
        self.uptime_s += elapsed_s
        self._unsaved_s += elapsed_s

    def _outgrow_crashes(self) -> None:
        if self._safe_alarm != _CRASH_LOOP:
            if self.uptime_s >= _FORGIVEN_AFTER_S:
                self.resets.forgive()
        elif self.uptime_s >= _SAFE_MODE_S:
            self.resets.crashes = CRASH_LOOP - 1
            self.restart("retry after safe mode")

    def _state_needs_saving(self) -> bool:
        if self._unsaved_s >= _SAVE_EVERY_S:
            return True
        has_news = self.controller is not None and self.controller.doubts() != self._saved_doubts
        return has_news and self.uptime_s >= _STEADY_SUPPLY_S and self._for_state.take(self.uptime_s)

    def _save_soon(self, source: str) -> None:
        """A person cannot wear the flash out, but a Modbus master could."""
        self._saved_doubts = ()
        if source == "console":
            self._unsaved_s = _SAVE_EVERY_S

    def set_snow(self, setting: str, source: str = "console") -> None:
        assert self.controller
        self.controller.snow.set(setting, source)
        self._save_soon(source)  # a power cut in a snowstorm must not forget it

    def cleaned(self, part: str, source: str) -> None:
        assert self.controller
        if self.controller.cleaned(part) or source == "console":  # a master may repeat it for ever
            self.storage.event("%s cleaned %s" % (source, part))
            self._save_soon(source)

    def set_time(self, utc_s: int, source: str) -> bool:
        """Whether the clock chip took it."""
        assert self.controller and self.chips
        before_s = self.chips.utc_s
        if not self.chips.clock.set(utc_s):
            return False
        self.chips.clock_was_set(utc_s)
        # A master that keeps the clock in step with its own wrong one must not wipe the evidence each time.
        if source == "console" or before_s is None or abs(utc_s - before_s) >= _CLOCK_DRIFT_S:
            self.controller.clock_was_set(source == "console" or self.controller.site["modbus"]["allow_dimming"])
            self.storage.event("%s time set %s, was %s" % (source, time_text(utc_s), time_text(before_s)))
        return True

    def save_state(self) -> None:
        self._unsaved_s = 0
        if self.controller:
            self._saved_doubts = self.controller.doubts()
            if not self.storage.save("state", self.controller.learned()):
                self._unsaved_s = _SAVE_EVERY_S - _RETRY_SAVE_S

    def save(self) -> None:
        self.save_state()
        self.storage.flush_minutes()
        self.storage.flush_events()

    def restart_soon(self, why: str) -> None:
        """At a person's request. The loop does it, so that nothing typed meanwhile can call it off."""
        self.resets.crashes = 0
        self._restart = (why, self.board.ticks_ms())

    def restart(self, why: str) -> None:
        if self.outputs:
            self.outputs.fail_bright()
        self.save()
        self.resets.note(why)
        self.board.reset()
