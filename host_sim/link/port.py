"""A board's serial port: finding it, opening it, and talking to the firmware's console."""

import errno
import re
import secrets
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
_LONGEST_POLL_S = 1.0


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


def _waiting(limit_s: float) -> Iterator[float]:
    """The seconds waited so far, until the limit. Time in which this computer was too busy to listen is left out."""
    waited_s, before = 0.0, time.monotonic()
    while waited_s < limit_s:
        yield waited_s
        now = time.monotonic()
        waited_s, before = waited_s + min(now - before, _LONGEST_POLL_S), now


class Port:
    def __init__(self, name: str) -> None:
        self.name = name
        try:
            self._open()
        except (TransportError, ValueError):
            raise InputError(f"{name}: {_why_not_open(name)}") from None
        # A pseudo-terminal leads to the emulator, which may be far slower than a board.
        self.patience_s: float = 60 if self.transport.is_pty else 10

    def _open(self) -> None:
        self.transport = SerialTransport(self.name, BAUD, timeout=0.1)

    def close(self) -> None:
        with suppress(OSError):
            self.transport.close()

    def _read(self) -> bytes:
        line = self.transport.serial
        return bytes(line.read(max(1, line.in_waiting)))

    def knock(self, stop_programs: bool = False, patience: int = 1, expected: str = "") -> str:
        """Find out what answers: "portalux", "repl", or "" for nothing. Outlasts a restart of the board."""
        next_knock_s, heard = 0.0, b""
        for waited_s in _waiting(patience * self.patience_s):
            try:
                if waited_s >= next_knock_s:
                    self.transport.serial.write((_STOP_PROGRAM if stop_programs else _CLEAR_LINE) + b"\r")
                    next_knock_s = waited_s + _KNOCK_EVERY_S
                heard = heard[-200:] + self._read()
                if _GREETING.search(heard) and expected != "repl":
                    heard = b""
                    if self._catch_up():
                        return "portalux"
            except OSError:  # a Pico's USB port goes away while it restarts
                self.close()
                time.sleep(0.5)
                with suppress(TransportError):
                    self._open()
            if b">>> " in heard and expected != "portalux":
                return "repl"
        return ""

    def _catch_up(self) -> bool:
        """Read past every answer to earlier knocks, which may be another program's, and may be cut short.

        The console echoes an unfinished line once it has nothing else to say, so the echo of a new word marks the end.
        """
        word, heard, next_try_s = b"", b"", 0.0
        for waited_s in _waiting(self.patience_s):
            if waited_s >= next_try_s:
                word, next_try_s = secrets.token_hex(4).encode(), 2 * waited_s + _KNOCK_EVERY_S
                self.transport.serial.write(_CLEAR_LINE + word)
            heard = heard[-200:] + self._read()
            if word in heard:
                self.transport.serial.write(_CLEAR_LINE)
                return True
        return False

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
        unread, has_begun = b"", False
        while True:
            unread += self._read_some()
            *whole, unread = unread.split(b"\r\n")
            for text in (one.decode(errors="replace") for one in whole):
                if not text and has_begun:
                    return
                if text and text != line:  # not the echo
                    has_begun = True
                    yield text

    def _read_some(self) -> bytes:
        for _ in _waiting(self.patience_s):
            if data := self._read():
                return data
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
