"""The whole device, from main.py on, on both simulated ports."""

import json

import pytest

from portalux.control.controller import Controller
from portalux.reading import Reading
from tests.support import MIDNIGHT_S, NOON_S


def status(board):
    return json.loads(board.command("status json")[0])


def relay(board):
    return board.port.high_share.get(board.cabinet.site["board"]["fault_relay_pin"], 0)


def crash():
    raise ZeroDivisionError("planted")


def test_the_pins_carry_the_controllers_duties(board):
    expected = Controller(board.cabinet.site).step(NOON_S, 0, Reading(30000)).duties
    assert [board.light(index) for index in range(3)] == pytest.approx(expected, abs=0.002)
    board.world.lux = 100000
    board.run(2)
    assert board.light() > 0.9 and relay(board)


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

    assert (led_changes(), relay(board)) == (10, 1)
    board.cabinet.lux.plugged_in = False
    board.run(6)
    assert (led_changes(), relay(board), board.light()) == (0, 0, 1)
    board.cabinet.lux.plugged_in = True
    board.run(65)
    assert relay(board)


def test_a_clock_that_stops_is_invalid(board):
    board.cabinet.clock.running = False
    board.run(6)
    assert status(board)["alarms"] == "clock_invalid" and "stopped" in board.command("time")[0]


def test_an_exception_brings_full_light_a_restart_and_a_record(board):
    board.interrupt(crash)
    board.run(0.3)
    assert (board.light(), relay(board), board.port.resets) == (1, 0, ["software"])
    board.run(3)
    assert board.light() < 0.5 and "reset exception ZeroDivisionError('planted')" in board.command("journal")[-1]


def test_the_watchdog_is_not_fed_by_a_loop_that_makes_no_steps(board):
    board.device().controller.prepare = lambda utc_s: iter(lambda: None, 1)  # the console would still answer
    board.run(75)
    assert board.port.resets == ["watchdog"] and "last reset: watchdog" in board.command("version")[1]


def test_a_crash_loop_ends_in_safe_mode_and_is_tried_again_later(board):
    for _ in range(3):
        board.interrupt(crash)
        board.run(4)
    assert (status(board)["mode"], status(board)["alarms"], board.light(), relay(board)) == ("safe", "crash_loop", 1, 0)
    assert "planted" in board.command("alarms")[1] and board.command("why")[0].startswith("error")
    board.run(3610)
    assert status(board)["mode"] == "auto" and "watchdog" not in board.port.resets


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
    assert (board.light(), relay(board)) == (1, 0)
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


def test_garbage_is_collected_between_the_minutes_work_and_the_step(board):
    # Otherwise a real heap can fill in the middle of that step, which then takes three times as long.
    device, order = board.device(), []

    def note(part, name):
        method = getattr(part, name)
        setattr(part, name, lambda *arguments: order.append(name) or method(*arguments))

    note(device.controller, "prepare")
    note(device.board, "collect")
    note(device.controller, "step")
    board.run(60)
    assert order[order.index("prepare") :][:3] == ["prepare", "collect", "step"]
