"""Stand-ins for testing one part of the device alone, and short cuts for a whole simulated board."""

from types import SimpleNamespace

from host_sim.hardware.filesystem import Filesystem
from portalux.device import records, segments


class Ticks:
    """The board's time, which passes only when a test says so."""

    now_ms = 5000

    def ticks_ms(self):
        return self.now_ms

    def since_ms(self, ticks):
        return self.now_ms - ticks

    def later(self, ticks, delay_ms):
        return ticks + delay_ms

    def sleep_ms(self, delay_ms):
        self.now_ms += delay_ms


def pin(levels, level):
    """A pin that adds each level that it is given to a list."""
    levels.append(level)
    return SimpleNamespace(value=levels.append)


def empty_flash(monkeypatch):
    filesystem = Filesystem({})
    for module in (records, segments):
        monkeypatch.setattr(module, "os", filesystem)
        monkeypatch.setattr(module, "open", filesystem.open, raising=False)
    return filesystem


def skip(board, seconds):
    """Lets that time pass in one late step and one on time, with the watchdog looking away."""
    board.port.watchdog_ms = None
    board.world.now_ms += 1000 * (seconds - 1)
    board.run(1)


def stored(board, kind):
    data = board.filesystem.files.get(f"/{kind}.dat")
    return data and records.decode(kind, data)


def journal(board):
    """The events and the Modbus writes, without their times."""
    return [line[21:] for line in board.command("journal 999")]


def started_with(board, **files):
    """Switches a new board on with these records already stored."""
    board.filesystem.files |= {f"/{kind}.dat": records.encode(kind, content) for kind, content in files.items()}
    board.run(3)
    return board
