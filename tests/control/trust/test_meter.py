from math import sin

import pytest

from portalux.reading import NO_READING, SATURATED, Reading
from tests.support import DAY_S, MIDNIGHT_S, NOON_S, Run, at, changes, needed

METER = {"meter": {"chip": "ads1115"}}
WINTER = {"snow": {"from": "11-01", "to": "03-31"}}


def meter_at(run, value):
    return lambda: Reading(value * (1 + 0.007 * (run.now_s % 7 - 3)))


class Portal:
    """A controller with a meter, and a second one with none, whose estimate for bare ground stands for the true L20."""

    def __init__(self, start_s=MIDNIGHT_S + 6 * 3600, step_s=300, **changes):
        self.run, self.bare = Run(start_s, step_s, **METER | changes), Run(start_s, step_s)

    def go(self, hours, reads=1.0, snow=1.0, lux=1.0):
        """The daytime rows, each with `share`: the light given over the light needed."""
        rows = []
        for _ in range(round(3600 * hours / self.run.step_s)):
            true = self.bare.go(0)[0]
            true["l20"] *= snow
            reading = NO_READING if reads is None else Reading(reads * true["l20"])
            row = self.run.go(0, lambda clear: lux * clear, meter=lambda: reading)[0]  # noqa: B023
            if true["elevation"] > 5:
                rows.append(row | {"share": row["duty"] / needed(true)})
        return rows

    def reset(self, **changes):
        self.run = self.run.after_reset(**changes)


def test_a_meter_is_followed_and_needs_neither_clock_nor_lux():
    run = Run()
    row = run.go(600, lambda clear: None, lambda now_s: None, meter_at(run, 2000))[-1]
    assert row["mode"] == "meter" and row["duty"] == pytest.approx(0.51, rel=0.03)


@pytest.mark.parametrize(
    ("value", "minutes", "alarm"), [(None, 1, "meter_fault"), (0, 4, "meter_fault"), (300, 7, "meter_disagrees")]
)
def test_a_failed_meter_gives_way_to_the_estimate(value, minutes, alarm):
    run, plain = Run(), Run()
    run.go(60 * minutes, meter=(lambda: NO_READING) if value is None else meter_at(run, value))
    assert (run.alarms, run.status.mode) == ([alarm], "auto")
    assert run.duty == pytest.approx(plain.go(60 * minutes)[-1]["duty"], rel=0.01)
    run.go(5400, meter=meter_at(run, 3100))
    assert (run.alarms, run.status.mode) == ([], "meter")


@pytest.mark.parametrize("snow", [1, 1.5, 3, 6])
@pytest.mark.parametrize("dates", [{}, WINTER], ids=["no dates", "in season"])
def test_bare_ground_snow_and_fog_are_all_followed_with_no_alarm(dates, snow):
    rows = Portal(at(2026, 1, 15, 7), **dates).go(9, snow=snow)
    assert {(row["alarms"], row["mode"]) for row in rows} == {("", "meter")}
    assert all(0.99 < row["share"] < 1.05 for row in rows)


@pytest.mark.parametrize(("value", "duty"), [(1500, 0.8), (3900, 0.99)])
def test_a_saturated_meter_leaves_the_brighter_of_the_two(value, duty):
    run = Run()
    run.go(120, meter=lambda: Reading(value, SATURATED))
    assert run.alarms == ["meter_saturated"] and run.duty > duty


def test_a_frozen_meter_gives_way_to_the_estimate():
    run = Run()
    run.go(720, meter=lambda: Reading(2900.0))
    assert (run.alarms, run.status.mode) == (["meter_fault"], "auto")


def test_more_than_any_fog_is_followed_too_but_reported():
    run = Run()
    run.go(1200, meter=meter_at(run, 150_000))
    assert run.alarms == ["meter_disagrees"] and run.duty == 1


