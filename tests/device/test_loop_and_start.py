"""A whole board over hours: what is saved when, how crashes are counted, and what the start lets go of."""

import itertools
from contextlib import closing
from types import SimpleNamespace

import pytest

from host_sim.hardware.board import SimulatedBoard
from host_sim.hardware.world import World
from portalux.device import minutes
from tests.device.fakes import journal, skip, started_with, stored
from tests.device.test_modbus import exchange, write
from tests.device.test_storage import INSIDE
from tests.support import MIDNIGHT_S, NOON_S, frame, site_file_with

METER = {"chip": "ads1115"}


def burnt_s(board):
    state = stored(board, "state")
    return state and state["usage"]["threshold"][0]


def test_what_was_learned_is_saved_hourly_and_ten_minutes_after_a_failure(running):
    board = running(start_s=MIDNIGHT_S, daylight=0)
    board.world.noise = 0.001
    skip(board, 3597)
    assert burnt_s(board) is None
    board.run(1)
    assert burnt_s(board) == 3600
    board.run(2)
    board.filesystem.is_broken = True
    skip(board, 3598)
    board.filesystem.is_broken = False
    skip(board, 599)
    assert burnt_s(board) == 3600 and not board.relay()
    board.run(1)
    assert burnt_s(board) == 7800


def test_news_is_saved_at_once_but_not_in_the_first_five_seconds(running):
    board = running(daylight=0)
    board.run(2)
    assert not board.filesystem.writes
    board.run(1)
    assert stored(board, "state") and b"alarm lux_zero raised" in board.filesystem.files["/journal/events-1"]
    writes = board.filesystem.writes
    board.run(5)
    assert board.filesystem.writes == writes


def test_a_masters_snow_is_saved_at_once_six_times_and_a_persons_every_time(running):
    board = running(modbus={"allow_writes": True, "allow_dimming": True})
    board.run(3)
    saved = [write(board, 2, 1 + turn % 2) or stored(board, "state")["snow"] for turn in range(7)]
    assert saved == ["on", "off"] * 3 + ["off"]
    board.command("snow auto")
    assert stored(board, "state")["snow"] == "auto"


def test_a_masters_cleaned_is_an_event_only_if_it_changes_something(running):
    board = running(daylight=0, modbus={"allow_writes": True})
    write(board, 3, 1), write(board, 3, 1)
    assert [line for line in journal(board) if "cleaned" in line] == ["modbus cleaned lux"]


def test_crashes_are_forgiven_after_ten_minutes(new_board):
    board = started_with(new_board(), boot={"note": "watchdog", "crashes": 1})
    assert board.filesystem.files["/journal/events-1"].endswith(b"2026-06-21T11:00:00Z reset watchdog\n")
    skip(board, 597)
    assert stored(board, "boot")["crashes"] == 2
    board.run(1)
    assert stored(board, "boot")["crashes"] == 0


def test_the_third_crash_brings_an_hour_of_safe_mode_and_then_one_more_try(new_board):
    board = started_with(new_board(), boot={"note": "panic", "crashes": 2})
    assert board.command("status")[2:] == ["alarms  crash_loop", "light   full: last reset: panic"]
    skip(board, 3597)
    assert not board.port.resets and board.light() == 1 and not board.relay()
    board.run(4)
    assert board.relay() and stored(board, "boot")["crashes"] == 2


def test_safe_mode_answers_the_master_without_loading_control(new_board):
    board = started_with(new_board(), boot={"note": "panic", "crashes": 2})
    assert exchange(board, frame("01 04 0001 0001")) == frame("01 04 02 0000")
    assert not {"_control", "portalux.control.controller"} & set(board.interpreter.modules)


def test_an_exception_is_noted_in_80_characters_with_its_place_and_all_is_saved(running):
    def fail():
        raise ValueError("x" * 100)

    board = running(start_s=NOON_S - 1)
    board.interrupt(fail)
    board.run(0.2)
    note = stored(board, "boot")
    assert note["note"] == "exception ValueError('" + "x" * 68 and note["place"].endswith(", in fail")
    assert burnt_s(board) == 2 and "/journal/minutes-1" in board.filesystem.files
    board.run(3)
    assert journal(board)[-1].startswith('crash in File "')


def test_the_start_frees_its_code_stage_by_stage_and_then_plans_the_collections(new_board):
    board, stages, spent = new_board(), [], SimpleNamespace()
    modules = board.interpreter.modules["sys"].modules
    modules["archive"].spent_after = lambda stage: stages.append((stage, sorted(modules))) or [(spent, str(stage))]
    modules.update(dict.fromkeys(["_site", "_start"]))
    board.port.free_bytes = 50_000
    board.run(3)
    assert stages == [*((stage, ["_start", "archive"]) for stage in range(3)), (3, ["archive"])] and not modules
    assert vars(spent) == dict.fromkeys("0123")
    assert board.port.collection_threshold == -1


@pytest.mark.parametrize(("daylight", "changes"), [(30_000, {}), (400_000, {"meter": METER, "inside": INSIDE})])
def test_a_minutes_record_says_what_was_fitted_and_whether_the_lux_was_saturated(running, daylight, changes):
    storage = running("pico", NOON_S - 1, daylight, **changes).device().storage
    record = minutes.unpack_record(*storage.unsaved_minutes(), 0, storage.record_bytes)
    assert record["saturated"] == record["has_meter"] == ("inside_lux" in record) == bool(changes)


