"""A processor that stops, with and without the external watchdog of docs/wiring.md."""

import math

import pytest

from host_sim.hardware.watchdog import PULSE_MS, TOLERANCE
from tests.support import MIDNIGHT_S

LAMP = {"zone": "threshold", "min_duty": 0.1}
OUTPUTS = [LAMP | {"name": "day", "full_cd_m2": 220, "contactor_pin": 18}, LAMP | {"name": "night", "full_cd_m2": 10}]
NIGHT, FULL = ([0, pytest.approx(0.2, abs=0.01)], True), ([1, 1], False)
LONGEST_PULSE_S = PULSE_MS * (1 + TOLERANCE) / 1000


@pytest.fixture
def board(new_board, board_name):
    """At night, with one bank dim and the other's contactor open."""
    running = new_board(board_name, MIDNIGHT_S, 0, output=OUTPUTS, board={"heartbeat_pin": 19})
    running.port.external_watchdog.pulse_ms = 1000 * LONGEST_PULSE_S
    running.run(3)
    assert state(running) == NIGHT
    return running


def state(board):
    return board.lights(), board.relay()


def hang(board):
    def spin():
        while True:
            board.port.spend(100)

    board.interrupt(spin)


def beats_in(board, seconds):
    before = board.heartbeats()
    board.run(seconds)
    return board.heartbeats() - before


def test_the_heartbeat_changes_each_second_alarm_or_not(board):
    assert beats_in(board, 10) == 10
    board.cabinet.lux.plugged_in = False
    assert beats_in(board, 10) == 10 and not board.relay() and board.light() == 0


def test_a_step_that_fails_gives_no_beat(board):
    board.device().outputs.show = lambda status: 1 / 0
    before = board.heartbeats()
    while not board.port.resets:
        board.run(0.1)
    assert board.heartbeats() == before


def test_a_hang_gives_full_light_before_the_restart(board):
    hang(board)
    board.run(LONGEST_PULSE_S)
    assert state(board) == FULL and board.port.resets == []
    board.run(5)
    assert state(board) == NIGHT and board.port.resets == ["watchdog"]


def test_a_hang_that_the_processors_own_watchdog_misses(board):
    board.port.watchdog_ms = None
    hang(board)
    board.run(LONGEST_PULSE_S)
    assert state(board) == FULL
    board.run(60)
    assert state(board) == FULL and board.port.resets == []


@pytest.mark.parametrize("is_fitted", [True, False])
def test_a_crash_with_a_damaged_filesystem(board, board_name, is_fitted):
    board.port.external_watchdog.is_fitted, board.filesystem.mounts = is_fitted, False
    hang(board)
    board.run(LONGEST_PULSE_S if is_fitted else 9)
    for _ in range(10):
        # An ESP32 keeps its pins through the reset, and never reaches main.py. That is what the circuit is for.
        assert state(board) == (FULL if is_fitted or board_name == "pico" else NIGHT)
        board.run(60)
    board.cut_power()
    board.run(2)
    assert state(board) == FULL


def test_maintenance_is_not_cut_short_and_control_comes_back(board):
    board.command("maintenance")
    board.run(2)
    assert beats_in(board, 600) == 0  # longer than any upload
    assert board.is_at_repl and board.port.resets == ["software"] and state(board) == FULL
    board.interrupt(lambda: board.port.reset("software"))
    board.run(3)
    assert state(board) == NIGHT


def test_safe_mode_gives_no_beat_and_keeps_its_console(board):
    board.filesystem.files["/site.dat"] = b""
    board.cut_power()
    board.run(2)
    assert beats_in(board, 30) == 0 and state(board) == FULL and board.command("alarms")[0].startswith("site_invalid")


def test_the_slowest_steps_are_well_inside_the_shortest_pulse(board):
    board.port.has_new_i2c_driver = False  # the old one waits longest on a jammed bus
    for board.port.sda_held_for_clocks in (math.inf, 0, 7, 0):
        board.port.console_write_ms = 500
        board.port.console_in.extend(b"help\r")
        board.run(30)
    assert 2000 < board.port.external_watchdog.longest_gap_ms < 0.6 * PULSE_MS * (1 - TOLERANCE)
