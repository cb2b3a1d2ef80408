"""Both sides of each figure that docs/lamps.md gives for the inside sensor, in a tunnel with no noise or traffic."""

import json

import pytest

from portalux.control.lamps.lighting import Lighting
from portalux.control.lamps.override import Override
from portalux.control.status import Status, alarm_names
from portalux.reading import Reading
from tests.control.lamps.test_inside import COARSE, HOUR, INSIDE, banks
from tests.support import site_with

FACTOR, NIGHT, DAY = 0.75, 0, 2000  # the day's L20 calls for 120 cd/m²
TEST_S = 96


class Bench:
    """In steps of 4 s. It begins once the start's tests are over."""

    def __init__(self, l20=DAY, fulls=(400,), lamps=FACTOR, stray_lux=0, inside=INSIDE, **changes):
        output = banks(*fulls, min_duty=0.02 * (len(fulls) > 1))
        self.site = site_with(inside=inside, output=output, portal={"maintenance_factor": FACTOR}, **changes)
        self.l20, self.fulls, self.lamps, self.stray_lux = l20, fulls, [lamps] * len(fulls), stray_lux
        self.step_s, self.shown = 4, lambda lux: lux
        self.reset()
        self.go(1200)

    def reset(self, keep=False):
        learned = json.loads(json.dumps(self.lighting.learned())) if keep else None
        self.lighting, self.status = Lighting(self.site, Override()), Status(list("abcd"[: len(self.fulls)]))
        self.status.mode, self.status.needs_full, self.inside = "auto", False, self.lighting.inside
        if keep:
            self.lighting.restore(learned)
        self.status.l20 = self.status.held_l20 = self.l20
        self.lighting.drive(self.status, 0, None, False)

    def road(self):
        return sum(map(lambda *three: three[0] * three[1] * three[2], self.status.duties, self.fulls, self.lamps))

    def go(self, seconds):
        """The road's light over its need, at each step."""
        status, shares = self.status, []
        for _ in range(seconds // self.step_s):
            status.l20, status.held_l20, status.alarms = self.l20, self.l20, 0
            self.lighting.drive(status, self.step_s, Reading(self.shown(15 * self.road() + self.stray_lux)), False)
            shares.append(self.road() / max(2, 0.06 * self.l20))
        return shares

    def until(self, alarms, longest_s=HOUR):
        """Seconds until exactly these are up; None if they never are."""
        for seconds in range(self.step_s, longest_s, self.step_s):
            self.go(self.step_s)
            if alarm_names(self.status.alarms) == alarms:
                return seconds
        return None

    def until_tested(self, longest_s=HOUR):
        for seconds in range(self.step_s, longest_s, self.step_s):
            self.go(self.step_s)
            if self.inside.lamps.test.waiting:
                return seconds
        return None


def test_a_test_steps_between_the_need_and_30_percent_more_for_96_s_every_two_hours():
    bench = Bench(stray_lux=600)  # a quarter of the reading, so the step is 30 % of that in new lamps' light
    assert bench.until_tested(3 * HOUR) == pytest.approx(2 * HOUR - 1200 + 48 + TEST_S, abs=32)
    shares = bench.go(TEST_S - 4)
    assert shares == pytest.approx([1] * 3 + [1.3] * 8 + [1] * 8 + [1.3] * 4)
    assert bench.go(180)[-1] == pytest.approx(1) and bench.inside.measured_cd_m2 == pytest.approx(160)


def test_nothing_is_tested_at_night_without_a_reason_nor_in_coarse_rows():
    assert Bench(NIGHT).until_tested(3 * HOUR) is None
    for step_s, is_tested in (300, True), (304, False):
        bench = Bench()
        bench.step_s = step_s
        assert bool(bench.until_tested(3 * HOUR)) == is_tested


@pytest.mark.parametrize("mode", ["full", "manual"])
def test_full_light_and_an_override_stop_a_test(mode):
    bench = Bench()
    bench.until_tested(3 * HOUR)
    bench.status.needs_full = mode == "full"
    bench.lighting.override(1, 10 * (mode == "manual"), True, "console")
    assert set(bench.go(300)) == {2.5} and bench.inside.factor == FACTOR


def test_new_lamps_are_credited_at_one_percent_an_hour_but_a_night_earns_eight_hours_at_most():
    bench = Bench(lamps=1.2)
    bench.step_s = 60
    bench.go(4 * HOUR + 600)
    assert bench.inside.factor == pytest.approx(FACTOR + 0.043, abs=0.002)
    bench.l20 = NIGHT
    bench.go(12 * HOUR)
    bench.l20 = DAY
    bench.go(2 * HOUR + 900)
    assert bench.inside.factor == pytest.approx(FACTOR + 0.123, abs=0.003)
    bench.go(20 * HOUR)
    assert bench.inside.factor == 1


@pytest.mark.parametrize(("lost", "is_compensated"), [(0.06, False), (0.08, True)])
def test_a_fall_of_7_percent_for_80_s_brings_more_light_and_a_test(lost, is_compensated):
    bench = Bench()
    bench.lamps = [FACTOR * (1 - lost)]
    shares = bench.go(96)
    assert shares[15] == pytest.approx(1 - lost) and shares[-1] == pytest.approx(1 if is_compensated else 1 - lost)
    assert bench.until_tested(1200) == (pytest.approx(600, abs=32) if is_compensated else None)
    assert min(bench.go(2 * HOUR)[-100:]) > 0.98 and not bench.status.alarms


@pytest.mark.parametrize(("rise", "is_tested"), [(1.06, False), (1.09, True)])
def test_a_rise_brings_a_test_and_no_less_light(rise, is_tested):
    bench = Bench()
    bench.stray_lux = 1800 * (rise - 1)
    assert bench.until_tested(1200) == (pytest.approx(680, abs=32) if is_tested else None)
    assert min(bench.go(300)) == pytest.approx(1) and bench.until_tested(HOUR) is None


def test_daylight_that_follows_l20_and_a_steady_sign_are_told_apart():
    bench = Bench(NIGHT, stray_lux=30)
    for l20 in DAY, 3000, 500, NIGHT:
        bench.l20, bench.stray_lux = l20, 30 + 0.3 * l20
        assert (bench.until_tested(1200) is not None) == (l20 == DAY)
        assert bench.go(300)[-1] == pytest.approx(1, abs=0.01)


def test_a_sign_that_goes_off_at_night_brings_four_times_the_light_and_not_for_long():
    bench = Bench(NIGHT, stray_lux=50)
    bench.stray_lux = 0
    shares = bench.go(900)
    assert shares[24] == pytest.approx(4) and max(shares) < 6 and min(shares) > 0.99
    assert shares[-1] == pytest.approx(1) and not bench.status.alarms


@pytest.mark.parametrize(
    ("new", "now", "is_dim"), [(FACTOR, 0.66, False), (FACTOR, 0.61, True), (1, 0.78, False), (1, 0.68, True)]
)
def test_the_alarm_comes_below_85_percent_of_the_factor_or_75_of_the_usual_output(new, now, is_dim):
    bench = Bench(lamps=new, stray_lux=600)
    bench.step_s = 120
    bench.go(30 * HOUR * (new == 1) + 1200)
    bench.step_s, bench.lamps = 4, [now]
    assert bool(bench.until(["lamps_dim"], 1200)) == is_dim
    bench.step_s = 120
    assert bench.go(20 * HOUR)[-1] > 0.97 and bool(bench.status.alarms) == is_dim


@pytest.mark.parametrize(
    ("now", "stray_lux", "within_s"),
    [(0.55, 0, 160), (0.45, 900, 80 + 48 + TEST_S), (0.55, 900, 96 + 2 * (48 + TEST_S))],
    ids=["too low outright", "a deep fall and a test", "two tests"],
)
def test_the_alarm_takes_two_witnesses(now, stray_lux, within_s):
    bench = Bench(stray_lux=stray_lux)
    bench.lamps = [now]
    assert bench.until(["lamps_dim"]) == pytest.approx(within_s, abs=32)


def test_a_loss_that_passes_within_150_s_is_no_alarm_and_its_light_falls_slowly():
    bench = Bench()
    bench.lamps = [0.3]
    assert bench.until(["lamps_dim"], 128) is None
    bench.lamps = [FACTOR]
    shares = bench.go(1200)
    assert min(after / before for before, after in zip(shares, shares[15:])) > 0.5
    assert min(shares) > 0.99 and shares[-1] < 1.05 and not bench.lighting.doubts()


@pytest.mark.parametrize(("l20", "dead"), [(NIGHT, 0), (DAY, 0), (DAY, 1), (1500, 1)])
def test_the_next_bank_does_a_dead_ones_work_within_five_minutes(l20, dead):
    bench = Bench(l20, (100, 100, 100))
    bench.lamps[dead] = 0
    assert bench.go(280)[-1] > 0.95
    assert bench.go(1800)[-1] < 1.1 and bench.inside.lamps.dim == [dead] and bench.status.duties[dead] == 1


@pytest.mark.parametrize("offset_lux", [-20, 0])
def test_a_coarse_sensor_is_given_three_counts_at_night_and_so_sees_the_lamps_die(offset_lux):
    bench = Bench(NIGHT, (100, 100), inside=COARSE)
    bench.shown = lambda lux: max(0, 10 * round((lux + offset_lux) / 10))
    bench.go(2 * HOUR)
    assert bench.inside.lux >= 30 and not bench.status.alarms
    bench.lamps[0] = 0
    assert bench.go(280)[-1] > 0.95 and bench.until(["lamps_dim"], 900)


def test_at_full_output_a_test_dips_by_an_eighth_and_only_to_confirm_a_loss():
    bench = Bench(4900, stray_lux=1200)
    assert min(bench.go(2 * HOUR)) == pytest.approx(1)
    bench.lamps = [0.55]
    shares = bench.go(900)
    assert min(shares) == pytest.approx(0.88 * 400 * 0.55 / 294) and bench.inside.lamps.dim == [0]
    assert len(set(bench.go(3 * HOUR))) == 1


def with_an_idle_dim_bank():
    bench = Bench(fulls=(100, 100, 100))
    bench.lamps[1] = 0.3
    bench.go(1200)
    bench.l20 = NIGHT
    bench.go(1800)
    assert bench.inside.lamps.dim == [1] and bench.status.duties[1] == 0
    return bench


@pytest.mark.parametrize("is_repaired", [True, False])
@pytest.mark.parametrize("how", ["word", "spent word", "reset"])
def test_a_dim_bank_that_is_off_is_tested_after_a_word_or_a_reset(how, is_repaired):
    bench = with_an_idle_dim_bank()
    if how == "spent word":
        bench.lighting.mended()
        assert bench.until([]) == 4 and bench.until(["lamps_dim"]) < 300
    bench.lamps[1] = FACTOR if is_repaired else 0.3
    bench.reset(keep=True) if how == "reset" else bench.lighting.mended()
    bench.go(1200)
    assert bench.inside.lamps.dim == [1] * (not is_repaired) and bool(bench.status.alarms) != is_repaired


@pytest.mark.parametrize(("now", "ends"), [(0.63, False), (0.68, True), (FACTOR, True)])
def test_a_repair_ends_the_alarm_by_itself_once_it_tests_above_the_limit(now, ends):
    bench = Bench()
    bench.lamps = [0.4]
    bench.go(900)
    bench.lamps = [now]
    assert bool(bench.until([], 600)) == ends


def test_what_the_tests_found_of_stray_light_survives_a_reset():
    bench = Bench(NIGHT, stray_lux=30)
    bench.lamps = [0.3]
    bench.reset(keep=True)
    assert bench.go(96)[-1] > 0.95


@pytest.mark.parametrize(("silent_s", "alarms"), [(8, []), (12, ["inside_fault"])])
def test_silence_is_a_fault_after_12_s_and_for_5_minutes(silent_s, alarms):
    bench = Bench()
    for _ in range(1 if alarms else 2):  # two short silences do not add up
        bench.shown = lambda lux: None
        bench.go(silent_s)
        assert alarm_names(bench.status.alarms) == alarms and (bench.inside.lux is None) == bool(alarms)
        bench.shown = lambda lux: lux
        assert bench.until([]) == (304 if alarms else 4)


@pytest.mark.parametrize(("l20", "lux"), [(NIGHT, 2 * 40 + 60), (DAY, 15 * (2 * 160 + 60) + 60)])
def test_twice_what_new_lamps_give_beyond_stray_light_is_a_fault_after_15_minutes(l20, lux):
    for times, within_s in (0.95, None), (1.05, 900):
        bench = Bench(l20)
        bench.lighting.override(max(2, 0.06 * l20) / 300, 60, True, "console")  # so that no test moves it
        bench.shown = lambda _, shown=times * lux: shown
        assert bench.until(["inside_fault"], 1200) == within_s


@pytest.mark.parametrize("fulls", [(400,), (100, 100, 100)])
def test_a_stuck_sensor_brings_full_light_until_it_is_found_and_then_the_maintenance_factor(fulls):
    bench = Bench(fulls=fulls, lamps=0.9)
    bench.shown = lambda lux: 2400
    assert bench.until(["inside_fault"], 1500) and bench.go(600)[-1] == pytest.approx(0.9 / FACTOR)
    assert list(bench.lighting.findings()) == ["the inside sensor does not follow the lamps"]
