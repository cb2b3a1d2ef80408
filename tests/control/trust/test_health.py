"""One sensor's health alone. The darkest sky gives 200 here, so gloom is under 2,000."""

from itertools import count

import pytest

from portalux.control.trust.health import SensorHealth
from portalux.reading import NO_READING, SATURATED, Reading

ALARMS = MISSING, ABSURD, TOO_BRIGHT, FROZEN, COVERED, ZERO = [1, 2, 4, 8, 16, 32]
DAY = 9000


def lux_sensor(offset=0.0, resolution=0.0):
    """It has seen daylight."""
    health = SensorHealth(ALARMS, 250000, 1000, {"resolution": resolution, "zero_error": offset})
    health.update(Reading(DAY), 1, 200)
    return health


def after_reset(health):
    new = SensorHealth(ALARMS, 250000, 1000)
    new.restore(health.saved())
    assert new.doubts() == health.doubts() and new.saved() == health.saved()
    return new


def seconds_until_change(health, value, darkest=200, enough=0, step_s=10, most_s=2400, until=lambda one: one.alarm):
    """The stuck test is kept out of it."""
    before, health.stuck.update = until(health), lambda *_: False
    for seconds in range(step_s, most_s + 1, step_s):
        health.update(Reading(value), step_s, darkest, enough)
        if until(health) != before:
            return seconds
    return None


def covered(offset=0.0):
    health = lux_sensor(offset)
    seconds_until_change(health, 5)
    return health


def thinly_covered():
    health = lux_sensor()
    assert seconds_until_change(health, 1900, step_s=600, most_s=30000) == 6 * 3600
    return health


@pytest.mark.parametrize(
    ("value", "alarm"),
    [(None, MISSING), (250001, ABSURD), (-251, ABSURD), (float("nan"), ABSURD), (250000, 0), (-250, 0)],
)
def test_three_bad_seconds_are_bridged_and_a_minute_ends_the_alarm(value, alarm):
    health = lux_sensor()
    for _ in range(3):
        health.update(Reading(value), 1, 0)
    assert not health.alarm and health.value == (DAY if alarm else max(0, value))
    health.update(Reading(value), 1, 0)
    assert health.alarm == health.cause == alarm and (health.value is None) == bool(alarm)
    assert seconds_until_change(health, DAY, most_s=100) == (70 if alarm else None)
    health.update(NO_READING, 3, 0)
    assert not health.alarm


@pytest.mark.parametrize(
    ("reading", "alarm"), [(NO_READING, MISSING), (Reading(0), ZERO), (Reading(DAY, SATURATED), TOO_BRIGHT)]
)
def test_a_fault_at_the_first_reading_counts_at_once(reading, alarm):
    health = SensorHealth(ALARMS, 250000, 1000)
    health.update(reading, 0, 0 if alarm == TOO_BRIGHT else 200)
    assert health.alarm == alarm


@pytest.mark.parametrize(
    ("value", "offset", "witnessed", "alarm", "may_be_dark"),
    [
        (0.9, 0, 0, ZERO, True),
        (1.1, 0, 0, COVERED, True),
        (199, 0, 0, COVERED, True),
        (201, 0, 5000, 0, False),
        (49, 150, 0, COVERED, True),
        (51, 150, 0, 0, True),
        (340, 150, 480, 0, True),
        (340, 150, 500, COVERED, True),
        (360, 150, 5000, 0, False),
        (2100, 2000, 0, 0, True),
    ],
)
def test_two_minutes_of_darkness_are_a_cover_and_a_witness_sees_through_an_offset(
    value, offset, witnessed, alarm, may_be_dark
):
    health = lux_sensor(offset)
    health.witnessed = witnessed
    assert seconds_until_change(health, value, most_s=300) == (120 if alarm else None)
    assert (health.alarm, health.may_be_dark) == (alarm, may_be_dark)
    health.update(Reading(value), 1, 0)
    assert (health.alarm, health.may_be_dark) == (alarm, False)