def test_a_meter_that_reads_low_is_made_up_for_in_one_steady_alarm_and_recovers_when_cleaned():
    portal = Portal()
    rows = portal.go(30, 0.55)
    portal.reset()
    rows += portal.go(22, 0.55)
    assert changes(rows) == 1 and rows[-1]["alarms"] == "meter_dirty"
    assert min(row["share"] for row in rows[2:]) > 0.95 and rows[-1]["share"] < 1.15
    assert "55 %" in next(portal.run.controller.findings())
    last = portal.go(1.5)[-1]
    assert last["alarms"] == "" and last["share"] < 1.05


@pytest.mark.slow
def test_dirt_that_gathers_slowly_never_leaves_the_lamps_dim():
    portal, rows = Portal(model={"scene_measured": "in a test"}), []
    for day in range(8):
        rows += portal.go(24, 1 - 0.045 * day)
    assert min(row["share"] for row in rows) > 0.9 and changes(rows) == 1


@pytest.mark.parametrize(("snow", "is_said_clean"), [(1.3, 0), (1.8, 0), (2.2, 0), (3, 0), (1.3, 1), (2.4, 1), (3, 1)])
def test_snow_does_not_acquit_a_dirty_meter(snow, is_said_clean):
    portal = Portal(at(2026, 2, 15, 7), **WINTER)
    portal.go(24, 0.55)
    if is_said_clean:
        portal.run.controller.cleaned("meter")
    assert all(row["share"] > 0.95 for row in portal.go(24, 0.55, snow=snow))
    assert portal.go(6, 0.55)[-1]["alarms"] == "meter_dirty"


def test_a_meter_cleaned_in_the_snow_season_ends_its_alarm_and_with_a_technicians_word_its_gain():
    portal = Portal(at(2026, 12, 10, 7), **WINTER)
    assert min(row["share"] for row in portal.go(48, 0.55)[3:]) > 0.9 and portal.run.alarms == ["meter_dirty"]
    assert portal.go(5)[-1]["alarms"] == "" and portal.run.controller.meter_gain > 1.7
    portal.run.controller.cleaned("meter")
    portal.go(24)
    assert portal.run.controller.meter_gain < 1.05


def test_a_meter_that_is_blocked_under_snow_leaves_the_snowy_estimate():
    portal = Portal(at(2026, 2, 10, 8))
    portal.go(3, snow=3)
    assert min(row["share"] for row in portal.go(4, 0.03, snow=3)[3:]) > 0.95


def test_saying_cleaned_all_the_time_hides_nothing():
    run = Run()
    for _ in range(6):
        assert not run.controller.cleaned("meter")
        if run.go(60, meter=meter_at(run, 300))[0]["alarms"]:
            break
    assert run.alarms == ["meter_disagrees"]


def test_probation_for_a_dark_meter_does_not_excuse_a_dead_one():
    run = Run()
    run.go(300, meter=lambda: Reading(0.0))
    assert run.controller.cleaned("meter") and run.go(60, meter=lambda: Reading(0.0))[0]["alarms"] == ""
    assert run.go(120, meter=lambda: NO_READING)[-1]["alarms"] == "meter_fault"


def test_what_the_meter_taught_is_replaced_by_its_own_range_and_by_nothing_else():
    portal = Portal()
    portal.go(6, 0.55)
    assert portal.run.after_reset(name="renamed", modbus={"address": 9}).controller.meter_gain > 1.7
    assert portal.run.after_reset(meter={"chip": "ads1115", "full_scale_cd_m2": 18000}).controller.meter_gain == 1


def test_a_meter_said_to_be_clean_is_on_probation():
    portal = Portal()
    portal.go(5, 0.55)
    portal.run.controller.cleaned("meter")
    portal.reset()
    rows = portal.go(3, 0.55)
    assert (rows[0]["alarms"], rows[-1]["alarms"]) == ("", "meter_dirty") and min(row["share"] for row in rows) > 0.95


def test_a_meter_that_dies_under_snow_leaves_the_snowy_estimate_whatever_the_date():
    portal = Portal(at(2026, 4, 20, 6))
    portal.go(2, snow=1.7)
    portal.go(1, None)
    portal.reset()
    assert min(row["share"] for row in portal.go(24, None, snow=1.7)) > 0.95 and portal.run.status.snow
    portal.go(3)
    portal.go(1, None)
    assert not portal.run.status.snow


