"""The lamps' parts at their edges: a new start, the accounts, and what comes first."""

import pytest

from portalux.control.lamps.override import Override
from portalux.reading import NO_READING, Reading
from tests.control.lamps.test_lighting import PIN, POSTS, Lamps, banks, near, outputs
from tests.support import at

HOUR = 3600
INSIDE = {"chip": "opt3001", "address": 0x45, "output": "a", "lux_per_cd_m2": 15}


def test_a_new_override_is_not_in_force():
    assert (Override().share, Override().left_s) == (0, 0)


def test_after_a_gap_in_a_log_the_first_step_gives_just_what_is_needed():
    lamps = Lamps(banks(), portal={"night_cd_m2": 0.5})
    lamps.go()
    lamps.lighting.restart()
    assert lamps.go(1, 0, 1) == near(0.5, 0)


def test_the_light_falls_to_55_percent_a_minute_in_steps_of_any_length():
    for step_s in (1, 2, 60):
        lamps = Lamps()
        lamps.go()
        assert lamps.go(60, 0, step_s)[0] == pytest.approx(55)


def test_a_contact_that_is_closed_at_the_start_still_takes_two_seconds():
    lamps = Lamps(outputs(shed=True), **PIN)
    assert lamps.tick(generator=True)[0] == 100 and lamps.tick(generator=True)[0] == 0


def test_traffic_enters_unless_the_lamps_are_told_otherwise_and_at_once_when_a_post_is_withdrawn():
    lamps = Lamps(**PIN | POSTS)
    lamps.lighting.drive(lamps.status, 60, None, False)
    assert lamps.status.no_entry is False
    lamps.lighting.direction.post(True), lamps.lighting.direction.post(False)
    lamps.lighting.drive(lamps.status, 0, None, False)
    assert lamps.status.no_entry is False


def test_a_timetable_with_no_offset_is_in_utc():
    lamps = Lamps(
        traffic={"floor": 0.5, "timetable": ["mon 10-11 class 1"], "utc_offset_hours": 0, "summer_time": False}
    )
    light = [lamps.go(utc_s=at(2026, 6, 22, hour, 30))[0] for hour in (9, 10, 11)]
    assert light == pytest.approx([100, 67, 100])


def test_time_is_counted_once_whether_or_not_stock_was_taken_ahead():
    lamps = Lamps()
    lamps.go(60)
    lamps.lighting.take_stock(lamps.status, 60, None)
    lamps.go(120)
    assert lamps.lighting.usage.burn_s == [180] * 3


def test_an_inside_sensors_alarm_is_kept_when_stock_was_taken_ahead_and_its_time_is_counted_once():
    lamps, shown = Lamps(inside=INSIDE), []
    for _ in range(20):
        lamps.lighting.take_stock(lamps.status, 1, NO_READING)
        lamps.tick()
        shown.append("inside_fault" in lamps.shown)
    alone, expected = Lamps(inside=INSIDE), []
    for _ in range(20):
        alone.status.alarms = 0
        alone.lighting.drive(alone.status, 1, NO_READING, False)
        expected.append("inside_fault" in alone.shown)
    assert shown == expected and shown[-1]


@pytest.mark.parametrize(("inside", "stored"), [({}, {"lamps": {}}), (INSIDE, {})])
def test_counters_are_restored_whether_or_not_an_inside_sensor_came_or_went(inside, stored):
    lighting = Lamps(inside=inside).lighting
    lighting.restore({"usage": {"b": [7, 8, 9]}} | stored)
    assert lighting.learned()["usage"] == {"a": [0, 0, 0], "b": [7, 8, 9], "c": [0, 0, 0]}
    assert (lighting.shortfall.total_s, lighting.shortfall.spells) == (0, 0)


def test_the_counters_of_eight_outputs_that_have_gone_are_kept():
    usage = Lamps().lighting.usage
    usage.restore({f"old {number}": [1, 2, 3] for number in range(9)})
    assert len(usage.saved()) == 3 + 8


def test_banks_change_places_in_one_zone_at_a_time_and_the_next_zone_ten_minutes_later():
    zones = ("interior", "threshold", "threshold", "transition", "transition")
    output = [{"name": str(place), "zone": zone, "full_cd_m2": 200} for place, zone in enumerate(zones)]
    lamps, orders = Lamps(output, {"rotate_banks": True}), []
    lamps.lighting.usage.burn_s[:] = 0, 9 * HOUR, 0, 9 * HOUR, 0
    lamps.lighting.restart()
    for seconds in (599, 1, 599, 1):
        lamps.go(seconds, step_s=seconds)
        orders.append([zone.order[0] for zone in lamps.lighting.zones[1:]])
    assert orders == [[1, 3], [2, 3], [2, 3], [2, 4]]


@pytest.mark.parametrize(("lux", "is_fault"), [(999_999, False), (1_000_000, True), (0, False), (-1, True)])
def test_an_inside_reading_that_no_light_gives_is_a_fault_as_soon_as_silence_is(lux, is_fault):
    lamps = Lamps(inside=INSIDE)
    for _ in range(3):
        lamps.lighting.drive(lamps.status, 4, Reading(lux), False)
    assert ("inside_fault" in lamps.shown) == is_fault
