"""The stuck test alone: what it must find and how soon, and the daylight that it must leave in peace."""

import random
from math import cos, radians, sin

import pandas as pd
import pytest

from portalux.control.trust.stuck import Stuck


def minutes_until_stuck(reading, reference=lambda _: 0.0, step=0.0, step_s=60, witness=None, sky="shade", most=200):
    stuck, other = Stuck(0.25), Stuck(0.25)
    stuck.is_sunlit, stuck.witness = sky == "sun", other
    for second in range(0, 60 * most, step_s):
        if witness:
            other.update(witness(second // 60), 0, step_s, 0)
        if stuck.update(reading(second / 60), reference(second / 60), step_s, step, sky != "lamps"):
            return second // 60
    return None


def noisy(value, noise):
    """It is `noise` higher in every other minute."""
    return lambda minute: value + noise * (int(minute) % 2)


@pytest.mark.parametrize("rate", [1.01, 1 / 1.01], ids=["rising", "falling"])
@pytest.mark.parametrize(
    ("noise", "step", "minutes"), [(0, 0, 23), (10, 0, 28), (10, 10, 33), (80, 0, 58), (400, 0, 129)]
)
def test_an_input_that_does_not_follow_its_reference_is_stuck_whatever_its_noise(noise, step, minutes, rate):
    """It takes a change of 25 %, and 20 times the reading's own."""
    found = minutes_until_stuck(noisy(3000, noise), rate.__pow__, step, sky="lamps")
    assert found == pytest.approx(minutes, abs=2)


def test_an_input_that_follows_a_little_or_has_nothing_to_follow_is_not_stuck():
    assert not minutes_until_stuck(lambda minute: 3000 * 1.002**minute, (1.01).__pow__, sky="lamps")
    assert not minutes_until_stuck(lambda _: 3000, lambda _: 1.0, sky="lamps")
    assert not minutes_until_stuck(lambda _: 30, lambda minute: 1 + minute / 10, 10, 1, sky="lamps", most=15)
    assert not minutes_until_stuck(lambda _: 0, (1.01).__pow__, step_s=30)


def test_only_time_with_a_reference_counts_and_its_jumps_do_not():
    assert minutes_until_stuck(lambda _: 30, lambda minute: max(0, minute - 20), sky="lamps") == 30
    assert not minutes_until_stuck(lambda _: 30, lambda minute: (1, 0, 3)[min(2, int(minute) // 20)], sky="lamps")
    stuck = Stuck(0.25)
    for reference in [1] * 20 + [None] + [2] * 20:
        assert not (stuck.update(30, reference, 60, 0) if reference else stuck.forget_reference())
    assert stuck.update(30, 2.6, 60, 0)


@pytest.mark.parametrize(
    ("value", "noise", "step", "minutes"), [(3000, 0.7, 0, 28), (3000, 0, 10, 106), (490, 0, 1, 83), (510, 0, 1, 10)]
)
def test_daylight_never_holds_still_but_coarse_counts_may_seem_to(value, noise, step, minutes):
    assert minutes_until_stuck(noisy(value, noise), step=step, sky="sun") == pytest.approx(minutes, abs=1)


@pytest.mark.parametrize(("sky", "step_s", "minutes"), [("sun", 5, 14), ("sun", 10, 26), ("shade", 5, 28)])
def test_the_means_of_many_readings_in_the_sun_show_it_twice_as_soon(sky, step_s, minutes):
    def reading(minute):
        return 3000 + 0.7 * (int(minute - 0.01) % 2)

    assert minutes_until_stuck(reading, step_s=step_s, sky=sky) == pytest.approx(minutes, abs=1)


@pytest.mark.parametrize(("step_s", "minutes"), [(1, 10), (60, 10), (900, 75)])
def test_identical_readings_take_ten_minutes_and_five_rows(step_s, minutes):
    assert minutes_until_stuck(lambda _: 9000, step_s=step_s) == pytest.approx(minutes, abs=1)


@pytest.mark.parametrize(("every_s", "minutes"), [(1, 13), (4, 13), (7, None)])
def test_a_coarse_reading_that_stops_flickering_is_stuck(every_s, minutes):
    def reading(minute):
        return 1000 + 10 * (min(round(60 * minute), 170) // every_s % 2)

    assert minutes_until_stuck(reading, step=10, step_s=1, most=20) == (minutes and pytest.approx(minutes, abs=1))


@pytest.mark.parametrize(("value", "step"), [(9000, 0), (80000, 10)])
def test_a_board_sees_through_the_noise_of_a_stuck_sensor_within_15_minutes(value, step):
    chance = random.Random(1)

    def reading(minute):
        """It sticks at a level that the light had all but reached."""
        light = value * (0.998 if minute < 1 else 1) * chance.uniform(0.9995, 1.0005)
        return step * round(light / step + chance.uniform(-1, 1)) if step else light

    assert minutes_until_stuck(reading, step=step, step_s=1, sky="sun") <= 15


@pytest.mark.parametrize(("latitude", "sky", "power"), [(0, "sun", 1.15), (70, "sun", 1.15), (70, "shade", 0.5)])
def test_the_top_of_a_perfect_summer_day_is_not_stuck(latitude, sky, power):
    place, season = radians(latitude), radians(23.4)
    for start in (-240, -60, -7):

        def reading(minute, start=start):
            return (
                1e5 * (sin(place) * sin(season) + cos(place) * cos(season) * cos(radians(start + minute) / 4)) ** power
            )

        assert not minutes_until_stuck(reading, step_s=6, sky=sky, most=-2 * start + 10)


@pytest.mark.parametrize(("noise", "swing", "minutes"), [(6, 0.04, 10), (6, 0.02, 17), (11, 0.02, 25), (21, 0.5, 17)])
def test_a_witness_that_keeps_moving_gives_a_stuck_input_away(noise, swing, minutes):
    """It must travel 12 %, and 100 times as far as the input; no minute counts for more than 5 %."""
    found = minutes_until_stuck(noisy(3000, noise), witness=noisy(1e4, swing * 1e4))
    assert found == pytest.approx(minutes, abs=1)


def test_a_witness_that_jumps_once_or_moved_earlier_proves_nothing():
    assert not minutes_until_stuck(noisy(3000, 1), witness=lambda minute: max(3000, min(9000, 3000 * minute)), most=25)
    assert not minutes_until_stuck(lambda m: 3000 + min(m, 20) * 99 + m % 2, witness=lambda m: 2 ** min(m, 20), most=40)
    assert not minutes_until_stuck(noisy(3000, 1), lambda _: 1.0, witness=noisy(1e4, 5e3), sky="lamps")


@pytest.mark.parametrize(
    ("noise", "step", "stays", "goes"),
    [(0, 0, 3000.01, 3000.05), (0, 1, 3001, 3002), (2, 0, 3015, 3020), (90, 0, 3350, 3470)],
)
def test_a_stuck_input_stays_so_through_a_reset_until_it_leaves_its_noise(noise, step, stays, goes):
    stuck, later, minute = Stuck(0.25), Stuck(0.25), 0
    later.restore(stuck.saved())
    assert not later.is_stuck
    while not stuck.update(noisy(3000, noise)(minute), 0, 60, step, True):
        minute += 1
    later.restore(stuck.saved())
    for one in (stuck, later):
        assert [one.update(value, 0, 60, step, True) for value in (stays, 3000, goes, goes)] == [1, 1, 0, 0]


def test_other_evidence_convicts_until_the_reading_moves_by_more_than_any_noise():
    stuck = Stuck(0.25)
    stuck.update(3000, 0, 60, 0)
    stuck.convict()
    assert [stuck.update(value, 0, 60, 0) for value in (3000, 3350, 2650, 3400)] == [True, True, True, False]


@pytest.mark.parametrize(
    ("change", "step", "is_still", "still_s"),
    [
        (3, 0, True, 120),
        (5, 0, True, 0),
        (29, 0, True, 0),
        (33, 0, False, 0),
        (40, 10, True, 120),
        (50, 10, True, 0),
        (88, 10, True, 0),
        (95, 10, False, 0),
    ],
)
def test_how_still_it_is(change, step, is_still, still_s):
    stuck = Stuck(0.25)
    assert not (stuck.is_still() or stuck.still_s)
    for value in (1000, 1000, 1000 + change):
        stuck.update(value, 0, 60, step, True)
    assert (stuck.is_still(), stuck.still_s) == (is_still, still_s)


@pytest.mark.parametrize(("name", "step"), [("tuebingen/lux.csv", 0), ("irradiance/brasilia-2015-11-lux.csv.gz", 10)])
def test_measured_daylight_is_never_stuck(data, name, step):
    stuck, lux = Stuck(0.25), pd.read_csv(data / name).lux
    stuck.is_sunlit = True
    assert not any(stuck.update(value, 0, 60 if step else 30, step, True) for value in lux[lux > 1000])


@pytest.mark.parametrize(("earlier", "step"), [(8996, 0), (8990, 10)])
def test_the_minute_before_it_stuck_does_not_hide_how_still_it_is(earlier, step):
    def reading(minute):
        return (earlier if minute < 1 else 9000) + round(60 * minute) % 2

    assert minutes_until_stuck(reading, step=step, step_s=1) <= 13
