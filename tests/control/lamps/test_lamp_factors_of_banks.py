"""The lamps' factors where a zone has two banks, and what withdraws or forgets them."""

import pytest

from tests.control.lamps.test_lamp_factors import AT_ONCE, SOUND, WEAK, Lamps

NEW, DEAD = (0.99, 1.0, 1.01), (0.0, 0.0, 0.01)


def with_results(lamps, *results):
    return lamps.tested(dict(enumerate(results)))


def test_only_burning_banks_are_tested_or_blamed_for_a_fall_and_either_may_make_the_test_urgent():
    lamps = Lamps((100, 200))
    lamps.sample(0.8, 5)
    assert lamps.zone.factors == pytest.approx({0: 0.64, 1: 0.8})
    assert lamps.wait() == AT_ONCE and lamps.waiting == [0]


def test_a_first_fall_is_believed_down_to_a_quarter():
    lamps = Lamps()
    lamps.sample(0.1, 5)
    assert lamps.factor == 0.2


def test_a_test_begins_from_the_middle_one_of_its_samples_with_their_stray_light():
    lamps = Lamps(stray=2, first=None)
    for share in (0.9, 1.0, 1.1):
        lamps.sample(share)
    assert lamps.begun[1] == pytest.approx(42)
    assert lamps.tested(SOUND, SOUND).begun[1] == pytest.approx(42, abs=0.01) and lamps.stray == pytest.approx(2, 0.01)


def test_steady_light_that_is_already_known_is_not_learned_again():
    lamps = Lamps(l20=0, stray=3)
    lamps.lamps.restart()
    assert lamps.tested(SOUND).stray == pytest.approx(3)


def test_a_sample_is_returned_over_what_new_lamps_would_give():
    lamps = Lamps()
    assert lamps.lamps.learn(30, lamps.status, 16) == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("dim", "best", "usual"), [([], (1.1, 1.11, 1.12), 1), ([], SOUND, 0.97), ([0, 1], WEAK, 0.99)]
)
def test_the_best_bank_sets_the_usual_output_which_never_passes_new_and_stays_while_one_is_dim(dim, best, usual):
    lamps = Lamps((100, 200), 150)
    factor = 600_000 if dim else 990_000
    lamps.lamps.restore(lamps.lamps.saved() | {"millionths": [990_000, 0, factor, factor], "dim": dim})
    lamps.tested(WEAK if dim else (0.98, 0.99, 1.0))
    with_results(lamps, best, WEAK if dim else SOUND)
    assert lamps.lamps.saved()["millionths"][0] / 1e6 == pytest.approx(usual, abs=0.001)


def test_a_night_earns_eight_hours_of_credit_at_most():
    lamps = Lamps(l20=0)
    lamps.sample(count=200, seconds=300)
    lamps.status.l20 = 1000
    assert lamps.tested(NEW).factor == 0.88


def test_one_dead_bank_is_not_all_but_if_no_burning_one_answers_the_others_are_lit_too():
    both = with_results(Lamps((100, 200), 150), DEAD, SOUND)
    assert not both.lamps.seem_dead() and both.zone.factors[1] == 0.8
    assert Lamps((100, 200)).tested(DEAD).lamps.seem_dead()


@pytest.mark.parametrize(("result", "level"), [(NEW, 41), (SOUND, 40), (WEAK, 40)])
def test_light_that_turns_out_to_be_more_than_was_reckoned_falls_from_there(result, level):
    assert Lamps().tested(result).zone.level_cd_m2 == pytest.approx(level, abs=0.01)


def test_withdrawing_the_credit_keeps_a_known_loss_and_forgetting_does_not():
    lamps = with_results(Lamps((100, 200), 150), NEW, WEAK)
    lamps.lamps.withdraw_credit()
    assert lamps.zone.factors == pytest.approx({0: 0.8, 1: 0.6})
    assert with_results(lamps, (0.7, 0.9, 1.0), WEAK).zone.factors[0] == 0.8
    lamps.lamps.forget()
    assert lamps.zone.factors == {0: 0.8, 1: 0.8}


@pytest.mark.parametrize(("edit", "factor"), [(0, 0.82), (1, 0.8)])
def test_credit_survives_a_reset_but_not_an_edit(edit, factor):
    saved, again = Lamps().tested(NEW).lamps.saved(), Lamps(first=None)
    again.lamps.restore(saved | {"fitted": saved["fitted"] + edit})
    assert again.factor == factor


def test_after_a_reset_dim_lamps_are_tested_urgently():
    again = Lamps(first=None)
    again.lamps.restore(Lamps().tested(WEAK, WEAK).lamps.saved())
    assert again.wait() == AT_ONCE and again.begun[2] > 0
