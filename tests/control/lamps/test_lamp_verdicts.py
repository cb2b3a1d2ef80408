"""What the lamps' figures and their alarm make of tests, falls and gaps, with the whole of the lighting."""

import json

import pytest

from portalux.control.status import alarm_names
from tests.control.lamps.test_inside import COARSE, HOUR, INSIDE, banks
from tests.control.lamps.test_inside_limits import FACTOR, NIGHT, TEST_S, Bench
from tests.support import site_with


def show(bench, *factors):
    """Bends the sensor so that the next test's steps show these. Returns the seconds that it had to wait."""
    waited_s, base = bench.until_tested(3 * HOUR), bench.status.duties[0]
    for factor in factors:
        bench.shown = lambda lux, slope=factor - bench.lamps[0]: lux + 6000 * slope * (bench.status.duties[0] - base)
        bench.go(TEST_S // 3)
    bench.shown = lambda lux: lux
    return waited_s


def dim_bench():
    bench = Bench(stray_lux=600)
    bench.lamps = [0.5]
    bench.go(1200)
    assert bench.inside.lamps.dim == [0]
    return bench


@pytest.mark.parametrize(
    ("steps", "factor"),
    [
        ((0.7, 0.75, 0.8), FACTOR),
        ((0.66, 0.7, 0.8), 0.7),  # all are close, so the middle one counts
        ((0.2, 0.7, 0.8), FACTOR),  # a lorry
        ((0, 0, 0.8), FACTOR),  # two
        ((0.2, 0.66, 0.67), 0.687),
        ((0.785, 0.8, 3), 0.768),  # headlights
        ((0.785, 2, 3), FACTOR),  # twice
    ],
)
def test_a_figure_moves_as_far_as_the_steps_agree(steps, factor):
    bench = Bench()
    show(bench, *steps)
    assert bench.inside.factor == pytest.approx(factor, abs=0.002) and bench.until_tested(900) is None


@pytest.mark.parametrize(("second", "alarms"), [(0.55, ["lamps_dim"]), (FACTOR, [])])
def test_one_bad_test_brings_more_light_and_a_second_opinion_at_once(second, alarms):
    bench = Bench()
    show(bench, 0.55, 0.55, 0.55)
    assert bench.inside.factor == pytest.approx(0.55) and not bench.status.alarms
    assert show(bench, second, second, second) < 150 and alarm_names(bench.status.alarms) == alarms


@pytest.mark.parametrize(("good", "tests"), [(0.67, 2), (0.72, 1)])
def test_it_takes_two_good_tests_to_end_the_alarm_or_one_that_is_8_percent_better(good, tests):
    bench = dim_bench()
    show(bench, good, good, good)
    bench.lamps = [good]
    assert bool(bench.status.alarms) == (tests == 2)
    assert bench.until([], 300)


@pytest.mark.parametrize(
    ("steps", "again_s"), [((0.5, 0.5, 0.5), None), ((0.1, 0.5, 0.9), 600), ((0.6, 0.62, 0.66), 600)]
)
def test_a_dim_bank_is_tested_again_soon_if_the_result_is_unclear_or_much_better(steps, again_s):
    bench = dim_bench()
    show(bench, *steps)
    assert bench.until_tested(900) == pytest.approx(again_s, abs=32) and bench.status.alarms


@pytest.mark.parametrize(("steps", "is_urgent"), [((0.1, 0.75, 0.8), True), ((0.1, 0.5, 0.8), False)])
def test_an_unclear_test_after_a_word_is_repeated_at_once_if_it_hints_at_a_repair(steps, is_urgent):
    bench = dim_bench()
    bench.lighting.mended()
    show(bench, *steps)
    assert not bench.status.alarms and (bench.until_tested() < 300) == is_urgent


def credited():
    bench = Bench(lamps=0.9, stray_lux=300)
    bench.step_s = 120
    bench.go(20 * HOUR)
    bench.step_s = 4
    assert bench.inside.factor > 0.87
    return bench


def test_a_sensor_fault_and_an_edit_of_the_site_withdraw_the_credit():
    bench = credited()
    bench.shown = lambda lux: None
    bench.go(20)
    assert bench.inside.factor == FACTOR and bench.inside.measured_cd_m2 is None
    bench = credited()
    bench.reset(keep=True)
    assert bench.inside.factor > 0.87
    bench.site = site_with(inside=INSIDE, output=banks(390), portal={"maintenance_factor": FACTOR})
    bench.reset(keep=True)
    assert bench.inside.factor == FACTOR


def test_a_word_still_counts_for_an_alarm_that_release_0_2_0_stored():
    bench = dim_bench()
    learned = json.loads(json.dumps(bench.lighting.learned()))
    learned["lamps"] = {key: learned["lamps"][key] for key in ("fitted", "millionths", "dim")}
    bench.reset()
    bench.lighting.restore(learned)
    assert bench.until(["lamps_dim"]) == 4 and bench.inside.saved()["steady_permille"] == 0
    bench.lighting.mended()
    assert bench.until([]) == 4


def test_a_known_loss_is_kept_when_a_silent_sensor_comes_back_covered():
    bench = dim_bench()
    for shown in None, 0:
        bench.shown = lambda lux, shown=shown: shown
        assert min(bench.go(900)) > 0.99 and alarm_names(bench.status.alarms) == ["lamps_dim", "inside_fault"]


@pytest.mark.parametrize(("passes", "alarm"), [(0.005, "inside_fault"), (0.008, "lamps_dim")])
def test_under_half_a_percent_of_new_lamps_light_is_a_covered_sensor(passes, alarm):
    bench = Bench()
    bench.shown = lambda lux: passes * lux
    bench.go(400)
    assert alarm_names(bench.status.alarms) == [alarm]


@pytest.mark.parametrize("spoiled", [0.3, 3])
@pytest.mark.parametrize("reading", range(4))
def test_one_vehicle_in_a_sample_is_ignored(reading, spoiled):
    bench, count = Bench(), iter(range(1000))
    bench.shown = lambda lux: lux * (spoiled if next(count) % 4 == reading else 1)
    assert set(bench.go(900)) == {1} and bench.inside.measured_cd_m2 == pytest.approx(120)


def test_no_step_of_a_coarse_sensors_test_halves_the_nights_light():
    bench = Bench(NIGHT, inside=COARSE)
    bench.reset()
    shares = bench.go(900)
    assert max(shares) > 5 and min(min(shares[at : at + 16]) / shares[at] for at in range(len(shares))) > 0.5


def test_a_second_fall_takes_twice_what_is_missing_from_the_last_bank():
    bench = Bench(fulls=(100, 300))
    bench.lamps = [0.9 * FACTOR] * 2
    bench.go(80)
    bench.lamps = [0.81 * FACTOR] * 2  # 12 cd/m² short, while the second bank gives what 77.8 would when new
    bench.go(80)
    assert bench.inside.zone.factors == pytest.approx({0: 0.675, 1: 0.675 - 24 / 77.8}, abs=0.002)


@pytest.mark.parametrize(("rise", "within_s"), [(1.12, 680), (1.2, 80)])
def test_only_a_large_rise_under_dim_lamps_is_tested_at_once(rise, within_s):
    bench = Bench()
    bench.lamps = [0.5]
    bench.go(1200)
    bench.stray_lux = 1800 * (rise - 1)
    assert bench.until_tested() == pytest.approx(within_s, abs=32)


def test_the_best_bank_earns_the_credit_and_the_limit_holds_while_another_is_dim():
    bench = Bench(fulls=(100, 100, 100), lamps=1)
    bench.lamps[1], bench.step_s = 0.8, 60
    bench.go(26 * HOUR)
    assert bench.inside.zone.factors[0] > 0.97
    bench.lamps[1] = 0.68
    bench.go(HOUR)
    for _ in range(24):
        assert bench.go(HOUR) and bench.inside.lamps.dim == [1] and bench.inside.zone.factors[0] > 0.97


def test_a_reading_that_is_too_low_outright_names_the_banks_that_give_most():
    bench = Bench(fulls=(20, 380))
    bench.lamps = [0.3, 0.3]
    assert bench.until(["lamps_dim"]) and bench.inside.lamps.dim == [1]


def test_a_reason_for_a_test_at_night_is_acted_on():
    bench = Bench(NIGHT)
    bench.stray_lux = 20
    assert bench.until_tested() == pytest.approx(680, abs=32)


@pytest.mark.parametrize("gap", ["silence", "restart"])
def test_a_gap_in_the_readings_ends_a_test(gap):
    bench = credited()
    bench.until_tested(3 * HOUR)
    bench.shown = lambda lux: None
    bench.go(12) if gap == "silence" else bench.lighting.restart()
    assert not bench.inside.lamps.test.waiting and (bench.inside.factor == FACTOR) == (gap == "silence")


def test_every_change_of_a_doubt_asks_to_be_saved():
    bench = dim_bench()
    seen = [0, bench.lighting.doubts()]
    bench.lighting.mended()
    seen.append(bench.lighting.doubts())
    bench.shown = lambda lux: None
    bench.go(12)
    assert len({*seen, bench.lighting.doubts()}) == 4


@pytest.mark.parametrize(
    ("steps", "factor"), [((0.7, 0.72, 3), 0.72), ((0, 0.78, 0.8), FACTOR), ((0, 0.75, 3), 0.66), ((0, 0.1, 0.8), 0.66)]
)
def test_what_a_fall_took_is_given_back_if_two_steps_agree(steps, factor):
    bench = Bench(stray_lux=600)
    bench.stray_lux -= 216
    show(bench, *steps)
    assert bench.inside.factor == pytest.approx(factor, abs=0.01)


def test_lamps_that_were_wrongly_taken_for_dead_do_not_stay_at_full():
    bench = Bench(NIGHT)
    learned = bench.lighting.learned()
    learned["lamps"]["millionths"][2] = 100
    bench.reset()
    bench.lighting.restore(learned)
    shares = bench.go(HOUR)
    assert max(shares) == 150 and shares[-1] < 1.1 and not bench.status.alarms


@pytest.mark.parametrize("offset_lux", [-4, 0, 4])
@pytest.mark.parametrize("left", [0.5, 0.6, 0.69, 0.8])
def test_a_loss_that_a_coarse_sensor_cannot_see_at_night_leaves_the_road_its_light(left, offset_lux):
    bench = Bench(NIGHT, inside=COARSE)
    bench.shown = lambda lux: 10 * round((lux + offset_lux) / 10)
    assert bench.go(300)[-1] == pytest.approx(1.6)
    bench.lamps = [left * FACTOR]
    assert bench.go(280)[-1] > 0.9


@pytest.mark.parametrize(("l20", "stray_lux", "alarms"), [(NIGHT, 25, []), (2000, 900, ["lamps_dim"])])
def test_a_deep_fall_is_no_witness_at_night_when_a_sign_going_off_makes_one(l20, stray_lux, alarms):
    bench = Bench(l20, stray_lux=stray_lux)
    bench.stray_lux = 0
    show(bench, 0.5, 0.5, 0.5)
    assert alarm_names(bench.status.alarms) == alarms
