"""The clock's check and the twilights, each fed directly."""

from functools import cache
from math import exp, log
from types import SimpleNamespace

import pytest

from portalux.control.status import alarm_names
from portalux.control.trust.clock_check import ClockCheck
from portalux.control.trust.doubt import IN_ALARM, ON_PROBATION, WELL
from portalux.control.trust.twilights import Twilights
from portalux.daylight.clear_sky import TWILIGHT_FALL_PER_DEGREE
from portalux.daylight.sun import sun_position
from tests.support import DAY_S, at

START_S = at(2026, 4, 20)
LEVEL_DEGREES = log(150 / 800) / TWILIGHT_FALL_PER_DEGREE  # where a clear sky gives 150 lx


@cache
def crossing_s(day, side, latitude):
    """When a clear sky passes 150 lx on the meridian of Greenwich; at dawn if `side` is -1."""
    light_s = START_S + day * DAY_S + DAY_S // 2
    dark_s = light_s + side * DAY_S // 2
    while abs(light_s - dark_s) > 1:
        middle_s = (light_s + dark_s) // 2
        is_light = sun_position(middle_s, latitude, 0).elevation > LEVEL_DEGREES
        light_s, dark_s = (middle_s, dark_s) if is_light else (light_s, middle_s)
    return light_s


def seen(dawns, dusks, latitude=46, is_same_site=True, **saved):
    """After a reset, with twilights that came so many minutes late."""
    dawns, dusks = (
        [[crossing_s(day, side, latitude) + round(60 * late), 150] for day, late in enumerate(minutes)]
        for side, minutes in ((-1, dawns), (1, dusks))
    )
    twilights = Twilights(latitude, 0)
    twilights.restore({"dawns": dawns, "dusks": dusks, "bright": True, "wrong": False} | saved, is_same_site)
    return twilights


@pytest.mark.parametrize("latitude", [-35, 0, 60])
@pytest.mark.parametrize(("dawn", "dusk"), [(0, 0), (50, 10), (-540, -540), (720, 720), (840, 840)])
def test_the_clocks_error_and_the_days_length_are_measured(dawn, dusk, latitude):
    twilights = seen([dawn], [dusk], latitude)
    assert twilights.ahead_s / 60 == pytest.approx((dawn + dusk) / 2, abs=1)
    assert twilights.short_s / 60 == pytest.approx(dawn - dusk, abs=4)


# At this place and season the sun moves by a degree in six minutes.
@pytest.mark.parametrize(
    ("dawns", "dusks", "is_wrong"),
    [
        ([-20], [], True),  # no sky is light so early
        ([-16], [], False),
        ([], [20], True),
        ([90], [], False),
        ([-20], [20], True),
        ([-16], [16], False),
        ([38], [14], True),  # both ends of the day have moved
        ([-14], [-38], True),
        ([34], [14], False),
        ([14], [-70], False),
        ([-8], [-50], False),
        ([60], [10], False),  # frost in the morning
        ([-10], [-60], False),
        ([95], [14], False),  # too short a day for cloud and a clock to explain
        ([85], [14], True),
        ([260, 260], [14, 14], True),
        ([200, 200], [14, 14], False),
        ([260], [14], False),
        ([40, 40], [-40, -40], True),  # two short days
        ([33, 33], [-40, -40], False),
        ([40, 40], [-40], False),
        ([40, 0], [-40, -40], False),  # the outer one of each is believed
        ([30, 30], [30, -30], True),
        ([-30, 30], [-30, -30], True),
    ],
)
def test_which_twilights_accuse_the_clock(dawns, dusks, is_wrong):
    assert seen(dawns, dusks).doubt.state == (IN_ALARM if is_wrong else WELL)


@pytest.mark.parametrize(("latitude", "state"), [(60, IN_ALARM), (69, WELL)])
def test_one_day_is_enough_if_its_dusk_is_over_a_degree_too_light(latitude, state):
    """The further north, the less light a quarter of an hour makes."""
    assert seen([60], [13], latitude).doubt.state == state