def test_the_trend_at_midnight_is_in_percent_and_kwh(new_board):
    board = new_board("pico", MIDNIGHT_S - 2, 0, meter=METER, inside=INSIDE, portal={"maintenance_factor": 0.8})
    usage = {"threshold": [0, 30, 0], "interior": [0, 12, 0]}
    started_with(board, state={"usage": usage, "snow": "auto", "window_permille": 950})
    assert journal(board)[-1] == "trend window 95 meter 100 lamps 80 kwh 42"


def test_a_spell_short_of_light_is_journalled_after_five_minutes_and_at_its_end(running):
    board = running(meter=METER, output=[{"name": "a", "zone": "threshold", "full_cd_m2": 60.5}])
    skip(board, 298)
    skip(board, 19)
    board.world.l20 = 1000
    board.run(1)
    assert [line for line in journal(board) if line.startswith("short")] == [
        "short of light began 300 s ago: light_share 50 %",
        "short of light ended after 320 s: least light_share 50 %",
    ]


def test_a_seconds_long_jobs_each_have_a_turn_of_their_own(running):
    board, turns = running(start_s=NOON_S - 3, inside=INSIDE), []
    device, controller = board.device(), board.device().controller

    def watch(owner, name):
        inner = getattr(owner, name)
        setattr(owner, name, lambda *arguments: turns.append(name) or inner(*arguments))

    watch(device, "work"), watch(device.chips, "read")
    watch(controller, "step"), watch(controller.lighting, "take_stock"), watch(controller.scene, "update_skylight")
    board.run(1)
    jobs = [turn.split() for turn in " ".join(turns).split("work") if turn.strip()]
    assert jobs == [["take_stock"], ["read"], ["update_skylight"], ["step"]]


def test_the_watchdog_is_fed_once_during_the_start_for_a_large_site_takes_long(new_board):
    board = new_board()
    archive = board.interpreter.modules["sys"].modules["archive"]
    archive.spent_after = lambda stage: (stage == 0 and board.port.spend(5000)) or ()
    board.run(5.51)
    assert not board.device().steps
    board.interrupt(lambda: board.port.spend(5000))
    board.run(7)
    assert not board.port.resets and board.relay()


def test_full_light_comes_before_an_exception_is_written_down(running):
    board, seen = running(), []
    before_change = board.filesystem.before_change
    board.filesystem.before_change = lambda: seen.append((board.light(), board.relay())) or before_change()
    board.interrupt(lambda: 1 / 0)
    board.run(0.2)
    assert set(seen) == {(1, False)}


def test_a_time_that_is_set_counts_before_the_chip_is_next_read(running):
    device = running().device()
    assert device.set_time(NOON_S + 500, "console") and device.chips.utc_s == NOON_S + 500


@pytest.mark.parametrize("lux", [{}, {"chip": "modbus", "register": 0, "format": "u32", "optical_factor": 1}])
def test_on_a_fast_processor_the_first_step_waits_200_ms_for_the_sensors_first_results(new_board, lux):
    board = new_board(inside=INSIDE, lux=lux)
    turns = itertools.cycle([0] * 19 + [1])  # twenty turns a millisecond
    board.interpreter.modules["time"].sleep_ms = lambda delay_ms: board.port.spend(delay_ms or next(turns))
    board.run(0.5 + 0.199)
    assert not board.device().steps
    board.run(0.005)
    assert board.device().steps == 1 and board.device().status.mode == "auto" and board.device().chips.inside.value


def test_a_program_that_calls_take_control_itself_gets_the_modbus_line_too():
    with closing(SimulatedBoard(site_file_with("pico"), World(NOON_S), as_flashed=False)) as board:
        board.run(2)
        device = board.device()
        device.modbus = None
        device.take_control(device.controller.site)
        assert exchange(board, frame("01 04 0000 0001")) == frame("01 04 02 0001")


def test_the_start_collects_before_each_thing_that_lives_for_ever_and_moves_the_archive_up(new_board):
    board, done = new_board(), []
    archive, gc = board.interpreter.modules["sys"].modules["archive"], board.interpreter.modules["gc"]
    archive.move_up, gc.collect = lambda: done.append("move"), lambda: done.append("collect")
    gc.threshold = lambda count: done.append("threshold") if count > 0 else None
    board.port.free_bytes = 50_000
    board.run(1.5)
    before, after = (part.split() for part in " ".join(done).split("move"))
    assert before == ["collect"] * 4 + ["threshold"] * 2 + ["collect"]  # outputs, state, two counts; the scene, a step
    assert after[:4] == ["collect"] * 3 + ["threshold"]  # console, Modbus, the gap


def test_horizons_are_kept_in_a_byte_a_point_where_they_are_whole_degrees(running):
    surface = [{"share": 0.5, "reflectance": 0.1, "horizon": [1, 2.5]}]
    scene = running(lux={"horizon": [3, 4]}, surface=surface).device().controller.scene
    horizons = [plane.horizon for plane in (scene.sensor, *scene.surfaces)]
    assert [(horizon.itemsize, list(horizon)) for horizon in horizons] == [(1, [3, 4]), (4, [1, 2.5])]
