"""The console's line discipline, against a terminal and commands that do as each test says."""

from collections import deque

import pytest

from portalux.device.console import Console
from tests.device.fakes import Ticks


class Terminal(Ticks):
    """It is the board and the commands too. A command's reply is its words, with a wait for each `.`."""

    def __init__(self):
        self.keys, self.screen, self.lines, self.ended = deque(), b"", [], 0
        self.bytes_a_write, self.ms_a_write = 1000, 0
        self.console = Console(self, self)

    def console_read(self):
        return self.keys.popleft() if self.keys else -1

    def console_write(self, data, start):
        self.now_ms += self.ms_a_write
        self.screen += (part := data[start : start + self.bytes_a_write])
        return start + len(part)

    def run(self, line):
        self.lines.append(line)
        yield from (word.strip(".") for word in line.split())
        self.ended += 1

    def type(self, keys=b"", turns=30):
        """What appears on the screen."""
        self.screen = b""
        self.keys += keys
        self.waits = [self.console.poll() for _ in range(turns)]
        return self.screen

    def seconds(self, count):
        for _ in range(count):
            self.console.each_second()


@pytest.fixture
def terminal():
    return Terminal()


@pytest.mark.parametrize("end", [b"\r", b"\n", b"\r\n"])
def test_a_script_gets_no_echo_and_an_empty_line_after_each_reply(terminal, end):
    assert terminal.type(b"a b" + end + b"c" + end) == b"a\r\nb\r\n\r\nc\r\n\r\n"
    assert terminal.lines == ["a b", "c"]


def test_it_asks_for_turns_only_while_it_has_work(terminal):
    terminal.type(b"a . b\r", turns=10)
    assert terminal.waits == [0, 0, 0, 20, 0, 0, 0, 0, 1000, 1000]


def test_a_flood_is_read_32_bytes_a_turn_and_not_echoed_meanwhile(terminal):
    assert terminal.type(b"x" * 65, turns=1) == b"" and len(terminal.keys) == 33
    assert terminal.type(turns=2) == b"" and terminal.type(b"\r") == b"x" * 65 + b"\r\n\r\n"


def test_a_person_sees_each_key_once_and_the_reply_on_a_new_line(terminal):
    assert not terminal.console.has_input()
    assert [terminal.type(key) for key in (b"a", b"bc")] == [b"a", b"bc"] and terminal.console.has_input()
    assert terminal.type(b"\r") == b"\r\nabc\r\n\r\n" and not terminal.console.has_input()
    terminal.type(b". . .\r\r", turns=2)
    assert terminal.console.has_input()  # an empty line counts


@pytest.mark.parametrize("rub_out", [b"\x08", b"\x7f"])
def test_only_what_was_shown_is_rubbed_out(terminal, rub_out):
    assert terminal.type(rub_out + b"abx" + rub_out) == b"ab"
    assert terminal.type(rub_out) == b"\b \b" and terminal.type(b"c") == b"c"
    assert terminal.type(3 * rub_out) == 2 * b"\b \b"


def test_only_printable_ascii_is_taken_and_one_character_too_many_marks_a_long_line(terminal):
    terminal.type(b"\x00", turns=1)
    assert terminal.waits == [0]
    terminal.type(b"\x1f \x7e\x80\xff\r" + b"x" * 100 + b"\r")
    assert terminal.lines == [" ~", "x" * 81]


@pytest.mark.parametrize("key", [b"\x03", b"\x15"])
def test_ctrl_c_and_ctrl_u_drop_the_line_and_the_reply(terminal, key):
    assert terminal.type(b"ab" + key) == b""
    assert terminal.type(b"ab") + terminal.type(key) == b"ab\r\n"
    terminal.bytes_a_write = 1
    assert terminal.type(b"long reply\r", turns=4) == b"lo" and terminal.type(key) == b"\r\n"
    assert terminal.type(b"c\r") == b"c\r\n\r\n" and terminal.lines == ["long reply", "c"]


@pytest.mark.parametrize(("seconds", "heard"), [(5, b"a\r\nb\r\n\r\n"), (6, b"")])
def test_a_terminal_may_stop_reading_for_five_seconds_and_the_command_ends_anyway(terminal, seconds, heard):
    terminal.seconds(9)
    terminal.bytes_a_write = 0
    terminal.type(b"a b\r")
    assert terminal.waits[-1] == 5
    terminal.seconds(seconds)
    terminal.bytes_a_write = 1
    assert terminal.type() == heard and terminal.ended == 1


def test_a_slow_terminal_that_keeps_reading_loses_nothing(terminal):
    terminal.bytes_a_write = 1
    heard = terminal.type(b"abc\r", turns=2)
    for _ in range(9):
        terminal.seconds(5)
        heard += terminal.type(turns=1)
    assert heard == b"abc\r\n\r\n"


def test_a_write_that_blocks_silences_the_console_for_five_seconds(terminal):
    terminal.ms_a_write = 100
    assert terminal.type(b"a b\r") == b"a\r\nb\r\n\r\n"
    terminal.ms_a_write = 101
    assert terminal.type(b"a b\r") == b"a\r\n" and set(terminal.waits) == {0, 1000}
    terminal.ms_a_write = 0
    terminal.seconds(4)
    assert terminal.type(b"c\r") == b""
    terminal.seconds(1)
    assert terminal.type(b"d\r") == b"d\r\n\r\n" and terminal.ended == 4


def test_a_whole_line_can_be_rubbed_out_while_the_terminal_is_behind(terminal):
    terminal.type(b"x" * 80)
    terminal.bytes_a_write = 0
    terminal.type(b"\b" * 80)
    terminal.bytes_a_write = 1000
    assert terminal.type() == b"\b \b" * 80