def test_a_covered_sensors_short_days_do_not():
    assert seen([40, 40], [-40, -40], bright=False).doubt.state == WELL


def test_near_the_pole_half_an_hour_is_little_light():
    assert [seen([27, 27], [27, 27], latitude).doubt.state for latitude in (70, 77)] == [IN_ALARM, WELL]


@pytest.mark.parametrize(
    ("dawns", "dusks", "is_right"),
    [
        ([11], [11], True),
        ([20], [6], False),
        ([-6], [-20], False),
        ([22], [-22], True),
        ([26], [-26], False),
        ([-14], [0], False),
        ([-40, 0], [-40, 0], True),  # the latest day is enough
        ([0, 60], [0, 0], True),
        ([0, 0], [0, -60], True),
        ([0], [], False),
    ],
)
def test_which_twilights_clear_it(dawns, dusks, is_right):
    assert seen(dawns, dusks, wrong=True).doubt.state == (WELL if is_right else IN_ALARM)


@pytest.mark.parametrize(
    ("saved", "state"),
    [
        ({"wrong": True}, IN_ALARM),
        ({"probation": True}, ON_PROBATION),
        ({"wrong": True, "is_same_site": False}, ON_PROBATION),
        ({"is_same_site": False}, WELL),
    ],
)
def test_a_reset_changes_no_state_and_another_place_starts_a_probation(saved, state):
    twilights, later = seen([0], [], **saved), Twilights(46, 0)
    later.restore(twilights.saved(), True)
    assert twilights.doubt.state == later.doubt.state == state and later.saved() == twilights.saved()
    assert seen([-30], [], **saved).doubt.state == seen([40], [40], **saved).doubt.state == IN_ALARM


@cache
def clear_lux(utc_s):
    return min(50000, 800 * exp(TWILIGHT_FALL_PER_DEGREE * sun_position(utc_s, 46, 0).elevation))


def watch(twilights, from_hour, to_hour, sky=lambda lux, hour: lux, step_s=300):
    for second in range(int(3600 * from_hour), int(3600 * to_hour), step_s):
        twilights.sample(START_S + second, sky(clear_lux(START_S + second), second / 3600), step_s)
    return twilights.saved()


@pytest.mark.parametrize(("lamps_lux", "level"), [(0, 150), (100, 200), (500, 400)])
def test_dawn_and_dusk_are_timed_above_the_street_lamps(lamps_lux, level):
    twilights = Twilights(46, 0)
    saved = watch(twilights, 0, 22, lambda lux, hour: lux + lamps_lux, 60)
    assert [lux for _, lux in saved["dawns"] + saved["dusks"]] == pytest.approx([level] * 2, abs=1) and saved["bright"]
    assert abs(twilights.ahead_s) < 25 and abs(twilights.short_s) < 60


def test_each_twilight_is_judged_as_it_comes():
    twilights = Twilights(46, 10)  # the light is Greenwich's
    watch(twilights, 0, 22, step_s=600)
    assert twilights.doubt.state == IN_ALARM and twilights.ahead_s == pytest.approx(2400, abs=300)


