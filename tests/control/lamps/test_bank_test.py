"""One round of tests of the banks: the size of the steps, and what is made of the samples. Worked out by hand."""

import pytest

from portalux.control.lamps.bank_test import BankTest
from portalux.control.lamps.zones import zones_of
from tests.support import site_with


class Round:
    """Banks of 100 and 200 cd/m² when new, which are taken to give 0.8 of that. The sensor reads 40 cd/m²."""

    def __init__(self, need=40, banks=(0,), fulls=(100,), count=0.1, dip=0.0, min_duty=0.1, shed=()):
        output = [{"name": str(full), "zone": "threshold", "full_cd_m2": full, "min_duty": min_duty} for full in fulls]
        site = site_with(output=output, portal={"maintenance_factor": 0.8})
        (self.zone,), self.duties = zones_of(site), [0.0] * len(fulls)
        self.zone.shed(list(shed), self.duties)
        self.zone.wanted_cd_m2 = need
        self.zone.drive(need, 0, 0.0, self.duties)
        self.test = BankTest(site, self.zone, dict(self.zone.factors), count)
        self.test.begin(list(banks), 40, dip)

    def run(self, true_factor=0.8, stray=(0,) * 6, expected=40):
        """The tested bank's duty in each of its six samples."""
        index, found = self.test.waiting[0], []
        for extra in stray:
            self.zone.drive(self.zone.wanted_cd_m2, 16, 0.5, self.duties)
            self.test.step_duties(self.duties)
            found.append(self.duties[index])
            error = (true_factor - 0.8) * 100 * self.duties[index] + extra
            self.has_ended = self.test.has_ended(expected + error, expected, self.duties)
        return found


def pattern(low, high):
    return pytest.approx([low, high, high, low, low, high])


@pytest.mark.parametrize(
    ("given", "low", "high"),
    [
        ({}, 0.5, 0.62),  # 30 % of the reading
        ({"count": 1}, 0.5, 0.7),  # or 20 counts
        ({"need": 76}, 0.95, 1.0),  # or what is left below full output
        ({"need": 80, "dip": 10}, 0.9, 1.0),  # or the dip that is allowed
        ({"need": 95, "dip": 10}, 0.95, 1.0),  # but new lamps must still meet the need
        ({"min_duty": 0.95}, 0.95, 1.0),  # or what the driver can do
        ({"need": 8, "count": 1}, 0.18, 0.3),  # never down by more than 40 %
        ({"need": 20, "fulls": (100, 200), "banks": (1,)}, 0.1, 0.16),  # a bank that was off is lit
    ],
)
def test_the_size_of_a_step(given, low, high):
    assert Round(**given).run() == pattern(low, high)


def test_a_bank_is_left_out_if_it_is_shed_or_has_room_for_under_a_quarter_of_a_step():
    assert [Round(need).test.waiting for need in (77.5, 77.7)] == [[0], []]
    assert [Round(min_duty=least).test.waiting for least in (0.96, 0.98)] == [[0], []]
    assert Round(banks=(0, 1), fulls=(100, 200), shed=[1]).test.waiting == [0]


def test_the_light_is_held_for_a_minute_after_a_round_begins_and_after_each_step():
    def falls_after_s(one):
        before = one.zone.level_cd_m2
        return next(s for s in range(200) if one.zone.drive(0, 1, 0.5, one.duties) or one.zone.level_cd_m2 < before)

    stepped = Round()
    stepped.run()
    assert [falls_after_s(one) for one in (Round(), stepped, Round(need=80))] == [60, 60, 0]


def test_the_result_is_the_slope_give_or_take_half_a_count_and_half_a_percent_of_the_reading():
    one, blur = Round(), (0.05 + 0.2) / 12
    one.run(0.6, stray=[5] * 6)
    assert one.test.results == {0: pytest.approx((0.6 - blur, 0.6, 0.6 + blur))} and one.has_ended


def test_drifting_daylight_makes_the_steps_disagree_and_no_bank_gives_less_than_nothing():
    drifting, dead, blur = Round(), Round(), 0.25 / 12
    drifting.run(0.6, stray=[1.2 * sample for sample in range(6)])
    dead.run(-0.1)
    assert drifting.test.results[0] == pytest.approx((0.5 - blur, 0.7, 0.7 + blur))
    assert dead.test.results[0] == pytest.approx((-blur, 0, blur))


@pytest.mark.parametrize(("step", "is_measured"), [(0.014, False), (0.016, True)])
def test_a_step_that_was_cut_to_under_an_eighth_shows_nothing(step, is_measured):
    test = Round().test
    for high in (0, 1, 1, 0, 0, 1):
        test.has_ended(40, 40, [0.5 + step * high])
    low, likely, high = test.results[0]
    assert likely == 0.8 and (low > 0, high < 1) == (is_measured, is_measured) and low >= 0


@pytest.mark.parametrize(("expected", "step"), [(130, 30), (20, 12)])
def test_the_next_banks_step_grows_with_the_reading_and_never_shrinks(expected, step):
    one = Round(150, (0, 1), (100, 200))
    one.run(expected=expected)
    assert not one.has_ended
    low, high, *_ = one.run()
    assert 200 * (high - low) == pytest.approx(step) and one.has_ended


def test_a_bank_that_is_shed_during_its_test_stays_off_and_shows_nothing():
    one = Round(20, (1,), (100, 200))
    one.zone.shed([1], one.duties)
    assert set(one.run()) == {0} and one.test.results[1][0] == 0 and one.test.results[1][2] > 2


@pytest.mark.parametrize(("need", "dip", "goes_on"), [(15, 0, False), (17, 0, True), (15, 10, True)])
def test_only_an_urgent_test_holds_the_light_up_when_the_need_falls_by_two_steps(need, dip, goes_on):
    one = Round(dip=dip)
    one.zone.wanted_cd_m2 = need
    assert not one.test.has_ended(40, 40, one.duties) and bool(one.test.waiting) == goes_on
