"""What is made of each test's result and of each change in the reading. The tests' results are scripted here.

The maintenance factor is 0.8, so a bank is dim below 0.68, and mended at once above 1.08 times that, or 0.734.
"""

import pytest

from portalux.control.lamps.lamp_factors import LampFactors
from portalux.control.lamps.zones import zones_of
from portalux.control.status import Status
from tests.support import site_with

INSIDE = {"chip": "opt3001", "address": 0x45, "output": "100", "lux_per_cd_m2": 10, "resolution": 1, "zero_error": 2}
SOUND, WEAK = (0.78, 0.8, 0.82), (0.58, 0.6, 0.62)
AT_ONCE, SOON, IN_TWO_HOURS = 3, 38, 450  # in samples of 16 s


class Lamps:
    """It stands in for the `BankTest` too."""

    def __init__(self, fulls=(100,), need=40, l20=1000, first=SOUND, stray=0.0):
        output = [{"name": str(full), "zone": "threshold", "full_cd_m2": full} for full in fulls]
        self.site = site_with(output=output, inside=INSIDE, portal={"maintenance_factor": 0.8})
        (self.zone,), self.status = zones_of(self.site), Status(list(map(str, fulls)))
        self.lamps = LampFactors(self.site, self.zone)
        self.lamps.test, self.waiting, self.has_room = self, [], True
        self.status.l20, self.need, self.stray = l20, need, stray
        if first:
            self.tested(first)

    def begin(self, banks, reading_cd_m2, dip_cd_m2):
        self.waiting, self.begun = banks * self.has_room, (banks, reading_cd_m2, dip_cd_m2)

    def has_ended(self, *sample):
        self.waiting = []
        return True

    def sample(self, share=1.0, count=1, seconds=16):
        """The lamps give this share of what they are taken to."""
        for _ in range(count):
            self.zone.wanted_cd_m2 = self.need
            self.zone.drive(self.need, 0, 0.0, self.status.duties)
            self.lamps.learn(share * self.zone.given_cd_m2(self.status.duties) + self.stray, self.status, seconds)

    def wait(self, share=1.0):
        """The samples until a test begins; None if none does."""
        return next((count for count in range(1, 1000) if self.sample(share) or self.waiting), None)

    def tested(self, *results):
        for result in results:
            assert self.waiting or self.wait()
            self.results = result if isinstance(result, dict) else dict.fromkeys(self.waiting, result)
            self.sample()
            saved = self.lamps.saved()  # the world is made to agree with what was found
            self.stray = saved["steady_permille"] / 1000 + saved["millionths"][1] / 1e6 * self.status.l20
        return self

    @property
    def factor(self):
        return pytest.approx(self.zone.factors[0], abs=1e-3)

    @property
    def is_dim(self):
        assert bool(self.lamps.dim) == bool(self.lamps.doubt.cause)
        return bool(self.lamps.doubt.alarm)


@pytest.mark.parametrize(
    ("results", "factor", "is_dim", "next_test"),
    [
        ([(0.70, 0.72, 0.74)], 0.72, False, IN_TWO_HOURS),
        ([WEAK], 0.6, False, AT_ONCE),  # one witness
        ([WEAK, WEAK], 0.6, True, IN_TWO_HOURS),
        ([WEAK, SOUND], 0.78, False, IN_TWO_HOURS),  # the light falls only to what all three steps show
        ([WEAK, (0.6, 0.75, 0.9)], 0.6, False, SOON),
        ([WEAK, (0.6, 0.65, 0.7)], 0.62, False, IN_TWO_HOURS),
        ([WEAK, WEAK, (0.74, 0.75, 0.76)], 0.74, False, IN_TWO_HOURS),
        ([WEAK, WEAK, (0.72, 0.73, 0.74)], 0.72, True, AT_ONCE),  # just over the limit, so it takes a second test
        ([WEAK, WEAK, *[(0.72, 0.73, 0.74)] * 2], 0.72, False, IN_TWO_HOURS),
    ],
)
def test_what_follows_from_a_tests_result(results, factor, is_dim, next_test):
    lamps = Lamps().tested(*results)
    assert (factor, lamps.is_dim, lamps.wait()) == (lamps.factor, is_dim, next_test)