def test_a_coarse_log_times_them_without_bias_and_only_two_of_each_are_kept():
    twilights = Twilights(46, 0)
    saved = watch(twilights, 0, 70, step_s=600)
    assert [(utc_s - START_S) // DAY_S for utc_s, _ in saved["dawns"] + saved["dusks"]] == [1, 2, 1, 2]
    assert abs(twilights.ahead_s) < 300 and not watch(Twilights(46, 0), 0, 24, step_s=1260)["dawns"]


@pytest.mark.parametrize(
    ("sky", "hours", "dawns"),
    [
        (lambda lux, hour: lux, 5.8, 0),  # it has not lasted an hour yet
        (lambda lux, hour: lux, 6.2, 1),
        (lambda lux, hour: 5000 * (hour > 2), 5, 0),  # a lamp
        (lambda lux, hour: 200 * (hour % 1 > 0.6), 5, 0),  # traffic
        (lambda lux, hour: 0 if 5.4 < hour < 5.5 else lux, 6.3, 1),  # a passing storm
        (lambda lux, hour: lux * (0.04 if hour < 6 else 1), 8, 0),  # a thin cover comes off
        (lambda lux, hour: lux * (0.2 if hour < 6 else 1), 8, 1),  # the sun clears a hill
        (lambda lux, hour: 5000 if hour > 2 else 120 * (hour > 1), 5, 1),
        (lambda lux, hour: 5000 if hour > 2 else 40 * (hour > 1), 5, 0),
        (lambda lux, hour: 400 * (hour > 2), 5, 1),
        (lambda lux, hour: 440 * (hour > 2), 5, 0),
    ],
)
def test_what_counts_as_a_dawn(sky, hours, dawns):
    assert len(watch(Twilights(46, 0), 0, hours, sky)["dawns"]) == dawns


@pytest.mark.parametrize(("most_lux", "is_bright"), [(1100, False), (1300, True)])
def test_a_covered_sensors_dawn_is_not_bright(most_lux, is_bright):
    assert watch(Twilights(46, 0), 0, 7, lambda lux, hour: min(lux, most_lux))["bright"] == is_bright


def test_a_twilight_in_a_gap_or_before_a_jump_is_not_timed():
    for gap in (Twilights.interrupt, lambda twilights: twilights.clock_moved(400)):
        twilights = Twilights(46, 0)
        watch(twilights, 0, 5.5), gap(twilights)
        assert not watch(twilights, 5.5, 8)["dawns"]


def test_the_street_lamps_level_is_the_least_light_of_the_last_day_or_two():
    twilights, levels = Twilights(46, 0), []
    for lux in (900, 20, 100, 100, 100, 100, 30):
        twilights.sample(START_S, lux, DAY_S // 2)
        levels.append(twilights.night_lux)
    assert levels == [550, 20, 20, 20, 20, 100, 30]


def test_only_a_probation_ends_by_itself_after_three_days():
    for saved, states in (({"probation": True}, [ON_PROBATION] * 3 + [WELL]), ({"wrong": True}, [IN_ALARM] * 4)):
        twilights = seen([], [], **saved)
        assert [twilights.sample(START_S, 9000, DAY_S) or twilights.doubt.state for _ in range(4)] == states


@pytest.mark.parametrize(
    ("hours", "by_s", "is_trusted", "state", "kept"),
    [
        (46, 3600, True, IN_ALARM, 2),
        (46, 3600, False, IN_ALARM, 2),
        (46, 400, True, WELL, 2),
        (46, 400, False, ON_PROBATION, 2),
        (46, None, True, WELL, 0),
        (46, None, False, ON_PROBATION, 0),
        (34, 3600, True, ON_PROBATION, 0),  # one dusk is still from before the reset
        (0, 400, True, WELL, 1),
    ],
)
def test_a_new_time_is_judged_by_the_twilights_already_seen(hours, by_s, is_trusted, state, kept):
    twilights = seen([0], [0])
    watch(twilights, 0, hours, step_s=600)
    twilights.clock_moved(by_s, is_trusted)
    assert (twilights.doubt.state, len(twilights.saved()["dawns"])) == (state, kept)


def test_one_twilight_from_before_a_reset_is_not_enough_to_accuse_a_new_time():
    twilights = seen([0], [])
    twilights.clock_moved(-3600)
    assert (twilights.doubt.state, twilights.saved()["dawns"]) == (ON_PROBATION, [])


def test_a_step_that_puts_the_clock_right_ends_its_alarm():
    for twilights in (seen([60], [60]), seen([-60], [])):
        twilights.clock_moved(-twilights.ahead_s)
        assert twilights.doubt.state == WELL


def sky(elevation=-20, east=0.5):
    return SimpleNamespace(
        ceiling_lux=1000 if elevation < -6 else 9000, sun=SimpleNamespace(elevation=elevation, east=east)
    )


class Clock:
    def __init__(self, twilights=None, is_running=True):
        self.twilights = twilights or Twilights(46, 0)
        self.check, self.utc_s = ClockCheck(self.twilights), START_S
        if is_running:
            self.go(0)

    def go(self, seconds, lux=0, step_s=0, **sun):
        """The alarms after one step, in which the clock also moves by `step_s`."""
        self.utc_s += seconds + step_s
        self.check.update(self.utc_s, seconds, lux, sky(**sun))
        return alarm_names(self.check.alarm)

    def accused(self):
        assert [self.go(seconds, 2000) for seconds in (115, 115, 1)] == [[], [], ["clock_wrong"]]
        return self


@pytest.mark.parametrize("step_s", [299, 59, -59])
@pytest.mark.parametrize("is_told", [False, True])
def test_small_steps_of_the_clock_add_up(step_s, is_told):
    clock, states = Clock(), []
    for _ in range(300 // abs(step_s) + 1):
        if is_told:
            clock.check.was_set(may_dim=False)
        clock.go(2, step_s=step_s)
        states.append(clock.twilights.doubt.state)
    assert states == [WELL] * (len(states) - 1) + [ON_PROBATION]
    assert not clock.check.follow(clock.utc_s, 0)


def test_a_jump_moves_the_twilights_with_it():
    clock = Clock(seen([0], [0]))
    clock.go(1, step_s=600)
    assert clock.twilights.ahead_s == pytest.approx(600, abs=10)


def test_whoever_may_dim_vouches_for_one_time_only():
    clock = Clock()
    for step_s in (200, 200, 4000):
        clock.check.was_set(), clock.go(1, step_s=step_s), clock.go(1)
        assert clock.twilights.doubt.state == WELL
    clock.go(1, step_s=301)
    assert clock.twilights.doubt.state == ON_PROBATION


@pytest.mark.parametrize(("gain_s", "state"), [(1, WELL), (-1, WELL), (2, ON_PROBATION), (-2, ON_PROBATION)])
def test_a_crystal_may_drift_by_a_second_an_hour(gain_s, state):
    clock = Clock()
    for _ in range(700):
        clock.go(1200, None, gain_s), clock.go(1200, None), clock.go(1200, None)
    assert clock.twilights.doubt.state == state


def test_a_lost_clock_is_counted_on_and_is_trusted_again_after_a_minute_or_once_it_is_set():
    clock = Clock()
    clock.check.update(None, 1000, 0, None)
    clock.utc_s += 1000
    assert [clock.go(60), clock.go(1), clock.twilights.doubt.state] == [["clock_invalid"], [], WELL]
    clock.check.update(None, 0, 0, None), clock.check.was_set()
    assert clock.go(1) == []


@pytest.mark.parametrize(("may_dim", "state"), [(True, WELL), (False, ON_PROBATION)])
def test_the_first_time_after_a_flat_battery_owes_nothing_to_the_old_twilights(may_dim, state):
    clock = Clock(seen([60], [60]), is_running=False)
    assert not clock.check.follow(None, 1)
    clock.check.was_set(may_dim)
    assert (clock.go(1), clock.twilights.doubt.state) == ([], state)


@pytest.mark.parametrize("end", ["it leaps back", "it is set"])
def test_a_clock_that_leaps_by_itself_is_wrong_with_no_twilight_to_judge_it(end):
    assert [Clock().go(1, step_s=step_s) for step_s in (7200, -7200, 9 * DAY_S)] == [[]] * 3
    clock = Clock()
    assert clock.go(1, step_s=2700) == []
    assert clock.go(1, step_s=-7201) == clock.go(3600) == ["clock_wrong"]
    assert "jumped by itself" in next(clock.check.findings())
    assert clock.check.sun_is_up_above() == 90
    if end == "it is set":
        clock.check.was_set(may_dim=False)
    assert clock.go(1, step_s=7201) == [] and clock.twilights.doubt.state == ON_PROBATION


def test_daylight_in_the_night_must_be_steady_unless_the_time_is_new():
    clock = Clock()
    assert [clock.go(200, lux) for lux in (2000, 999, 2000)] == [[]] * 3
    assert [clock.go(100, 2000, 400), clock.go(1), clock.go(1, 2000)] == [["clock_wrong"], [], []]
    clock.check.was_set()
    assert clock.go(1, None) == []
    assert clock.go(1, 2000) == Clock(is_running=False).go(0, 2000) == ["clock_wrong"]


def test_the_accusation_lasts_26_hours_and_outlasts_a_reset():
    clock, later = Clock().accused(), ClockCheck()
    assert clock.go(25 * 3600) == clock.go(7200, None) == ["clock_wrong"]
    later.restore(clock.check.night_light.proof_left_s)
    assert later.alarm == clock.check.alarm and later.night_light.proof_left_s == 3600
    assert [clock.go(3600), clock.go(1)] == [["clock_wrong"], []]


@pytest.mark.parametrize(
    ("elevation", "east", "is_cleared"),
    [(-2.9, 1, True), (4.9, 1, True), (-3.1, 1, False), (5.1, 1, False), (0, -1, False)],
)
def test_a_dawn_at_the_right_time_clears_it(elevation, east, is_cleared):
    clock, sun = Clock().accused(), {"elevation": elevation, "east": east / 2}
    assert clock.go(60, 1500, **sun) == clock.go(60, 900, **sun) == clock.go(60, 900, **sun) == ["clock_wrong"]
    assert (not clock.go(60, 1500, **sun)) == is_cleared


def test_light_that_is_there_after_a_reset_is_no_dawn():
    clock = Clock(is_running=False)
    clock.check.restore(3600)
    assert clock.go(0, 1500, elevation=0) == ["clock_wrong"]


@pytest.mark.parametrize(
    ("may_dim", "step_s", "alarms"), [(True, 100, []), (False, 100, ["clock_wrong"]), (False, 400, [])]
)
def test_a_small_step_by_a_master_that_may_not_dim_clears_nothing(may_dim, step_s, alarms):
    clock = Clock().accused()
    clock.check.was_set(may_dim)
    assert clock.go(1, step_s=step_s) == alarms


def wrong_by(dawn, dusk):
    check = ClockCheck(seen([dawn] * 2, [dusk] * 2))
    check.restore(0)
    return check


def test_the_sun_is_surely_up_only_beyond_the_error_that_twilight_has_measured():
    assert [wrong_by(*late).sun_is_up_above() for late in ((60, 60), (-60, -60), (-40, 40), (0, 0))] == pytest.approx(
        [20, 20, 15, 90], abs=0.1
    )
    floodlit, lost = Clock(seen([60], [60])), Clock(seen([60], [60]))
    floodlit.go(200, 2000), floodlit.go(200, 2000), lost.check.update(None, 1, 0, None)
    assert floodlit.check.sun_is_up_above() == lost.check.sun_is_up_above() == 90


@pytest.mark.parametrize(
    ("dawn", "dusk", "words"),
    [
        (0, 0, []),
        (30.5, 30.5, ["30 min ahead"]),
        (-30.5, -30.5, ["30 min behind"]),
        (40.25, -40.25, ["80 min shorter"]),
        (-20.25, 20.25, ["40 min longer"]),
        (140, 41, ["90 min ahead"]),
        (141.25, 39.75, ["90 min ahead", "101 min shorter"]),
        (45.25, 75.75, ["60 min ahead", "30 min longer"]),
    ],
)
def test_findings(dawn, dusk, words):
    lines = list(wrong_by(dawn, dusk).findings())
    assert len(lines) == len(words) and all(map(str.__contains__, lines, words))
    assert ["floodlight" in line for line in Clock().accused().check.findings()] == [True]
