"""The timing of the half-duplex line, by the Modbus serial line guide V1.02."""

import pytest

from portalux.device.rs485 import Rs485
from tests.device.fakes import Ticks, pin
from tests.device.test_modbus_frames import Registers
from tests.support import frame

READ, REPLY = frame("01 04 0008 0001"), frame("01 04 02 000A")
WRITE = frame("01 06 0001 0003")


class Line(Ticks):
    """The board, and its UART."""

    def __init__(self, baud=19200):
        self.enable, self.waiting, self.sent, self.is_done, self.fails = [], b"", [], True, False
        self.slave = Rs485(self, {"address": 1, "baud": baud, "de_pin": 2}, Registers())

    def output(self, number, level):
        return pin(self.enable, level)

    def uart(self, section):
        return self

    def any(self):
        return len(self.waiting)

    def read(self, count):
        assert count <= len(self.waiting), "an RP2040 would spin"
        data, self.waiting = self.waiting[:count], self.waiting[count:]
        return data

    def write(self, data):
        if self.fails:
            raise OSError(110)
        self.sent.append((data, self.enable[-1]))

    def txdone(self):
        return self.is_done

    def poll(self, after_ms=0, data=b""):
        self.now_ms += after_ms
        self.waiting += data
        return self.slave.poll()


@pytest.mark.parametrize(("baud", "gap_ms"), [(9600, 5), (19200, 3), (115200, 3)])
def test_the_reply_waits_three_and_a_half_characters_and_at_least_two_milliseconds(baud, gap_ms):
    line = Line(baud)  # with a millisecond more, as the first may be all but over
    assert [line.poll(), line.poll(50, READ), line.poll(gap_ms - 1)] == [1000, 4, 4] and not line.sent
    assert line.poll(1) == 0 and line.sent == [(REPLY, 1)] and line.slave.is_sending
    assert line.poll() == 0 and line.enable == [0, 1, 0] and not line.slave.is_sending


@pytest.mark.parametrize(("noise", "replies"), [(b"\0", 1), (b"\0\0", 0)])
def test_it_does_not_talk_over_another_but_a_lone_byte_is_only_noise(noise, replies):
    line = Line()
    line.poll(0, READ), line.poll(1, noise), line.poll(50)
    assert len(line.sent) == replies


@pytest.mark.parametrize(("pause_ms", "replies"), [(39, 1), (40, 0)])
def test_a_frame_may_come_in_pieces_under_40_ms_apart(pause_ms, replies):
    line = Line()
    line.poll(0, READ[:5]), line.poll(pause_ms), line.poll(0, READ[5:]), line.poll(5)
    assert len(line.sent) == replies


def test_a_transmitter_that_never_finishes_lets_go_after_400_ms():
    line = Line()
    line.is_done = False
    line.poll(0, READ), line.poll(5), line.poll(400)
    assert line.enable == [0, 1]
    line.poll(1)
    assert line.enable == [0, 1, 0]


def test_a_uart_that_fails_lets_go_at_once():
    line = Line()
    line.fails = True
    assert [line.poll(0, READ), line.poll(5)] == [4, 4] and line.enable == [0, 1, 0] and not line.slave.is_sending


@pytest.mark.parametrize(("pause_ms", "wait_ms", "replies"), [(10, 20, 1), (29, 1, 1), (30, 1000, 2)])
def test_a_repeated_write_is_an_echo_for_30_ms(pause_ms, wait_ms, replies):
    line = Line()
    line.poll(0, WRITE), line.poll(5), line.poll(5)
    assert line.poll(pause_ms) == wait_ms
    line.poll(0, WRITE), line.poll(5)
    assert len(line.sent) == replies


def test_a_backlog_is_worked_off_without_a_pause_and_none_of_it_is_lost():
    line = Line()
    assert line.poll(0, frame("02 06 0001 0003") * 100 + READ) == 0 and len(line.waiting) == 808 - 256
    while not line.poll():
        pass
    line.poll(5)
    assert line.sent == [(REPLY, 1)]
