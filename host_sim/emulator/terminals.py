"""Offers an emulated board's serial lines as pseudo-terminals."""

import os
import threading
import time
import tty
from contextlib import suppress

from host_sim.emulator.peripherals import SerialLine, UsbConsole
from host_sim.emulator.pico import EmulatedPico

_SLICE_S = 0.004
_BACKLOG_BYTES = 1024


class Terminal:
    def __init__(self, line: UsbConsole | SerialLine) -> None:
        self._line = line
        # Our copy of the far end stays open, so that clients can come and go.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.path = os.ttyname(self._far)

    def exchange(self) -> None:
        line = self._line
        if len(line.to_board) < _BACKLOG_BYTES:
            with suppress(BlockingIOError):
                line.to_board.extend(os.read(self._near, _BACKLOG_BYTES))
        if line.from_board:
            with suppress(BlockingIOError):
                del line.from_board[: os.write(self._near, line.from_board)]
            del line.from_board[:-_BACKLOG_BYTES]  # with nobody reading, old output is lost

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)


def serve(pico: EmulatedPico, terminals: list[Terminal], stop: threading.Event) -> None:
    """Run the board no faster than real time. While it is busy it runs much slower, and does not catch up."""
    while not stop.is_set():
        began = time.monotonic()
        pico.run(_SLICE_S)
        for terminal in terminals:
            terminal.exchange()
        time.sleep(max(0.0, _SLICE_S - (time.monotonic() - began)))