def test_gloom_adds_up_through_nights_and_resets_until_there_is_daylight():
    health = lux_sensor(100)
    assert not health.is_dim and not seconds_until_change(health, 1950, step_s=600, most_s=30000)
    for _ in range(2):
        assert not seconds_until_change(health, 1800, step_s=600, most_s=5 * 3600) and health.is_dim
        health.update(Reading(DAY), 1, 200)
    seconds_until_change(health, 1800, step_s=600, most_s=5 * 3600), seconds_until_change(health, 5, darkest=0)
    assert seconds_until_change(after_reset(health), 1800, step_s=600, most_s=9000) == 3600


@pytest.mark.parametrize(
    ("health", "value", "darkest", "enough", "seconds"),
    [
        (covered, 2010, 200, 0, 70),
        (covered, 1990, 200, 0, None),
        (lambda: covered(100), 610, 20, 0, 70),
        (lambda: covered(100), 590, 20, 0, None),
        (lambda: covered(100), 160, 0, 50, 610),
        (lambda: covered(100), 140, 0, 50, None),
        (covered, 1010, 0, 0, 610),
        (covered, 990, 0, 0, None),
        (thinly_covered, 9900, 0, 0, None),
        (thinly_covered, 10100, 0, 0, 610),
    ],
)
def test_only_more_light_than_the_cover_would_pass_ends_its_alarm(health, value, darkest, enough, seconds):
    health = health()
    assert seconds_until_change(health, value, darkest, enough, most_s=700) == seconds
    assert health.is_dim == (not seconds)


@pytest.mark.parametrize(("value", "minutes", "is_thin"), [(5, 40, False), (500, 29, False), (500, 32, True)])
def test_half_an_hour_of_gloom_shows_that_a_cover_is_thin(value, minutes, is_thin):
    health = lux_sensor()
    seconds_until_change(health, 5, step_s=30), seconds_until_change(health, value, most_s=60 * minutes - 120)
    assert seconds_until_change(health, 2000, darkest=0, most_s=700) == (None if is_thin else 610)


@pytest.mark.parametrize(("value", "darkest", "seconds"), [(5, 200, 110), (1500, 200, 1800), (5, 0, None)])
def test_an_untrue_cleaned_fails_as_fast_as_the_alarm_was_raised(value, darkest, seconds):
    health = covered()
    before = health.doubts()
    health.cleaned()
    assert health.doubts() != before
    health = after_reset(health)
    health.update(Reading(value), 0, darkest)
    assert (health.cause, health.alarm) == (COVERED, 0)
    assert seconds_until_change(health, value, darkest) == seconds and health.cause == COVERED
    assert not after_reset(health).dark.cleaned()


@pytest.mark.parametrize(("last", "darkest", "alarm"), [(900, 0, 0), (1100, 0, TOO_BRIGHT), (900, 20, TOO_BRIGHT)])
def test_saturation_is_a_fault_unless_it_is_lightning(last, darkest, alarm):
    health = lux_sensor()
    health.update(Reading(last), 1, darkest)
    for _ in range(20 if alarm else 1):
        health.update(Reading(DAY, SATURATED), 60, darkest)
        assert health.alarm == alarm


def test_saturation_replaces_no_graver_alarm_but_is_no_stuck_reading():
    health = lux_sensor()
    while not health.alarm:
        health.update(Reading(DAY), 60, 200)
    health.update(Reading(DAY, SATURATED), 1, 200)
    assert health.alarm == FROZEN and not health.stuck.is_stuck


@pytest.mark.parametrize(
    "gap", [NO_READING, Reading(2 * DAY, SATURATED), None], ids=["unplugged", "saturated", "no gap"]
)
def test_a_sensor_that_returns_to_the_same_light_has_not_kept_still_meanwhile(gap):
    health = lux_sensor()
    for minute in range(40):
        reading = gap if gap and 15 <= minute < 30 else Reading(DAY + 10 * (minute % 2))
        health.update(reading, 60, 200, reference=1000 if minute < 20 else 2000)
    assert health.alarm == (0 if gap else FROZEN)


