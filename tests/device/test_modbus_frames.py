"""The slave alone, against the examples and rules of the Modbus application protocol V1.1b3."""

import pytest

from portalux.device.modbus import Slave
from tests.support import frame


class Registers:
    def __init__(self):
        self.values = {0x6B: 555, 0x6C: 0, 0x6D: 100, 8: 10}

    def read(self, function, first, count):
        return b"".join(self.values[first + index].to_bytes(2, "big") for index in range(count))

    def write(self, first, values):
        self.values.update(enumerate(values, first))


def ask(registers, data):
    slave = Slave(1, registers)
    return slave.receive(data, False) or slave.receive(b"", True)


@pytest.mark.parametrize(
    ("request_hex", "reply_hex", "written"),
    [
        ("03 006B 0003", "03 06 022B 0000 0064", {}),  # section 6.3
        ("04 0008 0001", "04 02 000A", {}),  # 6.4
        ("06 0001 0003", "06 0001 0003", {1: 3}),  # 6.6
        ("10 0001 0002 04 000A 0102", "10 0001 0002", {1: 10, 2: 0x102}),  # 6.12
    ],
)
def test_the_specifications_examples(request_hex, reply_hex, written):
    registers = Registers()
    assert ask(registers, frame("01" + request_hex)) == frame("01" + reply_hex)
    assert registers.values == Registers().values | written


@pytest.mark.parametrize(
    "request_hex", ["03", "03 006B", "04 0008 0001 07", "06 0001 03", "10 0001 0001", "10 0001 0001 02 000A 0102"]
)
def test_a_sound_frame_of_the_wrong_length_is_refused_and_not_ignored(request_hex):
    registers, function = Registers(), int(request_hex[:2], 16)
    assert ask(registers, frame("01" + request_hex)) == frame(f"01 {function | 0x80:02x} 03")
    assert ask(registers, frame("02" + request_hex)) == b"" and registers.values == Registers().values