def test_frost_on_both_sensors_is_found_through_the_lux_sensor():
    portal = Portal(MIDNIGHT_S)
    portal.go(48, 0.3, lux=0.3)
    assert all("lux_low" in row["alarms"] and row["share"] > 0.9 for row in portal.go(24, 0.3, lux=0.3))


def test_a_meter_does_not_rule_alone_beside_a_covered_sensor():
    assert all(row["share"] > 0.95 for row in Portal().go(3, 0.3, lux=0.002))


def test_cleaning_the_window_does_not_put_the_blame_on_the_meter():
    portal = Portal()
    portal.run.controller.restore({"window_permille": 500, "snow": "auto", "usage": {}})
    rows = [row for step in range(72) for row in portal.go(1 / 12, lux=0.25 + 0.03 * sin(step), snow=0.25)]
    assert {row["alarms"] for row in rows} == {"window_dirty"}


def test_a_low_meter_does_not_rule_alone_while_the_lux_is_saturated_or_the_clock_invalid():
    saturated, clockless = Run(), Run()
    saturated.go(600, lambda clear: Reading(80000.0, SATURATED), meter=meter_at(saturated, 150))
    clockless.go(600, clock=lambda now_s: None, meter=lambda: Reading(0.0))
    assert saturated.duty == clockless.duty == 1 and "meter_fault" in clockless.alarms


def test_a_meter_that_an_earlier_release_doubted_is_still_doubted():
    run = Run(NOON_S, **METER)
    run.controller.restore({"window_permille": 1000, "snow": "auto", "usage": {}, "meter_doubted": True})
    run.go(60, meter=meter_at(run, 1500))
    assert run.alarms == ["meter_disagrees"] and run.duty > 0.8


def test_the_scenes_margin_raises_the_light_from_the_estimate_alone():
    for sky, clock in ((lambda clear: 0.3 * clear, int), (lambda clear: 0.1 * clear, lambda now_s: None)):
        plain, guess = (Run(model={"scene_margin": margin}).go(60, sky, clock)[0] for margin in (1, 1.3))
        assert guess["l20"] == plain["l20"] and guess["duty"] == pytest.approx(1.3 * plain["duty"])
    assert Run(model={"scene_margin": 1.3}).go(60, meter=lambda: Reading(3000))[0]["duty"] == pytest.approx(0.765)


def test_snow_off_runs_out_even_across_resets():
    run = Run(at(2026, 12, 1), 3600, **WINTER)
    run.controller.snow_setting = "off"
    run.go(6 * DAY_S)
    assert not run.status.snow
    run = run.after_reset()
    run.go(DAY_S + 3 * 3600)
    assert run.status.snow and run.controller.snow_setting == "auto"


@pytest.mark.parametrize(("start_s", "alarm"), [(at(2026, 12, 21, 9), ""), (at(2026, 6, 21, 9), "meter_dirty")])
def test_a_low_sun_may_leave_the_portal_in_a_shadow_that_the_site_does_not_list(start_s, alarm):
    rows = Portal(start_s, location={"latitude": 46}).go(5, 0.66)
    assert rows[-1]["alarms"] == alarm and min(row["share"] for row in rows[1:]) > 0.98


def test_a_dark_meter_is_found_despite_its_offset():
    for lux in (lambda clear: 0.3 * clear, lambda clear: None):
        run = Run(step_s=5, **METER)
        assert run.go(5, lux, meter=lambda: Reading(0.0))[0]["duty"] > 0.3 and "meter_fault" in run.alarms


@pytest.mark.parametrize(("meter", "lux"), [(False, None), (True, None), (False, 5e4), (True, 5e4)])
def test_the_status_says_when_the_measurement_is_out(meter, lux):
    for reading in (NO_READING, Reading(2000)):
        run = Run()
        run.go(60, lambda clear: lux, meter=(lambda reading=reading: reading) if meter else None)
        assert run.status.is_unmeasured == (reading is NO_READING if meter else lux is None)