def test_a_loose_terminal_does_not_hide_a_stuck_sensor():
    health = lux_sensor()
    for minute in range(28):
        if not minute % 2:
            health.update(NO_READING, 60, 200)
        health.update(Reading(DAY + 10 * (minute % 2)), 60, 200, reference=1000 * 1.01**minute)
    assert health.stuck.is_stuck


@pytest.mark.parametrize(
    ("value", "darkest", "alarm"),
    [(1100, 0, FROZEN), (900, 0, 0), (900, 20, FROZEN), (900, 0.5, FROZEN), (5, 20, COVERED)],
)
def test_a_steady_reading_is_frozen_unless_it_may_be_a_lamp_or_a_cover(value, darkest, alarm):
    health = lux_sensor()
    for _ in range(12):
        health.update(Reading(value), 60, darkest)
    assert health.alarm == alarm and (health.doubts() != lux_sensor().doubts()) == bool(alarm)
    health = after_reset(health)
    for _ in range(3):  # by night
        health.update(Reading(value), 60, 0)
    assert health.alarm == alarm
    for _ in range(3):
        health.update(Reading(20), 60, 0)
    assert health.alarm == (alarm == COVERED) * COVERED


def test_a_frozen_sensor_that_release_0_2_0_stored_is_so_until_it_moves():
    for frozen in (False, True):
        health = SensorHealth(ALARMS, 250000, 1000)
        health.restore({"dark": 0, "probation_s": 0, "gloom_s": 0, "frozen": frozen})
        for _ in range(3):
            health.update(Reading(DAY), 60, 200)
        assert (health.alarm, health.offset, health.dark.word) == (FROZEN * frozen, 0, 0)
        assert not health.stuck.update(DAY + 1, 0, 60, 0)


def test_the_reference_may_move_by_a_quarter():
    health = lux_sensor()
    minutes = next(n for n in count() if health.update(Reading(DAY + n % 2 * 9), 60, 200, 0, 1.01**n) or health.alarm)
    assert minutes == 25


@pytest.mark.parametrize(
    ("readings", "zero_error", "offset"),
    [
        ((0, 10, 20), 0, 50),
        ((0, 10, 12), 0, 10),
        ((0, 1, 900), 0, 5.1),
        ((0, 900), 0, 100),
        ((0, 10, 10), 70, 70),
        ((2010, 2000, 5), 0, 0),
    ],
)
def test_the_least_change_in_the_dark_is_a_count_and_five_may_be_an_offset(readings, zero_error, offset):
    health = SensorHealth(ALARMS, 250000, 1000, {"resolution": 0, "zero_error": zero_error})
    for value in readings:
        health.update(Reading(value), 1, 0)
    assert health.offset == pytest.approx(offset)
    assert zero_error or after_reset(health).offset == pytest.approx(offset)


@pytest.mark.parametrize(("resolution", "dark_change", "alarm"), [(0, 1, FROZEN), (10, 1, 0), (0, 10, 0)])
def test_a_coarse_count_from_the_site_or_from_the_dark_excuses_identical_rows(resolution, dark_change, alarm):
    health = lux_sensor(resolution=resolution)
    for value in (0, dark_change, *[DAY] * 12):
        health.update(Reading(value), 60, 0)
    assert health.alarm == alarm


def test_faint_light_forgets_the_gloom_only_once_it_has_ended_the_alarm():
    health = thinly_covered()
    seconds_until_change(health, 10100, darkest=0, most_s=300)
    assert not seconds_until_change(health, 9900, darkest=0)
    health = lux_sensor()
    seconds_until_change(health, 1900, most_s=600), seconds_until_change(health, 1100, darkest=0, most_s=10)
    assert not health.is_dim
