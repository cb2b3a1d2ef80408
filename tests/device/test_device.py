"""The whole device, from main.py on, on both simulated ports."""

import json

import pytest

from portalux.control.controller import Controller
from portalux.reading import Reading
from tests.support import MIDNIGHT_S, NOON_S

INSIDE = {"chip": "opt3001", "address": 0x45, "output": "threshold", "lux_per_cd_m2": 12}


def status(board):
    return json.loads(board.command("status json")[0])


def crash():
    raise ZeroDivisionError("planted")


def test_the_pins_carry_the_controllers_duties(board):
    expected = Controller(board.cabinet.site).step(NOON_S, 0, Reading(30000)).duties
    assert [board.light(index) for index in range(3)] == pytest.approx(expected, abs=0.002)
    board.world.lux = 100000
    board.run(2)
    assert board.light() > 0.9 and board.relay()


@pytest.mark.parametrize("chip", ["opt3001", "bh1750", "veml7700"])
def test_other_chips_give_a_result_from_the_first_step(new_board, chip):
    board = new_board(lux={"chip": chip}, clock={"chip": "pcf8563"}, meter={"chip": "ads1115"})
    board.world.l20 = 1200
    board.run(1.2)
    assert board.light() == pytest.approx(0.06 * 1200 / 240, rel=0.03) and status(board)["alarms"] == ""


def test_polarity_and_contactor(new_board, board_name):
    lamp = {"zone": "threshold", "min_duty": 0.1}
    outputs = [
        lamp | {"name": "day", "full_cd_m2": 220, "contactor_pin": 18},
        lamp | {"name": "night", "full_cd_m2": 10, "inverted": False},
    ]
    board = new_board(board_name, MIDNIGHT_S, 0, output=outputs)
    day, night = (output["pin"] for output in board.cabinet.site["output"])
    board.run(3)
    assert [share for _, pin, share in board.port.pin_history if pin == night] == [1, pytest.approx(0.2, abs=1e-4)]
    assert (board.port.high_share[day], board.port.high_share[18]) == (1, 1)


@pytest.mark.parametrize(("pwm_hz", "stage_lag_us", "lost"), [(1000, 0, 0.08), (200, 0, 0.016), (1000, 80, 0)])
def test_a_slow_dimming_stage_costs_light_unless_the_site_makes_up_for_it(new_board, pwm_hz, stage_lag_us, lost):
    board = new_board(board={"pwm_hz": pwm_hz, "stage_lag_us": stage_lag_us})
    board.cabinet.stage_lag_us = 80
    board.run(3)
    assert board.light() == pytest.approx(board.device().status.duties[0] - lost, abs=1e-4)
    lamp = board.device().outputs.lamps[0]
    for duty, light in ((0, 0), (1, 1)):
        lamp.set(duty)
        assert board.light() == light and lamp.reads_back()


def test_the_fire_contact(new_board):
    board = new_board(board={"fire_pin": 3})
    board.run(3)
    board.cabinet.fire = True
    board.run(1.1)
    assert [board.light(index) for index in range(3)] == [1, 1, 1] and status(board)["mode"] == "emergency"


def test_relay_and_led_show_health(board):
    def led_changes():
        board.port.pin_history.clear()
        board.run(10)
        return sum(pin == board.cabinet.site["board"]["led_pin"] for _, pin, _ in board.port.pin_history)

    assert (led_changes(), board.relay()) == (10, 1)
    board.cabinet.lux.plugged_in = False
    board.run(6)
    assert (led_changes(), board.relay(), board.light()) == (0, 0, 1)
    board.cabinet.lux.plugged_in = True
    board.run(65)
    assert board.relay()


@pytest.mark.parametrize(
    ("ignores", "relay_in_sun", "relay_with_no_sensor"),
    [(None, True, False), ([], False, False), (["lux_missing", "lux_missing"], False, True)],
)
def test_the_site_chooses_which_alarms_drop_the_relay(new_board, ignores, relay_in_sun, relay_with_no_sensor):
    board = new_board(board={} if ignores is None else {"relay_ignores": ignores})
    board.cabinet.lux.plugged_in = False
    board.run(6)
    assert (status(board)["alarms"], board.relay()) == ("lux_missing", relay_with_no_sensor)
    board = new_board(
        lux={"optical_factor": 1}, daylight=120000, board={} if ignores is None else {"relay_ignores": ignores}
    )
    board.run(6)
    assert (status(board)["alarms"], board.relay()) == ("lux_saturated", relay_in_sun)


def test_the_inside_sensor_reads_the_lamps_true_light(new_board):
    board = new_board(inside=INSIDE)
    board.cabinet.lamps[0], board.world.stray_lux = 0.9, 7
    board.run(3)
    road_cd_m2 = 0.9 * board.cabinet.site["output"][0]["full_cd_m2"] * board.light()
    assert board.device().chips.inside.value == pytest.approx(12 * road_cd_m2 + 7, rel=0.01)


