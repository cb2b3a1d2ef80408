"""Everything that differs between a board and a PC. No other module of the package imports `machine`."""

import gc
import select
import sys
import time

import machine
import vfs

from portalux.hints import Any, BoardSection, I2c, Pin, Pwm, SerialKeys, Ticks, Uart, const

_WATCHDOG_MS = const(8000)  # the RP2040's limit is 8388
_I2C_HZ = const(100_000)  # slow, for the cable to the sensor
# The ESP32 rounds this down to ticks of 10 ms, and the first tick may come at once: one would fail good transfers.
_I2C_TIMEOUT_US = const(50_000)
_CONSOLE_TURN_MS = const(4)
_GAP_BYTES = const(8000)
_TIGHT_LITTER_BYTES = const(4000)
_RESERVE_BYTES = const(16_000)  # for what a quiet second or any one turn leaves, up to 10 kB, and for files' buffers
_CLAIM_SLOTS = const(5000)  # of a list, 4 bytes each
_UART_BUFFER_BYTES = const(512)  # two frames, and more than arrives during one sleep at 57600 baud


class Board:
    def __init__(self) -> None:
        system: Any = sys  # the stubs lack the streams' `buffer`
        self.machine: str = system.implementation._machine  # such as "Raspberry Pi Pico with RP2040"
        release = "%d.%d.%d" % system.implementation.version[:3]
        self.description = "%s, MicroPython %s, %s" % (sys.platform, release, self.machine)
        self._esp32 = __import__("esp32") if sys.platform == "esp32" else None
        self._claims: list[list[None]] = []
        self._most_garbage_bytes = 0
        if self._esp32:
            # ESP-IDF's log would land in the console's replies. `osdebug(None)` leaves its errors on (modesp.c).
            esp = __import__("esp")
            esp.osdebug(0, esp.LOG_NONE)
        # Bytes, not text: a noise byte would make a text stream wait for the rest of its character.
        self._stdin, self._stdout = system.stdin.buffer, system.stdout.buffer
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(system.stdin, select.POLLIN)
        self._writable.register(system.stdout, select.POLLOUT)

    def ticks_ms(self) -> Ticks:
        return time.ticks_ms()  # type: ignore[return-value]  # each port's stubs have their own type for ticks

    def since_ms(self, ticks: Ticks) -> int:
        """Right across the wrap, for up to six days."""
        return time.ticks_diff(time.ticks_ms(), ticks)  # type: ignore[call-overload, no-any-return]

    def later(self, ticks: Ticks, delay_ms: int) -> Ticks:
        return time.ticks_add(ticks, delay_ms)  # type: ignore[type-var]

    def sleep_ms(self, delay_ms: int) -> None:
        time.sleep_ms(delay_ms)

    def pause_us(self, delay_us: int) -> None:
        time.sleep_us(delay_us)

    def collect(self) -> None:
        gc.collect()

    def plan_collections(self) -> None:
        """From now on only `collect_if_due` collects, unless the heap fills."""
        free_bytes = self.free_bytes()
        self._most_garbage_bytes = max(free_bytes // 3, free_bytes - _RESERVE_BYTES)

    def collect_if_due(self) -> None:
        """`mem_free` takes 5 ms. The allocator's own count costs nothing, but only its threshold can read it."""
        if self._most_garbage_bytes:
            gc.threshold(self._most_garbage_bytes)
            object()
            gc.threshold(-1)

    def free_bytes(self, collect: bool = True) -> int:
        """An ESP32's `mem_free` adds the largest piece that MicroPython has not claimed yet, which is left out here."""
        if collect:
            gc.collect()
        pieces = self._esp32.idf_heap_info(self._esp32.HEAP_DATA) if self._esp32 else ()
        return gc.mem_free() - max([0] + [piece[2] for piece in pieces])

    def forget_validator(self) -> None:
        """The package goes too, as it holds on to its modules."""
        for name in list(sys.modules):
            if name in ("pin_map", "portalux", "_site") or name.startswith("portalux.site"):
                del sys.modules[name]

    def forget_set_up(self) -> None:
        """Collect what it has left."""
        self._keep_a_gap()

    def pack_tightly(self) -> None:
        """Until `forget_modules`, collect so often that what is made lands in the lowest, smallest gaps."""
        gc.threshold(_TIGHT_LITTER_BYTES)

    def forget_modules(self) -> None:
        """Once nothing more will be imported, this frees the code that only the start needed."""
        sys.modules.clear()
        if sys.path[0] == "/fw":
            vfs.umount(sys.path.pop(0))
        self._keep_a_gap()

    def _keep_a_gap(self) -> None:
        """The heap fills from the bottom. Collecting before it is full keeps its top whole, for files' buffers."""
        if self._esp32:
            self._claim_a_gap()
        free_bytes = self.free_bytes()
        gc.threshold(max(free_bytes // 2, free_bytes - _GAP_BYTES))

    def _claim_a_gap(self) -> None:
        """An ESP32 claims another piece only when something does not fit, and gives it back once it is empty."""
        try:
            claim = [None] * _CLAIM_SLOTS
        except MemoryError:
            return  # there is no piece left
        claim.clear()  # shrinks in place, so 16 bytes hold the piece
        self._claims.append(claim)

    def start_watchdog(self) -> None:
        self._watchdog = machine.WDT(timeout=_WATCHDOG_MS)

    def feed_watchdog(self) -> None:
        self._watchdog.feed()

    def reset(self) -> None:
        machine.reset()

    def reset_cause(self) -> str:
        """The RP2040 reports `reset()` as the watchdog too, so the caller keeps its own note of those."""
        cause = machine.reset_cause()
        if cause == machine.WDT_RESET:
            return "watchdog"
        return "panic" if cause == getattr(machine, "HARD_RESET", None) else "power"

    def output(self, pin: int, level: int) -> Pin:
        return machine.Pin(pin, machine.Pin.OUT, value=level)

    def input(self, pin: int) -> Pin:
        return machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP)

    def open_drain(self, pin: int) -> Pin:
        return machine.Pin(pin, machine.Pin.OPEN_DRAIN, value=1)

    def pwm(self, pin: int, frequency_hz: int, duty_u16: int) -> Pwm:
        """Given no duty, the ESP32 would start at 50 %. Never call `deinit`: it freezes the pin at either level."""
        return machine.PWM(machine.Pin(pin), freq=frequency_hz, duty_u16=duty_u16)

    def i2c(self, section: BoardSection) -> I2c:
        sda, scl = machine.Pin(section["sda_pin"]), machine.Pin(section["scl_pin"])
        return machine.I2C(section["unit"], sda=sda, scl=scl, freq=_I2C_HZ, timeout=_I2C_TIMEOUT_US)

    def uart(self, section: SerialKeys, stop_bits: int = 0, buffer_bytes: int = _UART_BUFFER_BYTES) -> Uart:
        parity = {"even": 0, "odd": 1, "none": None}[section["parity"]]
        uart: Any = machine.UART  # the two ports' stubs disagree about its arguments
        line: Uart = uart(
            section["unit"],
            baudrate=section["baud"],
            parity=parity,
            stop=stop_bits or (2 if parity is None else 1),  # by the standard, a character has 11 bits either way
            tx=machine.Pin(section["tx_pin"]),
            rx=machine.Pin(section["rx_pin"]),
            rxbuf=buffer_bytes * max(1, section["baud"] // 57600),
            txbuf=256,
        )
        return line

    def console_read(self) -> int:
        """One byte, or -1 if none is waiting."""
        if not any(self._readable.ipoll(0)):  # `poll` would make a list each time
            return -1
        data = self._stdin.read(1)
        return int(data[0]) if data else -1

    def console_write(self, data: bytes, start: int) -> int:
        """Send what fits from `start` on, for a few milliseconds, and return where to go on.

        A byte at a time: poll promises room for only one, and a USB write with no room blocks for 500 ms.
        """
        began, poll, write, byte = time.ticks_ms(), self._writable.ipoll, self._stdout.write, bytearray(1)
        while start < len(data) and any(poll(0)):
            byte[0] = data[start]  # a slice would leave 48 bytes of garbage for each
            write(byte)
            start += 1
            if time.ticks_diff(time.ticks_ms(), began) >= _CONSOLE_TURN_MS:
                break
        return start
