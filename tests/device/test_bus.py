"""Freeing the I2C bus, as NXP's UM10204 section 3.1.16 has it, and telling a jam from an absent chip."""

import errno
from types import SimpleNamespace

import pytest

from portalux.device.bus import Bus
from tests.device.fakes import Ticks


class Wires(Ticks):
    """The board, and its I2C unit."""

    def __init__(self, machine="Raspberry Pi Pico with RP2040", held=None):
        self.machine, self.held, self.trace = machine, held, []
        self.error, self.takes_ms, self.transfers = None, 0, 0
        self.bus = Bus(self, {"sda_pin": "sda", "scl_pin": "scl"})

    def open_drain(self, name):
        return SimpleNamespace(value=lambda *level: self.trace.append((name, *level)) if level else name != self.held)

    def pause_us(self, delay_us):
        self.trace.append(delay_us)

    def i2c(self, section):
        return self

    def writeto(self, *arguments):
        self.transfers += 1
        self.now_ms += self.takes_ms
        if self.error:
            raise self.error
        return 2

    readfrom = readfrom_mem = writeto


TRANSFERS = (
    lambda bus: bus.readfrom(1, 2),
    lambda bus: bus.readfrom_mem(1, 0, 2),
    lambda bus: bus.writeto(1, b"ab"),
)


def test_it_begins_with_nine_clocks_at_100_khz_then_a_start_and_a_stop():
    wires = Wires()
    assert wires.trace == [("scl", 0), 5, ("scl", 1), 5] * 9 + [("sda", 0), 5, ("sda", 1), 5]
    assert not wires.bus.is_stuck and not wires.bus.needs_recovery()


@pytest.mark.parametrize("held", ["sda", "scl"])
def test_nothing_is_tried_while_either_line_is_held_low(held):
    wires = Wires(held=held)
    for transfer in TRANSFERS:
        with pytest.raises(OSError, match="110"):
            transfer(wires.bus)
    assert wires.bus.is_stuck and not wires.transfers
    wires.held = None
    wires.bus.recover()
    assert not wires.bus.is_stuck and wires.bus.readfrom(1, 2) == 2


@pytest.mark.parametrize(
    ("machine", "error", "takes_ms", "is_jam"),
    [
        ("RP2040", OSError(110), 0, True),  # ETIMEDOUT in py/mperrno.h
        ("ESP32", OSError(116), 0, True),  # and in newlib
        ("RP2040", OSError(errno.EIO), 50, False),
        ("RP2040", OSError(), 0, False),
        ("ESP32", OSError(errno.ENODEV), 29, False),
        ("ESP32", OSError(errno.ENODEV), 30, True),
    ],
)
def test_only_a_timeout_calls_for_recovery(machine, error, takes_ms, is_jam):
    for transfer in TRANSFERS:
        wires = Wires(machine)
        wires.now_ms += 1000
        wires.error, wires.takes_ms = error, takes_ms
        with pytest.raises(OSError):
            transfer(wires.bus)
        assert wires.bus.needs_recovery() == is_jam


def test_a_byte_that_is_not_acknowledged_is_an_error():
    with pytest.raises(OSError, match=f"^{errno.EIO}$"):
        Wires().bus.writeto(1, b"abc")