@pytest.mark.parametrize(("likely", "factor"), [(0.09, 0.0001), (0.11, 0.11)])
def test_a_bank_under_a_tenth_is_dead(likely, factor):
    lamps = Lamps().tested((likely - 0.005, likely, likely + 0.005))
    assert lamps.zone.factors[0] == pytest.approx(factor) and lamps.lamps.seem_dead() == (likely < 0.1)


@pytest.mark.parametrize(
    ("share", "factor", "next_test"), [(0.935, 0.8, 445), (0.92, 0.736, SOON), (0.8, 0.64, AT_ONCE)]
)
def test_five_low_samples_lower_the_factor_and_call_for_a_test(share, factor, next_test):
    lamps = Lamps()
    lamps.sample(share, 4)
    assert lamps.factor == 0.8
    lamps.sample(share)
    assert (lamps.factor, lamps.wait()) == (factor, next_test)


def test_a_second_fall_in_a_row_is_blamed_twice_on_the_bank_that_came_on_last():
    lamps = Lamps((100, 200), need=120)
    lamps.sample(0.9, 10)
    # At 0.72 the second bank gives 48 of the 120 cd/m². Twice the missing 12 is half of that.
    assert lamps.zone.factors == pytest.approx({0: 0.72, 1: 0.36})


@pytest.mark.parametrize(("share", "is_dim"), [(0.7, False), (0.66, True)])
def test_a_fall_below_80_percent_of_the_limit_is_the_first_witness(share, is_dim):
    lamps = Lamps()
    lamps.sample(share, 5)
    assert lamps.tested(WEAK).is_dim == is_dim


def test_only_an_urgent_test_may_dip_the_light_and_not_on_a_road_that_has_under_half_of_its_need():
    assert Lamps(stray=2).begun == ([0], pytest.approx(42), 0)
    for need, dip in ((40, 0.12 * 40 / 0.6), (118, 0.12 * 100), (122, 0)):
        lamps = Lamps(need=need).tested(WEAK)
        assert lamps.wait() and lamps.begun[2] == pytest.approx(dip, abs=0.01)


def test_light_that_is_over_5_percent_above_its_need_is_not_tested():
    for level, waiting in ((41.9, [0]), (42.1, [])):
        lamps = Lamps(first=None)
        lamps.zone.wanted_cd_m2 = 40
        lamps.zone.drive(level, 0, 0.0, lamps.status.duties)
        for _ in range(3):
            lamps.lamps.learn(level, lamps.status, 16)
        assert lamps.waiting == waiting


@pytest.mark.parametrize(("seconds", "waiting"), [(300, [0]), (301, [])])
def test_samples_over_five_minutes_apart_bring_no_routine_test(seconds, waiting):
    lamps = Lamps(first=None)
    lamps.sample(count=3, seconds=seconds)
    assert lamps.waiting == waiting


def test_the_two_hours_count_only_above_an_l20_of_100():
    assert [Lamps(l20=l20).wait() for l20 in (101, 99)] == [IN_TWO_HOURS, None]


@pytest.mark.parametrize(
    ("is_dim", "share", "next_test"),
    [(False, 1.07, IN_TWO_HOURS), (False, 1.2, 5 + SOON), (True, 1.15, 5 + SOON), (True, 1.25, 5)],
)
def test_a_rise_calls_for_a_test_and_twice_as_much_from_dim_lamps_for_one_at_once(is_dim, share, next_test):
    assert Lamps().tested(*[WEAK] * 2 * is_dim).wait(share) == next_test


