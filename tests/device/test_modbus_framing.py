"""How the slave finds frames on a shared line, and the limits of the application protocol V1.1b3."""

import pytest

from portalux.device.modbus import ModbusError, Slave
from tests.support import frame

READ, REPLY = frame("01 04 0000 0001"), frame("01 04 02 0000")


class Zeros(list):
    """Registers that read as 0, and list what was asked of them."""

    def read(self, function, first, count):
        self.append((function, first, count))
        if first > 1000:
            raise ModbusError(2)
        return bytes(2 * count)

    def write(self, first, values):
        self.append((first, list(values)))


def heard(data, is_quiet=False, address=1):
    """The reply, and what the registers were asked."""
    slave = Slave(address, asked := Zeros())
    reply = slave.receive(data, is_quiet)
    while slave.is_behind:
        reply = slave.receive(b"", is_quiet)
    return reply, asked


def write_of(count, address=1):
    return frame(f"{address:02x} 10 0000 {count:04x} {2 * count:02x}" + "0007" * count)


@pytest.mark.parametrize("function", ["03", "04"])
def test_a_read_is_of_1_to_125_registers(function):
    for count in (1, 125):
        assert heard(frame(f"01 {function} 0000 {count:04x}"))[0] == frame(
            f"01 {function} {2 * count:02x}" + "0000" * count
        )
    for count in (0, 126):
        assert heard(frame(f"01 {function} 0000 {count:04x}")) == (frame(f"01 8{function[1]} 03"), [])
    assert heard(frame(f"01 {function} 7000 0001"))[0] == frame(f"01 8{function[1]} 02")


def test_a_write_is_of_1_to_123_registers_with_two_bytes_each():
    for count in (1, 123):
        assert heard(write_of(count)) == (frame(f"01 10 0000 {count:04x}"), [(0, [7] * count)])
    for wrong in (write_of(0), frame("01 10 0000 0002 02 0007"), frame("01 10 0000 0001 04 0007 0007")):
        assert heard(wrong) == (frame("01 90 03"), [])


@pytest.mark.parametrize("request_hex", ["01 0000 0001", "02 0000 0001", "05 0000 FF00", "0F 0000 0008 01 FF"])
def test_a_function_for_coils_is_refused_at_once(request_hex):
    assert heard(frame("01" + request_hex))[0] == frame(f"01 8{request_hex[1]} 01")


@pytest.mark.parametrize("request_hex", ["07", "08 0000 1234", "2B 0E 01 00"])
def test_a_function_of_unknown_length_is_refused_when_the_line_falls_quiet(request_hex):
    slave = Slave(1, Zeros())
    assert slave.receive(frame("01" + request_hex), False) == b""
    assert slave.receive(b"", True) == frame(f"01 {int(request_hex[:2], 16) | 0x80:02x} 01")


def test_only_a_write_may_be_broadcast_and_it_is_not_answered():
    assert heard(frame("00 06 0002 0001")) == (b"", [(2, [1])])
    assert heard(write_of(2, address=0)) == (b"", [(0, [7, 7])])
    assert heard(frame("00 03 0000 0001"), True) == heard(frame("02 06 0002 0001"), True) == (b"", [])


def test_addresses_end_at_247():
    assert heard(frame("F7 04 0000 0001"), address=247)[0] == frame("F7 04 02 0000")
    assert heard(bytes.fromhex("F8 10 0000 0040 80") + READ)[0] == REPLY  # noise, and not a long frame's start


@pytest.mark.parametrize(
    "other_hex",
    [
        "02 03 0000 0001",
        "02 04 02 1234",
        "02 01 01 05",
        "02 05 0000 FF00",
        "02 06 0001 0003",
        "02 0F 0000 0008",
        "02 10 0001 0002",
        "02 0F 0000 0008 01 FF",
        "02 83 02",
        "01 83 02",
    ],
)
def test_anothers_request_or_reply_is_stepped_over_whole(other_hex):
    assert heard(frame(other_hex) + READ) == (REPLY, [(4, 0, 1)])
    assert heard(READ + frame(other_hex))[0] == b""  # the master has moved on


@pytest.mark.parametrize("start_hex", ["02 03 08", "02 04 08", "02 10 0000 0004 08", "02 0F 0000 0040 08"])
def test_a_request_inside_anothers_data_is_not_carried_out(start_hex):
    slave = Slave(1, asked := Zeros())
    for byte in frame(start_hex + READ.hex()):
        assert slave.receive(bytes([byte]), False) == b""
    assert not asked and slave.unread == b""


def test_a_long_write_may_arrive_a_byte_at_a_time():
    slave = Slave(1, Zeros())
    replies = [slave.receive(bytes([byte]), False) for byte in write_of(20)]
    assert replies == [b""] * 48 + [frame("01 10 0000 0014")]


def test_noise_that_claims_more_than_256_bytes_is_not_waited_for():
    assert heard(bytes.fromhex("F0 10 FFFF FFFF F8") + READ)[0] == REPLY
    assert heard(bytes.fromhex("F0 10 FFFF FFFF F7") + READ)[0] == b""
    assert heard(bytes.fromhex("F0 10 FFFF FFFF F7") + READ, True)[0] == REPLY


def test_a_quiet_line_forgets_the_start_of_a_frame():
    slave = Slave(1, Zeros())
    assert [slave.receive(READ[:3], True), slave.receive(READ[3:], True), slave.unread] == [b"", b"", b""]


def test_a_flood_takes_bounded_memory_and_bounded_work_a_call():
    slave = Slave(1, Zeros())
    assert not slave.is_behind
    slave.receive(bytes(2000), False)
    assert slave.is_behind and len(slave.unread) == 512 - 25
    slave = Slave(1, asked := Zeros())
    assert slave.receive(READ * 20, False) == b"" and len(asked) == 13


def test_an_echo_is_dropped_once():
    slave = Slave(1, asked := Zeros())
    slave.echo = write = frame("01 06 0001 0003")
    assert slave.receive(write * 2, False) == write and asked == [(1, [3])]


@pytest.mark.parametrize("function", ["03", "04", "05", "06"])
def test_a_frame_that_cannot_be_longer_than_eight_bytes_is_not_waited_for(function):
    address = "00" if function < "05" else "02"
    assert heard(bytes.fromhex(f"{address} {function} F0F0 F8F8 F8F8") + READ)[0] == REPLY
