"""The meter's checks of each reading and each minute, under a sun and an estimate that the test makes up."""

import json
from itertools import count
from types import SimpleNamespace

import pytest

from portalux.control.status import Status, alarm_names
from portalux.control.trust.doubt import IN_ALARM, ON_PROBATION, WELL
from portalux.control.trust.meter import Meter
from portalux.reading import NO_READING, SATURATED, Reading

ESTIMATE, SAFE = 2000.0, 2300.0


def sky(elevation=50, **changes):
    day = {"is_night": False, "darkest_lux": 600, "darkest_l20": 24, "yardstick_lux": 80000, "brightest_l20": 4000}
    sun = {"sun": SimpleNamespace(elevation=elevation), "sensor_clearance": 50, "sensor_incidence": 0.8, "gloss": 1}
    return SimpleNamespace(**day | sun | changes)


NOON, NIGHT = sky(), sky(-20, is_night=True, darkest_lux=0)


class Bench:
    def __init__(self, transmission=1.0, usual=1.0, margin=1.0, **saved):
        self.meter, self._minutes = Meter(False, {"resolution": 0.0, "zero_error": 5.0}, margin), count()
        learned = {"permille": 1000 * transmission * usual, "usual_permille": 1000 * usual, "usual_weight": 600}
        self.meter.restore(self.meter.saved() | learned | saved)

    def go(self, l20, minutes=1, outlook=NOON, estimate=ESTIMATE, lux=5e4, cloudy=False, window=1.0, snow=1.0):
        """The alarms after some minutes. Meter and estimate move together, as daylight does."""
        for _ in range(minutes):
            light = 1.2 if next(self._minutes) % 2 else 1.0
            self.meter.read(Reading(l20 * light), 60, outlook, lux, estimate and estimate * light)
            if estimate:
                self.meter.compare(estimate * light, window, snow, cloudy, outlook, 60)
        return alarm_names(self.meter.read(Reading(l20), 0, outlook, lux, estimate))

    def light(self, estimate_rules_too=False):
        return pytest.approx(self.meter.weigh(ESTIMATE, SAFE, estimate_rules_too))


def test_a_sound_meter_rules_alone_with_its_gain_and_a_small_margin():
    clean, dirty = Bench(), Bench(0.8)
    clean.go(1500), dirty.go(1600)
    assert clean.light() == (True, 1500, 1530) and dirty.light() == (True, 2160, 2203.2)


@pytest.mark.parametrize(
    ("l20", "usual", "light"), [(1500, 1, (2000, 2300)), (3000, 1, (3000, 3060)), (1500, 1.5, (2000, 3000))]
)
def test_an_unchecked_meter_leaves_the_brighter_of_the_two(l20, usual, light):
    bench = Bench(usual=usual)
    bench.go(l20)
    assert bench.light(True) == (False, *light)


@pytest.mark.parametrize(
    ("reading", "alarm"),
    [(NO_READING, "meter_fault"), (Reading(200_001), "meter_fault"), (Reading(900, SATURATED), "meter_saturated")],
)
def test_a_faulty_meter_gives_way_and_teaches_nothing(reading, alarm):
    bench = Bench()
    for _ in range(30):
        alarms = alarm_names(bench.meter.read(reading, 60, NOON, 5e4, ESTIMATE))
        bench.meter.compare(ESTIMATE, 1.0, 1.0, False, NOON, 60)
    assert alarms == [alarm] and bench.light() == (False, ESTIMATE, SAFE) and bench.meter.loss.transmission == 1
    assert bench.meter.is_out() and not (bench.meter.is_live() or bench.meter.disagrees())


def test_a_meter_is_out_until_its_first_reading():
    bench = Bench()
    assert bench.meter.is_out() and not bench.meter.is_live()
    bench.go(ESTIMATE)
    assert bench.meter.is_live() and not bench.meter.is_out()


def test_a_meter_that_passes_under_30_percent_is_not_compensated():
    bench = Bench(0.29)
    assert bench.go(580) == ["meter_disagrees"] and bench.light() == (False, ESTIMATE, SAFE)
    assert bench.meter.gain == 1 and Bench(0.31).meter.gain > 3


