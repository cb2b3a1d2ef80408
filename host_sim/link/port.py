"""A board's serial port: finding it, opening it, and talking to the firmware's console."""

import errno
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial
from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial.tools import list_ports

from host_sim.errors import InputError

BAUD = 115200
_VENDORS = (0x2E8A, 0x303A, 0x10C4, 0x1A86)  # Raspberry Pi, Espressif, and the USB bridges on ESP32 boards
_GREETING = re.compile(rb"Portalux \S+ Type help[^\n]*\n\r\n")
_CLEAR_LINE, _STOP_PROGRAM = b"\x15", b"\x03\x02"
_KNOCK_EVERY_S = 2


def find(given: str | None) -> str:
    if given:
        return given
    found = [port.device for port in list_ports.comports() if port.vid in _VENDORS]
    if not found:
        raise InputError("no board found; plug one in by USB, or name its port with --port")
    if len(found) > 1:
        raise InputError(f"more than one board is plugged in ({', '.join(found)}); choose with --port")
    return str(found[0])


def _why_not_open(name: str) -> str:
    """mpremote says only that it failed."""
    try:
        serial.Serial(name, BAUD, exclusive=True).close()
    except (OSError, ValueError) as error:
        number = getattr(error, "errno", None)
        if number == errno.ENOENT or "FileNotFound" in str(error):
            return "no board is there; check the cable and the port's name"
        if number == errno.EACCES:
            return "permission denied; on Linux, join the group that owns the port"
        if number not in (errno.EBUSY, errno.EAGAIN) and "PermissionError" not in str(error):
            return "not a serial port; check its name"
    return "the port is busy; close the terminal or program that has it open"


class Port:
    def __init__(self, name: str) -> None:
        self.name = name
        try:
            self._open()
        except (TransportError, ValueError):
            raise InputError(f"{name}: {_why_not_open(name)}") from None

    def _open(self) -> None:
        self.transport = SerialTransport(self.name, BAUD, timeout=0.1)
        # A pseudo-terminal leads to the emulator, which is about 30 times slower than a board.
        self.patience_s = 60 if self.transport.is_pty else 10

    def close(self) -> None:
        with suppress(OSError):
            self.transport.close()

    def _read(self) -> bytes:
        line = self.transport.serial
        return bytes(line.read(max(1, line.in_waiting)))

    def knock(self, stop_programs: bool = False, patience: int = 1, expected: str = "") -> str:
        """Find out what answers: "portalux", "repl", or "" for nothing. Outlasts a restart of the board."""
        deadline, next_knock, heard = time.monotonic() + patience * self.patience_s, 0.0, b""
        while time.monotonic() < deadline:
            try:
                if time.monotonic() >= next_knock:
                    self.transport.serial.write((_STOP_PROGRAM if stop_programs else _CLEAR_LINE) + b"\r")
                    next_knock = time.monotonic() + _KNOCK_EVERY_S
                heard = heard[-200:] + self._read()
            except OSError:  # a Pico's USB port goes away while it restarts
                self.close()
                time.sleep(0.5)
                with suppress(TransportError):
                    self._open()
            if _GREETING.search(heard) and expected != "repl":
                return "portalux"
            if b">>> " in heard and expected != "portalux":
                return "repl"
        return ""

    def expect_portalux(self) -> None:
        answer = self.knock()
        if answer == "repl":
            raise InputError(f"{self.name}: MicroPython answers but Portalux is not running; reset it, or flash it")
        if not answer:
            raise InputError(f"{self.name}: nothing answers; is it the right port, and has the board been flashed?")

    def ask(self, line: str) -> list[str]:
        return list(self.command(line))

    def command(self, line: str) -> Iterator[str]:
        """The lines of the console's reply, as they come."""
        self.transport.serial.write(line.encode("ascii", "replace") + b"\r")
        unread, has_begun, heard_at = b"", False, time.monotonic()
        while time.monotonic() - heard_at < self.patience_s:
            if data := self._read():
                unread, heard_at = _GREETING.sub(b"", unread + data), time.monotonic()
            while b"\r\n" in unread:
                text, _, rest = unread.partition(b"\r\n")
                if text.endswith(b"Type help for the commands.") and len(rest) < 2:
                    break  # the late answer to an earlier knock, not yet whole
                unread = rest
                if not text and has_begun:
                    return
                if text and text.decode(errors="replace") != line:  # not the echo
                    has_begun = True
                    yield text.decode(errors="replace")
        raise InputError(f"{self.name}: the board stopped answering; check the cable and try again")


@contextmanager
def connect(given: str | None) -> Iterator[Port]:
    port = Port(find(given))
    try:
        yield port
    except (serial.SerialException, TransportError) as error:
        raise InputError(f"{port.name}: the link to the board failed ({error}); run the command again") from None
    finally:
        port.close()
