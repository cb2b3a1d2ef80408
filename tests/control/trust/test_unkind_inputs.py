"""Inputs that are noisy, coarse, misdescribed or meddled with."""

import random

import pytest

from portalux.reading import Reading
from tests.control.test_limits import overcast
from tests.control.trust.test_meter import METER, WINTER, Portal
from tests.support import DAY_S, MIDNIGHT_S, Run, at, changes, needed

MEASURED = {"model": {"scene_measured": "in a test"}}


@pytest.mark.parametrize(("hour", "noise", "minutes"), [(8, 0.8, 60), (10, 0.8, 60), (8, 8, 75), (13, 3, 90)])
def test_a_noisy_stuck_meter_under_snow_is_found_and_lit_for_meanwhile(hour, noise, minutes):
    start_s, chance = at(2026, 1, 15, hour), random.Random(1)
    run, snowy = Run(start_s, 120, **METER | WINTER), Run(start_s, 120, **WINTER)
    truth = snowy.go(3 * 3600)
    rows = run.go(3 * 3600, meter=lambda: Reading(truth[0]["l20"] + noise * chance.randint(-1, 1)))
    assert {row["alarms"] for row in rows[minutes // 2 :]} == {"meter_fault"} and changes(rows) == 1
    assert min(row["duty"] / needed(true) for row, true in zip(rows, truth) if true["elevation"] > 5) > 0.9


@pytest.mark.parametrize(("hour", "noise", "minutes"), [(5, 2, 45), (11, 2, 100), (5, 90, 70), (16, 300, 140)])
def test_a_noisy_stuck_lux_sensor_is_found(hour, noise, minutes):
    run, chance = Run(MIDNIGHT_S + 3600 * hour, 120), random.Random(1)
    rows = run.go(60 * minutes, lambda clear: 9000 + noise * chance.randint(-1, 1))
    assert (run.alarms, run.status.mode, changes(rows)) == (["lux_frozen"], "model", 1)


def test_a_meter_that_shows_daylight_at_night_is_at_fault_until_it_moves():
    run, chance = Run(at(2026, 6, 20, 23), 120, **METER), random.Random(1)
    rows = run.go(1800, meter=lambda: Reading(chance.uniform(1470, 1530)))
    assert [row["alarms"] for row in (rows[6], rows[10])] == ["", "meter_fault"] and run.duty < 0.01
    run = run.after_reset(at(2026, 6, 21, 9))
    assert {row["alarms"] for row in run.go(600, meter=lambda: Reading(chance.uniform(1470, 1530)))} == {"meter_fault"}
    assert run.go(600, meter=lambda: Reading(chance.uniform(2900, 3000)))[-1]["alarms"] == ""


def coarse(offset, count=10, noise=0):
    chance = random.Random(1)
    return lambda lux: max(0, count * round((lux + offset) / count + noise * chance.randint(-1, 1)))


LOOP = {"lux": {"chip": "ads1115", "full_scale_lux": 200_000}}
COARSE = [(coarse(-40), {}), (coarse(40, noise=1), {}), (coarse(-190, 15.6), LOOP), (coarse(190, 15.6, 1), LOOP)]


@pytest.mark.parametrize(("sensor", "site"), COARSE)
def test_a_coarse_sensor_raises_no_alarm_and_keeps_the_night_level(sensor, site):
    run, fine = Run(at(2026, 12, 20), 180, **site), Run(at(2026, 12, 20), 180)
    for sky in (lambda clear: clear, lambda clear: 0.4 * overcast(clear)):
        rows, truth = run.go(DAY_S, lambda clear, sky=sky: sensor(sky(clear))), fine.go(DAY_S, sky)
        assert {row["alarms"] for row in rows} == {""}
        assert all(row["duty"] == true["duty"] for row, true in zip(rows, truth) if true["elevation"] < -3)
        assert all(row["duty"] > 0.9 * needed(true) for row, true in zip(rows, truth) if true["elevation"] > 1)


@pytest.mark.parametrize(("sensor", "site"), COARSE)
def test_a_coarse_sensor_still_shows_a_cover_and_a_wrong_clock(sensor, site):
    run, fine = Run(MIDNIGHT_S, 300, **site), Run(MIDNIGHT_S + 2 * DAY_S, 300)
    run.go(2 * DAY_S, sensor)
    late = run.after_reset()
    rows = run.go(8 * 3600, lambda clear: sensor(0))
    assert run.alarms in (["lux_zero"], ["lux_covered"], ["lux_frozen"])
    assert all(row["duty"] > 0.9 * needed(true) for row, true in zip(rows, fine.go(8 * 3600)) if true["elevation"] > 1)
    assert late.go(2 * DAY_S, sensor, lambda now_s: now_s - 3000)[-1]["alarms"] == "clock_wrong"


def dirty_window():
    run = Run(MIDNIGHT_S + 7 * 3600, 300)
    run.controller.restore({"window_permille": 500, "snow": "auto", "usage": {}})
    return run, "lux", lambda: run.go(300, lambda clear: 0.5 * clear)


def covered_sensor():
    run = Run(MIDNIGHT_S + 7 * 3600, 300)
    return run, "lux", lambda: run.go(300, lambda clear: 0.002 * clear)


def meter_reading(share):
    portal = Portal()
    return portal.run, "meter", lambda: portal.go(1 / 12, share)


@pytest.mark.parametrize(
    ("fault", "most_hidden"),
    [
        (dirty_window, 42),
        (covered_sensor, 0),
        (lambda: meter_reading(0), 0),
        (lambda: meter_reading(0.05), 7),
        (lambda: meter_reading(0.5), 7),
    ],
)
def test_a_master_that_repeats_cleaned_hides_an_alarm_once_and_dims_nothing(fault, most_hidden):
    (run, part, step), (left_alone, _, its_step) = fault(), fault()
    while not run.alarms:
        step(), its_step()
    counted, hidden = 0, []
    for _ in range(60):
        counted += run.controller.cleaned(part)
        step(), its_step()
        hidden.append(not run.alarms)
        assert run.duty > 0.99 * left_alone.duty
    assert counted == 1 and hidden[0] == (most_hidden > 1) and not any(hidden[most_hidden:])


EDITS = [{"location": {"longitude": 9.05}}, {"lux": {"horizon": [1]}}, {"lux": {"calibration": 1.02}}]


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_of_the_site_puts_a_dirty_window_on_probation(edit):
    run = dirty_window()[0].after_reset(**edit).after_reset()
    assert run.go(300, overcast)[0]["alarms"] == "" and run.controller.window.gain > 2.05
    assert "window is on probation" in " ".join(run.controller.findings())
    assert run.go(4 * 3600, lambda clear: 0.5 * clear)[-1]["alarms"] == "window_dirty"


@pytest.mark.parametrize(
    ("lux", "gain"), [({"calibration": 1.5}, 1.4), ({"calibration": 2}, 1), ({"chip": "bh1750"}, 1)]
)
def test_the_sensors_own_factor_replaces_what_was_learned(lux, gain):
    assert dirty_window()[0].after_reset(lux=lux).controller.window.gain == pytest.approx(gain)


@pytest.mark.parametrize(
    "edit", [*EDITS[:2], {"model": {"scene_scale": 0.95}}, {"meter": {"chip": "ads1115", "full_scale_cd_m2": 10010}}]
)
def test_an_edit_of_the_site_puts_a_dirty_meter_on_probation(edit):
    portal = Portal()
    portal.go(5, 0.55)
    portal.reset(**edit)
    rows = portal.go(1, 0.55)
    assert (rows[0]["alarms"], rows[-1]["alarms"]) == ("", "meter_dirty") and min(row["share"] for row in rows) > 0.95


def test_a_corrected_scene_acquits_the_meter_that_it_had_blamed():
    portal = Portal(model={"scene_scale": 1.8})
    assert portal.go(5)[-1]["alarms"] == "meter_dirty"
    portal.reset(model={"scene_scale": 1})
    assert {row["alarms"] for row in portal.go(3)} == {""} and portal.run.controller.meter_gain == 1


@pytest.mark.slow
@pytest.mark.parametrize(("scale", "fades_to"), [(0.6, 0.6), (0.45, 0.55)])
def test_a_scene_that_was_guessed_too_dark_does_not_hide_a_fading_meter(scale, fades_to):
    portal = Portal(model={"scene_scale": scale})
    rows = portal.go(60)
    portal.reset()
    for day in range(1, 9):
        rows += portal.go(24, fades_to ** min(1, day / 7))
    assert min(row["share"] for row in rows) > 0.85 and rows[-1]["share"] > 0.92
    portal.reset(model={"scene_scale": 1} | MEASURED["model"])
    assert portal.go(24)[-1]["alarms"] == "" and portal.run.controller.meter_gain == 1


@pytest.mark.parametrize("passes", [0.33, 0.6])
def test_a_lux_sensor_that_is_dirty_in_the_first_days_does_not_leave_a_clean_meter_in_alarm(passes):
    portal = Portal(model={"scene_scale": 1.1})
    portal.go(72, lux=passes)
    portal.run.controller.cleaned("lux")
    rows = portal.go(72)
    assert not any("meter" in row["alarms"] for row in rows) and rows[-1]["share"] < 1.15


@pytest.mark.parametrize("month", [6, 2], ids=["summer", "snow season"])
@pytest.mark.parametrize(("scale", "reads", "hours"), [(0.6, 0.02, 0.5), (1, 0.1, 4), (0.6, 0.3, 4), (0.45, 0.2, 4)])
def test_the_alarm_for_a_blocked_meter_ends_when_it_is_cleared(scale, reads, hours, month):
    portal = Portal(at(2026, month, 20, 8), model={"scene_scale": scale}, **WINTER)
    portal.go(0.5)
    assert portal.go(hours, reads)[-1]["alarms"] in ("meter_disagrees", "meter_dirty")
    rows = portal.go(24)
    assert (
        changes(rows) == 1 and not any(row["alarms"] for row in rows[12:]) and min(row["share"] for row in rows) > 0.99
    )


@pytest.mark.parametrize("minute", [3, 8, 13])
def test_a_sudden_loss_is_lit_for_before_the_hold_runs_out(minute):
    run, truth = Run(step_s=30, **METER), [true["l20"] for true in Run(step_s=30).go(1200)]
    readings = iter([l20 * (0.55 if step >= 2 * minute else 1) for step, l20 in enumerate(truth)])
    assert (
        min(row["duty"] for row in run.go(1200, meter=lambda: Reading(next(readings)))) > 0.97 * 0.06 * truth[0] / 240
    )


@pytest.mark.parametrize(
    ("error_s", "wrong_for_s"), [(12 * 3600, 7200), (-3600, 600), (7200, DAY_S), (-90 * DAY_S, 600)]
)
def test_a_clock_that_went_wrong_in_a_power_cut_and_is_set_right(error_s, wrong_for_s):
    run = Run(MIDNIGHT_S, 600)
    run.go(2 * DAY_S + 10 * 3600)
    run = run.after_reset()
    run.go(wrong_for_s, clock=lambda now_s: now_s + error_s)
    run.controller.clock_was_set()
    assert {(row["alarms"], row["mode"]) for row in run.go(DAY_S)} == {("", "auto")}
    assert not list(run.controller.findings())


def test_a_clock_that_is_set_wrongly_after_a_reset_dims_nothing_while_it_is_on_probation():
    run = Run(MIDNIGHT_S, 600)
    run.go(2 * DAY_S + 6 * 3600)
    run = run.after_reset()
    run.go(600)
    truth = Run(run.now_s, 600).go(2 * DAY_S)
    rows = run.go(600, clock=lambda now_s: now_s - 7200)
    assert "clock is on probation" in " ".join(run.controller.findings())
    run = run.after_reset()
    rows += run.go(2 * DAY_S - 600, clock=lambda now_s: now_s - 7200)
    assert all(row["duty"] > 0.95 * needed(true) for row, true in zip(rows, truth)) and run.alarms == ["clock_wrong"]


def test_a_night_that_a_wrong_clock_took_for_a_cover_is_no_alarm_once_the_clock_is_set():
    run = Run(MIDNIGHT_S, 300)
    assert run.go(1800, clock=lambda now_s: now_s + 12 * 3600)[-1]["alarms"] == "lux_zero"
    assert {row["alarms"] for row in run.go(8 * 3600)} == {""} and run.status.mode == "auto"


@pytest.mark.parametrize(
    "change", [{"sky": lambda clear: 0.33 * clear}, {"clock": lambda now_s: now_s + 182 * DAY_S}], ids=["lux", "date"]
)
def test_the_steady_light_of_a_clear_noon_is_not_stuck_when_something_else_jumps(change):
    run, bare = Run(at(2026, 6, 21, 11, 10), **METER), Run(at(2026, 6, 21, 11, 10))
    rows = run.go(900, meter=lambda: Reading(bare.go(60)[0]["l20"]))
    rows += run.go(900, meter=lambda: Reading(bare.go(60)[0]["l20"]), **change)
    assert {(row["alarms"], row["mode"]) for row in rows} == {("", "meter")}


def test_a_dirty_meter_shows_a_thaw():
    portal = Portal(at(2026, 4, 20, 6))
    portal.go(5, 0.55), portal.go(1, 0.55, snow=3), portal.go(1 / 6, None)
    assert portal.run.status.snow
    portal.go(2, 0.55), portal.go(1 / 6, None)
    assert not portal.run.status.snow


def test_a_new_meter_that_drops_on_a_guessed_scene_leaves_the_estimate_with_its_margin():
    portal = Portal(model={"scene_scale": 0.7, "scene_margin": 1.4})
    assert all(row["share"] < 1.05 for row in portal.go(0.5))
    assert all(row["share"] > 0.95 for row in portal.go(2, 0.55)[2:])


def test_a_foggy_first_day_does_not_make_a_clean_meter_look_dirty():
    portal = Portal()
    rows = portal.go(12, snow=2 * 0.25, lux=0.25) + portal.go(24)
    assert {row["alarms"] for row in rows} == {""} and rows[-1]["share"] < 1.2


def test_snow_in_a_new_meters_first_days_makes_it_look_dirty_until_the_scene_is_measured():
    portal = Portal()
    portal.go(72, snow=2)
    assert portal.go(24)[-1]["alarms"] == "meter_dirty"
    portal.reset(model={"scene_scale": 1.02} | MEASURED["model"])
    assert portal.go(24)[-1]["alarms"] == ""


def test_the_floor_under_a_low_meter_does_not_flicker():
    portal = Portal(MIDNIGHT_S + 7 * 3600, 60)
    for reads, is_suspect in ((0.75, False), (0.7, True), (0.75, True), (0.8, False)):
        share, bare = portal.go(0.1, reads)[-1]["share"], portal.bare.status
        assert share == pytest.approx(bare.safe_l20 / bare.l20 if is_suspect else 1.02 * reads, abs=0.01)
