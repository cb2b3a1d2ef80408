"""What docs/safety.md says is not noticed. When one of these fails, the product has got better: say so there."""

from math import exp, pi, sin

import pytest

from tests.control.trust.test_meter import WINTER, Portal, meter_at
from tests.support import DAY_S, MIDNIGHT_S, Run, at, needed


def is_dim_in_silence(rows, true_rows):
    is_dim = any(row["duty"] < 0.8 * needed(true) for row, true in zip(rows, true_rows) if true["elevation"] > 10)
    return is_dim and not any(row["alarms"] for row in rows)


def overcast(clear):
    return 0.4 * clear * (1 + 0.2 * sin(clear / 300))


@pytest.mark.parametrize("truth", [{"snow": {"from": "06-01", "to": "06-30"}}, {"model": {"scene_scale": 1.5}}])
def test_a_scene_brighter_than_the_site_file(truth):
    assert is_dim_in_silence(Run(MIDNIGHT_S, 600).go(DAY_S), Run(MIDNIGHT_S, 600, **truth).go(DAY_S))


def test_fog():
    rows = Run(MIDNIGHT_S, 600, model={"haze_visibility_km": 15}).go(DAY_S, overcast)
    through = exp(-3 * 100 / 300)  # Koschmieder's law, for 100 m of a 300 m fog
    assert is_dim_in_silence(
        rows, [row | {"l20": through * row["l20"] + (1 - through) * row["lux"] / pi} for row in rows]
    )


@pytest.mark.parametrize("share", [0.3, 0.6])
def test_a_cover_or_dirt_under_cloud(share):
    rows = Run(MIDNIGHT_S, 600).go(4 * DAY_S, lambda clear: share * overcast(clear))
    assert is_dim_in_silence(rows, Run(MIDNIGHT_S, 600).go(4 * DAY_S, overcast))


@pytest.mark.parametrize("site", [{"location": {"latitude": 60}}, {"lux": {"horizon": [28]}}], ids=["north", "ridge"])
def test_dirt_where_no_high_sun_reaches_the_sensor(site):
    run = Run(at(2026, 12, 15), 600, **site)
    run.go(3 * DAY_S, lambda clear: 0.5 * run.past_terrain(clear))
    assert run.alarms == [] and run.controller.window.gain == 1


def test_shade_that_the_horizon_does_not_list():
    run = Run(MIDNIGHT_S, 600)
    rows = run.go(3 * DAY_S, lambda clear: clear * (0.2 if 100 < run.sun().azimuth < 130 else 1))
    assert is_dim_in_silence(rows, Run(MIDNIGHT_S, 600).go(3 * DAY_S))


@pytest.mark.parametrize("ahead_s", [20 * 60, 10 * DAY_S])
def test_a_clock_that_is_a_little_out(ahead_s):
    assert not any(row["alarms"] for row in Run(MIDNIGHT_S, 600).go(3 * DAY_S, clock=lambda now_s: now_s + ahead_s))


def test_the_wrong_hemisphere_at_an_equinox():
    truth, run = Run(at(2026, 3, 19), 600), Run(at(2026, 3, 19), 600, location={"latitude": -46})
    run.cloudless = lambda: (setattr(truth, "now_s", run.now_s), truth.cloudless())[1]
    assert not any(row["alarms"] for row in run.go(3 * DAY_S))


def test_a_meter_that_gets_dirty_under_snow():
    rows = Portal(at(2026, 2, 15, 7), **WINTER).go(48, 0.6, snow=1.8)
    assert not any(row["alarms"] for row in rows) and min(row["share"] for row in rows) < 0.7


def test_a_meter_that_suddenly_loses_a_fifth():
    rows = Portal().go(2, 0.8)
    assert not any(row["alarms"] for row in rows) and rows[-1]["share"] < 0.85


def test_a_low_meter_while_the_lux_sensor_is_dead():
    run = Run(step_s=600)
    run.go(4 * 3600, lambda clear: None, meter=meter_at(run, 900))
    assert (run.alarms, run.status.mode) == (["lux_missing"], "meter") and run.duty < 0.25


@pytest.mark.slow
def test_failed_lamps_with_no_inside_sensor(new_board):
    board = new_board()
    board.cabinet.lamps[0] = 0.0
    board.run(600)
    assert board.relay() and board.cabinet.road_cd_m2(0) == 0


def test_the_first_morning_of_a_clock_that_is_ahead():
    rows = Run(MIDNIGHT_S, 240).go(2 * DAY_S, clock=lambda now_s: now_s + 3600)
    assert any("lux" in row["alarms"] for row in rows[:360]) and {row["alarms"] for row in rows[360:]} == {
        "clock_wrong"
    }


def test_a_wrong_clock_in_a_polar_day():
    run = Run(MIDNIGHT_S, 600, location={"latitude": 69})
    assert not any(row["alarms"] for row in run.go(2 * DAY_S, clock=lambda now_s: now_s + 3600))


def test_snow_outside_its_dates_passes_for_a_cleaned_meter():
    portal = Portal()
    portal.go(24, 0.55)
    assert portal.go(4, 0.55, snow=1.8)[-1]["alarms"] == "" and portal.run.controller.meter_gain < 1.05


def test_a_date_that_is_one_day_out_posts_the_wrong_days_traffic():
    site = {"traffic": {"floor": 0.5, "timetable": ["sun 00-24 class 1"], "utc_offset_hours": 0}}
    monday_s = MIDNIGHT_S + DAY_S + 8 * 3600
    rows = Run(monday_s, 600, **site).go(6 * 3600, clock=lambda now_s: now_s - DAY_S)
    assert is_dim_in_silence(rows, Run(monday_s, 600, **site).go(6 * 3600))


def test_an_eclipse_under_a_low_sun():
    """The moon dims sun and sky alike, so sunshine on a wall passes for cloud."""
    start_s, site = at(2026, 12, 21, 10), {"surface": [{"share": 0.8, "reflectance": 0.3, "tilt": 90, "azimuth": 180}]}
    rows, truth = Run(start_s, **site).go(1800, lambda clear: 0.3 * clear), Run(start_s, **site).go(1800)
    assert is_dim_in_silence(rows, [true | {"l20": 0.3 * true["l20"]} for true in truth])