@pytest.mark.parametrize(
    ("made", "seen", "bar"),
    [
        ({}, {}, 1),
        ({"margin": 1.44}, {}, 1.2),
        ({"usual": 1.1}, {}, 1.1),
        ({"transmission": 0.97}, {}, 1),
        ({}, {"window": 1.44}, 1 / 1.2),
        ({}, {"outlook": sky(5, gloss=2)}, 1),
    ],
)
def test_the_estimate_is_a_floor_from_72_percent_until_78(made, seen, bar):
    bench = Bench(**made)
    for share, is_floor in ((0.73, False), (0.71, True), (0.77, True), (0.79, False)):
        l20 = share * bar * ESTIMATE
        bench.go(l20, **seen)
        assert bench.light() == (True, l20, SAFE if is_floor else 1.02 * l20)


@pytest.mark.parametrize(("made", "floor"), [({}, 2000), ({"margin": 1.1}, 2200), ({"usual": 1.3}, 2600)])
def test_where_a_shadow_may_explain_it_the_floor_has_only_the_scenes_margin(made, floor):
    bench = Bench(**made)
    bench.go(1000, outlook=sky(20))
    assert bench.light() == (True, 1000, floor)


@pytest.mark.parametrize(("snow_blocks", "floor"), [(2, SAFE / 2), (3, SAFE)])
def test_in_the_snow_season_the_floor_is_for_the_ground_that_the_meter_last_showed(snow_blocks, floor):
    bench = Bench(snow_blocks=snow_blocks)
    bench.go(500, snow=2.0)
    assert bench.light() == (True, 500, floor) and bench.light(True) == (False, ESTIMATE, SAFE)


@pytest.mark.parametrize(("plausible", "not_so"), [(310, 290), (71_000, 90_000)], ids=["blocked", "dazzled"])
def test_what_no_weather_explains_is_an_alarm_in_three_minutes_and_teaches_nothing(plausible, not_so):
    bench = Bench()
    assert [Bench().go(plausible / (1.2 if plausible > ESTIMATE else 1), 5), bench.go(not_so, 2)] == [[], []]
    assert bench.go(not_so) == bench.go(not_so, 30) == ["meter_disagrees"] and bench.meter.is_out()
    assert (bench.meter.loss.transmission, bench.meter.saved()["snow_blocks"]) == (1, 0)
    assert "shadow" in next(bench.meter.findings())
    assert [bench.go(ESTIMATE, 15), bench.go(ESTIMATE)] == [["meter_disagrees"], []]


def test_the_brightest_snow_and_fog_together_are_plausible():
    assert Bench().go(72_000 / 1.21, 5) == [] and Bench().go(72_100, 3) == ["meter_disagrees"]


def test_a_blocked_meter_said_to_be_clean_is_found_again_as_fast():
    bench = Bench()
    bench.go(100, 3), bench.meter.cleaned()
    assert bench.go(100, 2) == [] and bench.meter.is_out() and "probation" in list(bench.meter.findings())[-1]
    bench.meter.cleaned()
    assert bench.go(100) == ["meter_disagrees"]


def test_the_minutes_before_a_cleaning_do_not_count_against_it():
    bench = Bench(0.5)
    assert bench.go(1000, 14) == ["meter_dirty"]
    bench.meter.cleaned()
    assert bench.go(1000, 29) == [] and bench.go(1000) == ["meter_dirty"]


def test_an_uncertain_estimate_neither_accuses_nor_clears_a_blocked_meter():
    bench, low_sun = Bench(), sky(0)
    assert bench.go(200, 5, low_sun) == [] and bench.go(200, 3) == bench.go(500, 20, low_sun) == ["meter_disagrees"]


@pytest.mark.parametrize(
    ("seen", "factor"),
    [
        ({}, 1),
        ({"outlook": sky(12.5)}, 1.8**0.5),
        ({"outlook": sky(sensor_clearance=6)}, 1.8**0.5),
        ({"outlook": sky(sensor_clearance=-6)}, 1.8),
        ({"outlook": sky(sensor_incidence=0.125)}, 1.8**0.5),
        ({"outlook": sky(gloss=2)}, 1.8**0.5),
        ({"outlook": sky(12.5), "cloudy": True}, 1),
        ({"window": 1.5}, 1.5),
    ],
)
def test_how_far_the_estimate_may_be_out(seen, factor):
    assert [bool(Bench().go(share * ESTIMATE / factor, 3, **seen)) for share in (0.149, 0.151)] == [True, False]


def test_twilight_teaches_nothing():
    assert [Bench().go(10, 4, estimate=estimate) for estimate in (80, 101)] == [[], ["meter_disagrees"]]