@pytest.mark.parametrize(("seconds", "samples"), [(16, 10), (60, 5)])
def test_a_reading_too_low_even_with_its_offset_is_an_alarm_after_150_s_and_five_samples(seconds, samples):
    for reading, is_dim in ((0.68 * 50 - 0.29, False), (0.68 * 50 - 0.31, True)):
        lamps = Lamps()
        lamps.has_room, lamps.status.duties[0], alarms = False, 0.5, []
        for _ in range(samples):
            lamps.lamps.learn(reading, lamps.status, seconds)
            alarms.append(lamps.is_dim)
        assert alarms == [False] * (samples - 1) + [is_dim]


@pytest.mark.parametrize(("duty", "named"), [(0.24, [0]), (0.26, [0, 1])])
def test_until_a_test_tells_them_apart_the_banks_with_half_of_the_brightest_ones_light_are_named(duty, named):
    lamps = Lamps((100, 200))
    lamps.has_room, lamps.status.duties[:] = False, (1.0, duty)
    for _ in range(10):
        lamps.lamps.learn(50, lamps.status, 16)
    assert lamps.lamps.dim == named


@pytest.mark.parametrize(
    ("l20", "stray", "steady", "daylight"),
    [(0, 3, 3, 0), (0, 9, 6.3, 0), (0, -1, -0.3, 0), (100, 2, 1, 0.01), (300, 5, 0.5, 0.015), (300, 20, 2, 0.03)],
)
def test_what_the_lamps_do_not_explain_is_steady_light_at_night_and_daylight_by_day(l20, stray, steady, daylight):
    saved = Lamps(l20=l20, stray=stray).lamps.saved()
    assert (saved["steady_permille"], saved["millionths"][1]) == pytest.approx((1000 * steady, 1e6 * daylight), abs=1)


def test_with_no_room_for_a_test_a_rise_is_stray_light_but_not_beside_dim_lamps():
    for results, gain_permille in (([], 5000), ([WEAK, WEAK], 0)):
        lamps = Lamps().tested(*results)
        before = lamps.lamps.saved()["steady_permille"]
        lamps.has_room, lamps.stray, lamps.status.l20 = False, 5, 0
        lamps.sample(count=50)
        assert lamps.lamps.saved()["steady_permille"] == before + gain_permille


def test_the_night_level_is_lifted_to_three_counts_less_the_steady_light():
    for stray, level in ((0, 0.3), (0.05, 0.25)):
        lamps = Lamps(l20=0, stray=stray)
        lamps.zone.wanted_cd_m2 = 0.01
        lamps.zone.drive(0.01, 0, 0.0, lamps.status.duties)
        lamps.lamps.steer(lamps.status.duties)
        assert 80 * lamps.status.duties[0] == pytest.approx(level)


def test_a_second_word_ends_no_alarm_and_brings_a_test_in_ten_minutes():
    lamps = Lamps().tested(WEAK, WEAK)
    lamps.lamps.mended()
    lamps.tested(WEAK).lamps.mended()
    assert lamps.is_dim and lamps.wait() == SOON


def test_the_usual_output_follows_the_best_bank_at_one_percent_an_hour_and_stops_at_the_factor():
    lamps, usual = Lamps(), []
    for result in [(0.84, 0.85, 0.86)] * 2 + [(0.74, 0.75, 0.76)] * 3:
        lamps.tested(result)
        usual.append(lamps.lamps.saved()["millionths"][0] / 1e6)
    assert usual == pytest.approx([0.82, 0.84, 0.82, 0.8, 0.8], abs=0.001)


def test_everything_is_restored_and_a_record_with_no_doubt_keeps_its_alarm():
    saved = Lamps((100, 200), 150, l20=200, stray=2).tested(WEAK, WEAK).lamps.saved()
    for record in (saved, {key: value for key, value in saved.items() if key != "doubt"}):
        again = Lamps((100, 200), first=None)
        again.lamps.restore(record)
        assert again.is_dim and again.lamps.saved() == saved | {"millionths": pytest.approx(saved["millionths"], abs=1)}
    again.lamps.restore({key: value for key, value in saved.items() if key != "steady_permille"})
    assert again.lamps.saved()["steady_permille"] == 0
