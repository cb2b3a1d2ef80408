from itertools import pairwise
from math import sin

import pytest

from portalux.reading import SATURATED, Reading
from tests.support import MIDNIGHT_S, Run, at

DAY_S = 86400


def needed(row):
    return min(1, 0.06 * row["l20"] / 240)


def changes(rows):
    return sum(a["alarms"] != b["alarms"] for a, b in pairwise(rows))


@pytest.mark.parametrize("step_s", [1, 60])
@pytest.mark.parametrize(
    ("alarm", "sky"),
    [
        ("lux_missing", lambda clear: None),
        ("lux_frozen", lambda clear: 9000.0),
        ("lux_covered", lambda clear: 0.004 * clear),
        ("lux_zero", lambda clear: 0.0),
        ("lux_absurd", lambda clear: 8e6),
        ("lux_absurd", lambda clear: -500.0),
        ("lux_absurd", lambda clear: float("nan")),
        ("lux_saturated", lambda clear: Reading(20000.0, SATURATED)),
    ],
)
def test_a_sensor_fault_is_named_lit_for_and_recovered_from(alarm, sky, step_s):
    run, healthy = Run(step_s=step_s), Run(step_s=step_s)
    rows = run.go(120, lambda clear: 0.1 * clear) + run.go(14 * 60, sky)
    assert (run.alarms, run.status.mode) == ([alarm], "model")
    assert run.duty >= needed(healthy.go(16 * 60)[-1]) and run.status.cloud != 1
    rows += run.go(180)
    assert (run.alarms, run.status.mode, changes(rows)) == ([], "auto", 2)


def test_a_sensor_covered_overnight_is_noticed_at_dawn_and_stays_in_alarm_through_the_next_night():
    rows = Run(MIDNIGHT_S).go(2 * DAY_S, lambda clear: 0.0)
    assert changes(rows) == 1
    assert all(row["alarms"] for row in rows if row["elevation"] > 2)


def test_a_loose_wire_does_not_flap():
    run = Run(step_s=5)
    assert changes(run.go(4 * 3600, lambda clear: None if run.now_s % 200 < 20 else clear)) <= 6


def test_a_lost_reading_or_two_is_bridged():
    run = Run(step_s=1)
    assert not any(row["alarms"] for row in run.go(300, lambda clear: None if run.now_s % 10 in (4, 5) else clear))


def test_a_dark_storm_is_no_fault():
    run = Run()
    assert not any(row["alarms"] for row in run.go(600) + run.go(7200, lambda clear: 0.011 * clear))


def test_a_coarse_log_is_not_a_frozen_sensor():
    assert not any(row["alarms"] for row in Run(step_s=3600).go(3 * 3600, lambda clear: 50000.0))


@pytest.mark.parametrize(
    ("alarm", "clock"), [("clock_invalid", lambda s: None), ("clock_wrong", lambda s: s + 12 * 3600)]
)
def test_with_no_good_clock_the_lamps_follow_the_sensor(alarm, clock):
    run, healthy = Run(at(2026, 12, 21, 10)), Run(at(2026, 12, 21, 10))
    rows, truth = run.go(3 * DAY_S, clock=clock), healthy.go(3 * DAY_S)
    assert {(row["alarms"], row["mode"]) for row in rows} == {(alarm, "sensor")}
    assert all(row["duty"] >= 0.95 * needed(true) for row, true in zip(rows, truth))
    assert min(row["duty"] for row in rows) == pytest.approx(2 / 240)
    run.go(180)
    assert (run.alarms, run.status.mode) == ([], "auto")


@pytest.mark.parametrize("hours", [-6, -2, -1, 1, 2, 6])
def test_a_clock_that_is_some_hours_off_is_noticed_and_stays_noticed(hours):
    rows = Run(MIDNIGHT_S).go(4 * DAY_S, clock=lambda now_s: now_s + 3600 * hours)
    assert all("clock_wrong" in row["alarms"] for row in rows[1440:])


def test_a_floodlight_at_night_is_forgiven_at_dawn():
    run = Run(at(2026, 6, 20, 22))
    run.go(600), run.go(1200, lambda clear: 3000 + run.now_s % 7)
    assert run.alarms == ["clock_wrong"]
    run.go(8 * 3600)
    assert run.alarms == []


def test_with_neither_clock_nor_sensor_there_is_full_output():
    run = Run(MIDNIGHT_S)
    run.go(60, lambda clear: None, lambda now_s: None)
    assert (run.status.mode, run.status.duties) == ("safe", [1.0] * 3)


def test_with_no_clock_a_covered_sensor_shows_as_an_endless_night():
    run = Run()
    run.go(21 * 3600, lambda clear: 0.0, lambda now_s: None)
    assert (run.alarms, run.duty) == (["clock_invalid", "no_daylight"], 1.0)


def test_a_dirty_window_is_learned_made_up_for_and_forgotten():
    run, clean = Run(MIDNIGHT_S), Run(MIDNIGHT_S)
    rows, truth = run.go(2 * DAY_S, lambda clear: 0.6 * clear), clean.go(2 * DAY_S)
    assert run.alarms == ["window_dirty"] and run.controller.window.transmission == pytest.approx(0.6, abs=0.03)
    assert all(row["duty"] >= 0.97 * needed(true) for row, true in list(zip(rows, truth))[1440:])
    run.go(11 * 3600)
    assert run.alarms == [] and run.controller.window.gain == 1


@pytest.mark.parametrize(
    "sky",
    [
        lambda clear: 0.3 * clear * (1.2 + 0.2 * sin(clear / 700)),
        lambda clear: 1.2 * clear,
        lambda clear: Reading(0.6 * clear, SATURATED),
    ],
    ids=["overcast", "reads high", "saturated"],
)
def test_what_teaches_nothing(sky):
    run = Run(MIDNIGHT_S)
    run.go(2 * DAY_S, sky)
    assert run.controller.window.transmission == 1


def test_learning_is_bounded_and_never_lowers_the_light():
    # Facing the shade, more lux can mean less L20.
    shade = {"surface": [{"share": 0.8, "reflectance": 0.3, "tilt": 90, "azimuth": 0}]}
    for share in (0.1, 0.3, 0.45, 0.6, 0.9):
        raw, learned = Run(**shade), Run(**shade)
        learned.controller.restore({"window_permille": 10, "snow": "auto", "usage": {}})
        assert learned.controller.window.gain <= 10.5
        duties = [run.go(60, lambda clear, share=share: share * clear)[0]["duty"] for run in (raw, learned)]
        assert duties[1] >= duties[0]


def test_a_sensor_under_a_thin_cover_is_noticed_within_hours_and_stays_noticed_in_sunshine():
    run = Run(MIDNIGHT_S)
    rows = run.go(2 * DAY_S, lambda clear: 0.05 * clear * (1 if run.now_s // 600 % 2 else 0.3))
    assert changes(rows) == 1 and rows[11 * 60]["alarms"] == "lux_covered"


def test_darkness_at_the_first_reading_is_a_fault_at_once():
    assert Run(step_s=1).go(1, lambda clear: 0.0)[0]["duty"] == 1


def test_a_saturated_sensor_on_a_loose_wire_keeps_the_graver_alarm():
    run = Run(step_s=1)
    rows = run.go(600, lambda clear: Reading(80000.0, SATURATED) if run.now_s % 15 < 10 else None)
    assert changes(rows) == 1 and run.alarms == ["lux_missing"]