@pytest.mark.parametrize("fault", ["unplugged", "holds the bus"])
def test_a_failed_inside_sensor_costs_the_other_chips_no_reading(new_board, fault):
    def hold_the_bus(data):
        board.port.sda_held_for_clocks = 5

    board = new_board(inside=INSIDE)
    board.run(3)
    if fault == "unplugged":
        board.cabinet.inside.plugged_in = False
    else:
        board.cabinet.inside.write = hold_the_bus
    for _ in range(10):
        board.run(1)
        chips = board.device().chips
        assert (chips.inside.value, chips.lux.status, chips.clock_status) == (None, "good", "good")


def test_a_clock_that_stops_is_invalid(board):
    board.cabinet.clock.running = False
    board.run(6)
    assert status(board)["alarms"] == "clock_invalid" and "stopped" in board.command("time")[0]


def test_an_exception_brings_full_light_a_restart_and_a_record(board):
    board.interrupt(crash)
    board.run(0.3)
    assert (board.light(), board.relay(), board.port.resets) == (1, 0, ["software"])
    board.run(3)
    reset, place = board.command("journal")[-2:]
    assert board.light() < 0.5 and "reset exception ZeroDivisionError('planted')" in reset and "in crash" in place


def test_the_watchdog_is_not_fed_by_a_loop_that_makes_no_steps(board):
    board.device().controller.prepare = lambda utc_s: iter(lambda: None, 1)  # the console would still answer
    board.run(75)
    assert board.port.resets == ["watchdog"] and "last reset: watchdog" in board.command("version")[1]


def test_a_crash_loop_ends_in_safe_mode_and_is_tried_again_later(board):
    for _ in range(3):
        board.interrupt(crash)
        board.run(4)
    assert (status(board)["mode"], status(board)["alarms"], board.light(), board.relay()) == (
        "safe",
        "crash_loop",
        1,
        0,
    )
    assert "planted" in board.command("alarms")[1] and board.command("why")[0].startswith("error")
    board.run(3610)
    assert status(board)["mode"] == "auto" and "watchdog" not in board.port.resets


@pytest.mark.slow
def test_crashes_far_apart_are_no_loop(board):
    for _ in range(4):
        board.interrupt(crash)
        board.run(610)
    assert status(board)["mode"] == "auto"


def test_maintenance_stops_at_the_repl_in_full_light_once(board):
    board.command("maintenance")
    board.port.console_in.extend(b"\x15\r")  # as `portalux flash` does, to see what answers
    board.run(60)
    assert board.is_at_repl and (board.port.watchdog_ms, board.port.interrupt_character) == (None, 3)
    assert (board.light(), board.relay()) == (1, 0)
    board.interrupt(lambda: board.port.reset("software"))
    board.run(3)
    assert board.light() < 0.5 and board.device().resets.crashes == 0


def test_a_broken_firmware_leaves_full_light(new_board):
    board = new_board(output=[{"name": "a", "zone": "threshold", "full_cd_m2": 240, "inverted": False}])
    del board.interpreter.modules["select"]
    with pytest.raises(ImportError):
        board.run(3)
    assert board.light() == 1


def test_the_board_loads_only_what_its_site_uses(board):
    loaded = " ".join(board.interpreter.modules)
    assert "opt4001" in loaded and "liang_he" in loaded
    assert not any(name in loaded for name in ("brichambaut", "pcf8563", "bh1750", "veml7700", "opt3001", "ads1115"))


def test_one_glitch_on_the_bus_is_no_alarm(board):
    board.port.sda_held_for_clocks = 5
    board.run(30)
    assert "alarm" not in " ".join(board.command("journal"))


def test_a_late_step_does_not_make_the_clock_look_stopped(board):
    for stall_ms in range(4000, 5000, 100):
        board.interrupt(lambda stall_ms=stall_ms: board.port.spend(stall_ms))
        board.run(8)
    assert "clock_invalid" not in " ".join(board.command("journal"))


@pytest.mark.parametrize("allow_dimming", [False, True])
def test_a_time_from_a_master_that_may_not_dim_is_on_probation(new_board, allow_dimming):
    board = new_board(modbus={"allow_writes": True, "allow_dimming": allow_dimming})
    board.run(5)
    device = board.device()
    board.interrupt(lambda: device.set_time(NOON_S + 3600, "modbus"))
    board.run(3)
    assert any("clock is on probation" in line for line in device.controller.findings()) != allow_dimming


def test_a_collection_may_fall_only_in_a_turn_of_its_own_and_one_may_follow_every_step(board):
    board.port.free_bytes = 40_000
    board.command("reboot")
    board.run(4)
    device, turns = board.device(), []

    def note(part, name):
        method = getattr(part, name)
        setattr(part, name, lambda *arguments: turns[-1].append(name) or method(*arguments))

    for part, name in ((device.board, "collect_if_due"), (device.controller, "step"), (device.console, "poll")):
        note(part, name)
    work = device.work
    device.work = lambda: turns.append([]) or work()
    board.run(5)
    after_steps = [turns[at + 1] for at, turn in enumerate(turns[:-1]) if "step" in turn]
    assert len(after_steps) >= 4 and all(turn == ["collect_if_due"] for turn in after_steps)
    assert board.port.collection_threshold == -1
