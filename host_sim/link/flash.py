"""Installs or updates the firmware and the site. Cut off at any point, it leaves each file old or new."""

import ast
import json
import time
from binascii import b2a_base64, crc32
from collections.abc import Callable
from typing import Any

from mpremote.transport import TransportError

from host_sim import shipped
from host_sim.errors import InputError
from host_sim.link.port import Port
from portalux import utc
from portalux.device import records
from portalux.hints import Table

OLDEST_MICROPYTHON = (1, 24)
_MPY_VERSION = 6
_LINE_BYTES = 186  # in base 64, a line that fits the ESP32's 260-byte input buffer
_READY = b"\x06"

# Sent to the REPL once. Reading lines of base 64 is far quicker than compiling them as mpremote's own copy does.
_HELPERS = """
import binascii, os, sys
def crc(path):
    try:
        with open(path, "rb") as file:
            value = 0
            while data := file.read(1024):
                value = binascii.crc32(data, value)
            return value & 0xFFFFFFFF
    except OSError:
        return None
def receive(path, lines):
    with open(path, "wb") as file:
        for _ in range(lines):
            sys.stdout.write("\\x06")
            file.write(binascii.a2b_base64(sys.stdin.buffer.readline()))
"""


def check_micropython(board: str, platform: str, version: tuple[int, ...], mpy: int) -> None:
    shown = ".".join(map(str, version[:3]))
    if version[:2] < OLDEST_MICROPYTHON or mpy & 0xFF != _MPY_VERSION:
        raise InputError(
            f"the board runs MicroPython {shown}; install a release from 1.24 to 1.29 from micropython.org"
        )
    check_platform(board, platform)


def check_platform(board: str, platform: str) -> None:
    if platform != shipped.pin_map(board)["platform"]:
        fitting = [name for name in shipped.BOARDS if shipped.pin_map(name)["platform"] == platform]
        cure = f"use --board {fitting[0]}" if fitting else "Portalux runs on the Pico and the ESP32"
        raise InputError(f"the board is an {platform}, not a {board}; {cure}")


class _Repl:
    def __init__(self, port: Port) -> None:
        self._port, self._transport = port, port.transport
        self._transport.serial.timeout = port.patience_s
        self._transport.enter_raw_repl(soft_reset=False, timeout_overall=port.patience_s)

    def _checked(self, printed: bytes, error: bytes) -> str:
        if b"ENOSPC" in error or b"OSError: 28" in error:
            raise InputError("the board's filesystem is full; remove files with mpremote, then flash again")
        if error:
            raise TransportError(error.decode(errors="replace").strip().splitlines()[-1])
        return printed.decode()

    def run(self, code: str) -> str:
        return self._checked(*self._transport.exec_raw(code, timeout=self._port.patience_s))

    def value(self, expression: str) -> Any:
        return ast.literal_eval(self.run(f"print(repr({expression}))").strip())

    def put(self, path: str, data: bytes) -> bool:
        """Whether the file had to be written."""
        if self.value(f"crc({path!r})") == crc32(data):
            return False
        draft, starts = path + ".new", range(0, len(data), _LINE_BYTES)
        self._transport.exec_raw_no_follow(f"receive({draft!r}, {len(starts)})")
        for start in starts:
            if self._transport.serial.read(1) != _READY:
                self._checked(b"", self._transport.read_until(1, b"\x04", timeout=1) or b"no answer")
            self._transport.serial.write(b2a_base64(data[start : start + _LINE_BYTES]))
        self._checked(*self._transport.follow(self._port.patience_s))
        if self.value(f"crc({draft!r})") != crc32(data):
            raise TransportError(f"{path} did not arrive whole")
        self.run(f"os.rename({draft!r}, {path!r})")
        return True

    def restart(self) -> None:
        self._transport.exec_raw_no_follow("import machine, time; time.sleep_ms(100); machine.reset()")
        self._transport.serial.timeout = 0.1


def _reach_repl(port: Port, board: str, say: Callable[[str], None]) -> None:
    answer = port.knock(stop_programs=True)
    if answer == "portalux":
        check_platform(board, port.ask("version")[0].split(" on ")[1].split(",")[0])
        say("Stopping the controller; the lamps go to full light")
        reply = port.ask("maintenance")[0]
        if reply.startswith("error"):
            raise InputError(f"{port.name}: {reply}")
        answer = port.knock(patience=3, expected="repl")
    if not answer:
        raise InputError(f"{port.name}: nothing answers; is it the right port, and is MicroPython installed?")


def flash(port: Port, board: str, files: dict[str, bytes], say: Callable[[str], None]) -> Table:
    """Returns the restarted controller's status. The journal and the counters are not touched."""
    _reach_repl(port, board, say)
    repl = _Repl(port)
    repl.run("import sys")
    check_micropython(
        board,
        *repl.value("(sys.platform, tuple(sys.implementation.version[:3]), getattr(sys.implementation, '_mpy', 0))"),
    )
    repl.run(_HELPERS)
    # The note keeps the restart from being counted as a crash.
    for path, data in (files | {records.path_of("boot"): records.encode("boot", {"note": "update"})}).items():
        was_written = repl.put(path, data)
        if path in files:
            say(f"{path}: {'written and verified' if was_written else 'unchanged'}")
    say("Restarting")
    repl.restart()
    if not port.knock(patience=5, expected="portalux"):
        raise InputError(f"{port.name}: the firmware did not start, and the lamps stay at full light; flash again")
    port.ask("status")  # returns once the first step is done, so that the time below is fresh
    reply = port.ask("time set " + utc.to_text(round(time.time())))
    if reply[0].startswith("error"):
        raise InputError(f"{port.name}: the firmware is installed, but {reply[0].removeprefix('error: ')}")
    say(f"Clock set to {reply[0]}")
    status: Table = json.loads(port.ask("status json")[0])
    return status