def test_a_quarter_hour_teaches_by_its_geometric_mean():
    bench = Bench()
    bench.go(0.98 * ESTIMATE * 2, 7), bench.go(0.98 * ESTIMATE / 2, 7)
    assert bench.meter.loss.transmission == 1
    bench.go(0.98 * ESTIMATE)
    assert bench.meter.loss.transmission == pytest.approx(1 - 0.004 * 0.02 / 0.05)
    bench.go(ESTIMATE / 2, 15)
    assert bench.meter.loss.transmission == pytest.approx(0.9984 * 0.996)


def test_a_row_of_a_coarse_log_counts_for_five_minutes():
    bench, moved = Bench(), []
    bench.meter.read(Reading(1000), 1, NOON, 5e4, ESTIMATE)
    for _ in range(3):
        bench.meter.compare(ESTIMATE, 1.0, 1.0, False, NOON, 3600)
        moved.append(bench.meter.loss.transmission < 1)
    assert moved == [False, False, True]


@pytest.mark.parametrize(
    ("seen", "usual", "permille"),
    [({}, 1065, 1065), ({"cloudy": True}, 1023, 1023), ({"outlook": sky(0)}, 1065, 1065), ({"snow": 1.5}, 1000, 1000)],
)
def test_the_usual_ratio_is_learned_outside_the_snow_season(seen, usual, permille):
    bench = Bench(usual_weight=0)
    bench.go(2.2 * ESTIMATE, 15, **seen)
    assert [bench.meter.saved()[key] for key in ("usual_permille", "permille")] == [usual, permille]


@pytest.mark.parametrize(("seen", "rises"), [({}, True), ({"snow": 1.5}, False), ({"cloudy": True}, False)])
def test_snow_and_haze_do_not_clean_a_meter(seen, rises):
    bench = Bench(0.6)
    bench.go(0.65 * ESTIMATE, 15, **seen)
    assert (bench.meter.loss.transmission > 0.6001) == rises


@pytest.mark.parametrize(
    ("seen", "darkest"),
    [
        ({}, 24),
        ({"estimate": 500}, 15),
        ({"estimate": None, "lux": None}, 24),
        ({"estimate": None, "outlook": None}, 25),
        ({"estimate": None, "outlook": None, "lux": 900}, 0),
        ({"estimate": None, "outlook": sky(darkest_lux=0)}, 0),
    ],
)
def test_the_darkest_reading_that_is_no_cover(seen, darkest):
    """The meter's offset is 5 cd/m²."""
    seen, dark, dim = {"outlook": NOON, "lux": 5e4, "estimate": ESTIMATE} | seen, Bench(), Bench()
    assert bool(dark.meter.read(Reading(max(0, darkest - 5.5)), 1, **seen)) == bool(darkest)
    assert not dim.meter.read(Reading(darkest), 1, **seen)
    assert dim.light() == (True, darkest, SAFE if darkest else 0)


@pytest.mark.parametrize(
    ("estimate", "l20", "is_cleared"),
    [(200, 41, True), (200, 39, False), (3, 12.1, True), (3, 11.9, False), (1.9, 14, False)],
)
def test_in_a_dark_winter_a_share_of_the_estimate_shows_that_a_cover_is_off(estimate, l20, is_cleared):
    """So large a step in the dark makes it count as coarse, with an offset of 10 cd/m²."""
    bench = Bench()
    bench.go(0)
    alarms = [bench.meter.read(Reading(l20), 60, sky(darkest_lux=0), 500, estimate) for _ in range(11)]
    assert alarms[0] and (not alarms[-1]) == is_cleared


def test_at_night_the_meter_counts_for_little_if_clock_and_sensor_agree():
    for outlook, lux, l20 in ((NIGHT, 5, 10), (NIGHT, None, 90), (None, 5, 90)):
        bench = Bench()
        bench.go(90, 1, outlook, None, lux)
        assert bench.light() == (True, l20, 1.02 * l20)


def test_daylight_at_night_is_a_fault_after_15_minutes():
    def alarms(l20):
        return [bool(bench.meter.read(Reading(l20 + minute % 2), 60, NIGHT, 5, None)) for minute in range(17)]

    bench = Bench()
    assert not any(alarms(103)) and alarms(106)[15:] == [False, True]
    assert bench.meter.weigh(1, 1, False) == (False, 1, 1)


def test_while_a_meter_is_still_its_light_rises_with_the_estimate():
    bench = Bench()
    for estimate, safe_l20 in ((2000, 1020), (2000, 1020), (1500, 1020), (2080, 1020), (4160, 2040), (None, 1020)):
        bench.meter.read(Reading(1000), 60, NOON, 5e4, estimate)
        assert bench.light() == (True, 1000, safe_l20)
    bench.meter.read(Reading(1500), 60, NOON, 5e4, 4160)
    assert bench.light() == (True, 1500, 1530)


