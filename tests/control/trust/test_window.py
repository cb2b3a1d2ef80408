from math import sin

import pytest

from portalux.reading import SATURATED, Reading
from tests.support import DAY_S, MIDNIGHT_S, Run, at, changes, needed


def test_a_dirty_window_is_learned_made_up_for_and_forgotten():
    run, clean = Run(MIDNIGHT_S, 240), Run(MIDNIGHT_S, 240)
    rows, truth = run.go(2 * DAY_S, lambda clear: 0.6 * clear), clean.go(2 * DAY_S)
    assert run.alarms == ["window_dirty"] and run.controller.window.transmission == pytest.approx(0.6, abs=0.03)
    assert all(row["duty"] >= 0.97 * needed(true) for row, true in list(zip(rows, truth))[360:])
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
    run = Run(MIDNIGHT_S, 240)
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


@pytest.mark.parametrize(
    ("share", "month", "alarm"), [(0.15, 6, "lux_low"), (0.33, 12, "lux_low"), (0.5, 12, "window_dirty")]
)
def test_two_clear_days_give_away_a_sensor_that_reads_far_too_low(share, month, alarm):
    run = Run(at(2026, month, 10), 240)
    run.go(DAY_S, lambda clear: share * clear)
    run = run.after_reset()
    run.go(DAY_S, lambda clear: share * clear)
    run = run.after_reset()
    truth = Run(run.now_s, 240).go(DAY_S)
    rows = run.go(DAY_S, lambda clear: share * clear)
    assert {row["alarms"] for row in rows} == {alarm}
    assert all(row["duty"] >= 0.9 * needed(true) for row, true in zip(rows, truth) if true["elevation"] > 5)
    assert run.after_reset(lux={"optical_factor": 2 / share}).go(240)[0]["alarms"] == ""
    rows = run.go(DAY_S)
    assert changes(rows) == 1 and run.controller.window.gain == 1


def test_smooth_overcast_with_sunshine_between_is_no_low_sensor():
    run = Run(MIDNIGHT_S, 240)
    rows = run.go(DAY_S + 9 * 3600, lambda clear: 0.3 * clear * (run.now_s < MIDNIGHT_S + DAY_S) or clear)
    rows += run.go(DAY_S // 2, lambda clear: 0.3 * clear)
    assert not any(row["alarms"] for row in rows)


def test_a_loss_that_haze_could_explain_is_made_up_for_before_anyone_is_called():
    run = Run(MIDNIGHT_S, 240)
    run.go(2 * DAY_S, lambda clear: 0.7 * clear)
    assert run.alarms == [] and 0.7 * run.controller.window.gain > 1
    run.go(2 * DAY_S, lambda clear: 0.7 * clear)
    assert run.alarms == ["window_dirty"]


def dirty(now_s, **changes):
    run = Run(now_s, 240, **changes)
    run.controller.restore({"window_permille": 600, "snow": "auto", "usage": {}})
    return run


@pytest.mark.parametrize("day", [(11, 20), (12, 21)])
@pytest.mark.parametrize("site", [{"location": {"latitude": 63}}, {"lux": {"horizon": [28]}}], ids=["north", "ridge"])
def test_a_window_cleaned_in_a_sunless_winter_is_let_off_on_the_first_clear_day(site, day):
    cleaned, neglected = dirty(at(2026, *day), **site), dirty(at(2026, *day), **site)
    cleaned.go(DAY_S, cleaned.past_terrain), neglected.go(DAY_S, lambda clear: 0.6 * neglected.past_terrain(clear))
    assert (cleaned.alarms, neglected.alarms) == ([], ["window_dirty"])


def test_a_window_said_to_be_clean_is_on_probation():
    run = dirty(MIDNIGHT_S + 6 * 3600)
    before = run.go(240, lambda clear: 0.6 * clear)[0]
    run.controller.cleaned("lux")
    run = run.after_reset()
    after = run.go(240, lambda clear: 0.6 * clear)[0]
    assert (before["alarms"], after["alarms"]) == ("window_dirty", "") and after["duty"] >= before["duty"]
    assert "probation" in " ".join(run.controller.findings())
    run.go(4 * 3600, lambda clear: 0.6 * clear)
    assert run.alarms == ["window_dirty"]


def test_saying_cleaned_every_hour_does_not_hide_a_low_sensor():
    run = Run(MIDNIGHT_S, 240)
    for _ in range(48):
        run.controller.cleaned("lux")
        run.go(3600, lambda clear: 0.33 * clear)
    assert run.controller.window.gain > 2.8


def test_broken_cloud_ends_neither_the_gain_nor_the_alarm():
    run = dirty(MIDNIGHT_S + 6 * 3600)
    run.go(11 * 3600, lambda clear: clear * (0.89 if run.now_s % 480 else 0.3))
    assert (run.controller.window.transmission, run.alarms) == (0.6, ["window_dirty"])
