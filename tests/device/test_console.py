import json
import random

import pytest

from portalux.control.status import ALARMS
from portalux.device.advice import advice
from portalux.device.commands import HELP


def typed(board, data, seconds=1):
    board.port.console_out.clear()
    board.port.console_in.extend(data)
    board.run(seconds)
    return bytes(board.port.console_out)


def test_every_command_in_the_help_answers(board):
    for line in HELP.splitlines():
        command = line.split("  ")[0].split(" [")[0].replace("PERCENT", "100")
        if command not in ("watch", "reboot", "maintenance"):
            reply = board.command(command)
            assert reply and not reply[0].startswith("error"), command


def test_status_json_is_one_line_with_the_csvs_keys(board):
    lines = typed(board, b"status json\n").splitlines()
    assert lines[1:] == [b""]
    assert set(json.loads(lines[0])) == {
        *("time", "lux", "clear_lux", "cloud", "sky", "l20", "mode", "alarms"),
        *("duty_threshold", "duty_transition", "duty_interior"),
    }


def test_a_person_sees_what_they_type_and_can_correct_it(board):
    shown = b"".join(typed(board, bytes([key]), 0.2) for key in b"TIMX\x7fE\r")
    assert shown.startswith(b"TIMX\b \bE\r\n2026-06-21T11:00:")


def test_commands_sent_together_are_answered_in_turn(board):
    assert typed(board, b"alarms\r\nsnow\r\nalarms\r\n").count(b"\r\n\r\n") == 3


@pytest.mark.parametrize(
    "line",
    [
        "print(1)",
        "__init__",
        "run",
        "override",
        "override 101",
        "override -5",
        "override 50 721",
        "override 5 5 5",
        "snow deep",
        "time set 2027-02-30T00:00:00Z",
        "time set 2027-01-01T10:00:00",
        "journal many",
        "reboot now",
        "override 1" + " " * 80 + "00",
    ],
)
def test_bad_commands_change_nothing(board, line):
    assert board.command(line)[0].startswith("error: ")
    assert board.device().status.mode == "auto" and board.port.resets == []


def test_setting_the_time_ends_a_clock_alarm_at_once(new_board):
    board = new_board()
    board.cabinet.clock.power_on()
    board.run(3)
    assert board.command("alarms") == ["clock_invalid: " + advice("clock_invalid")]
    assert "FAIL  clock ds3231: time lost" in board.command("selftest")
    assert board.command("time set 2031-06-21T10:00:00Z")[0].startswith("2031-06-21T10:00:0")
    assert board.command("alarms") == ["no alarms"]


def test_override_and_auto_are_journalled(board):
    board.command("override 100% 5")
    assert board.light() == 1 and "manual" in board.command("status")[1]
    board.command("auto")
    assert [line[21:] for line in board.command("journal 2")] == ["console override 100 % for 5 min", "console auto"]


@pytest.mark.parametrize("key", [b"q", b"\x03", b"\r"])
def test_watch_runs_until_a_key(board, key):
    assert typed(board, b"watch\r", 10).count(b" auto lux ") in (10, 11)
    typed(board, key)
    assert b" auto lux " not in typed(board, b"", 5)


def test_a_terminal_that_stops_reading_does_not_stall_control(board):
    board.port.terminal_reads = False
    typed(board, b"help\rwatch\r", 120)
    assert board.port.longest_unfed_ms < 1400
    board.port.terminal_reads = True
    typed(board, b"\x03", 6)
    assert board.command("alarms") == ["no alarms"]


def test_fuzzed_input(board):
    chance = random.Random(2)
    words = [*HELP.replace("reboot", "").replace("maintenance", "").split(), "-1", "0", "99999999999", "1e9", "\x1b[A"]
    for _ in range(150):
        line = " ".join(chance.choices(words, k=chance.randrange(4))).encode()
        typed(board, line + chance.randbytes(chance.choice((0, 0, 3, 300))) + b"\r", 0.5)
    typed(board, b"\x03", 120)
    assert board.port.resets == [] and board.port.longest_unfed_ms < 1200
    assert board.command("version")[0].startswith("Portalux")


def test_each_alarm_has_its_own_advice():
    assert len({advice(name) for name in ALARMS}) == len(ALARMS)
    assert "fire" in advice("fire") and "daylight" in advice("no_daylight")