def test_a_meter_that_does_not_follow_the_sun_is_stuck():
    bench = Bench()
    for minute in range(15):
        alarms = bench.meter.read(Reading(50), 60, sky(yardstick_lux=1000 * 1.1**minute, brightest_l20=200), 5e4, None)
    assert alarm_names(alarms) == ["meter_fault"]


def in_trouble():
    bench = Bench(0.5, usual=2, snow_blocks=4, usual_weight=77, suspect=True)
    bench.meter.distrust()
    bench.meter.read(Reading(0.0), 1, NOON, 5e4, ESTIMATE)
    return bench.meter


def states(meter):
    return [doubt.state for doubt in (meter.loss.doubt, meter.implausible, meter.health.dark)]


@pytest.mark.parametrize(("is_said_clean", "state"), [(False, IN_ALARM), (True, ON_PROBATION)])
def test_a_reset_changes_nothing(is_said_clean, state):
    meter, later = in_trouble(), Meter(False)
    if is_said_clean:
        meter.cleaned()
    saved = json.loads(json.dumps(meter.saved()))
    later.restore(saved)
    assert later.saved() == saved and later.doubts() == meter.doubts() and states(later) == [state] * 3
    assert [saved[key] for key in ("permille", "usual_permille", "usual_weight", "suspect")] == [1000, 2000, 77, True]
    assert (saved["probation_blocks"], saved["agreeing_blocks"]) == (2 * is_said_clean, 0)


@pytest.mark.parametrize(
    ("old", "state"),
    [
        ({"agreeing_blocks": 5}, IN_ALARM),
        ({"agreeing_blocks": 6}, ON_PROBATION),
        ({"probation_blocks": 8}, ON_PROBATION),
    ],
)
def test_a_probation_of_release_0_2_0_goes_on(old, state):
    saved, later = in_trouble().saved() | old, Meter(False)
    later.restore({key: saved[key] for key in saved if key not in ("usual_weight", "cleaned", "impossible_probation")})
    assert states(later)[:2] == [state, IN_ALARM] and later.saved()["usual_weight"] == 0
    assert later.loss.doubt.cleaned() and later.implausible.cleaned()


def test_each_change_of_state_is_worth_storing():
    bench = Bench()
    meter, seen = bench.meter, {bench.meter.doubts()}
    for change in (
        lambda: meter.loss.learn(0.5),
        meter.distrust,
        lambda: bench.go(0, 2, estimate=None),
        meter.cleaned,
        meter.loss.doubt.acquit,
        lambda: meter.restore(meter.saved() | {"snow_blocks": 3, "permille": 1000}),
    ):
        change()
        assert meter.doubts() not in seen
        seen.add(meter.doubts())


@pytest.mark.parametrize(
    ("factor", "scene", "transmission", "usual"),
    [
        (1, 1, 0.5, 2000),
        (1.2, 1, 0.6, 2000),
        (0.8, 1, 0.5, 1600),
        (1, 1.25, 0.5, 1600),
        (1, 0.8, 0.5, 2000),
        (1, 3, 0.5, 1000),
    ],
)
def test_an_edit_of_the_site_rescales_what_was_learned(factor, scene, transmission, usual):
    meter = in_trouble()
    meter.site_was_edited(factor, scene)
    assert meter.loss.transmission == pytest.approx(transmission) and states(meter)[:2] == [ON_PROBATION] * 2
    assert (meter.saved()["usual_permille"], meter.saved()["usual_weight"]) == (usual, 0)


def test_findings():
    snowy = Bench(0.5, snow_blocks=3)
    assert states(Bench().meter) == [WELL] * 3 and not list(Bench().meter.findings())
    assert ["50 %" in line for line in snowy.meter.findings()] == [True, False]
    snowy.go(1000)
    assert len(list(snowy.meter.findings())) == 1


def test_the_released_methods():
    meter, status = Meter(True), Status(["threshold"])
    assert alarm_names(meter.update(NO_READING, 1, 0.0, 0.0)) == ["meter_fault"]
    assert meter.update(Reading(900), 100, 0.0, 0.0) == 0
    meter.light(status, 1000, False)
    assert (status.mode, status.l20, status.safe_l20) == ("meter", 1000, 1020)
