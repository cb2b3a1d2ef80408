"""The state machine and the loss learner, each alone."""

import pytest

from portalux.control.trust.doubt import IN_ALARM, ON_PROBATION, SAID, WELL, Doubt, Timer
from portalux.control.trust.health import Latch, lasted_s
from portalux.control.trust.loss import Loss

DIRTY, GRAVE = 8, 64


def seen(doubt):
    return doubt.state, doubt.cause, doubt.alarm


def after_reset(doubt):
    new = Doubt(60, 600)
    new.restore(doubt.saved())
    assert new.summary() == doubt.summary()
    return new


@pytest.mark.parametrize("then", [lambda doubt: doubt, after_reset], ids=["running", "reset at each step"])
def test_cleaned_counts_once_in_an_episode(then):
    doubt, summaries = Doubt(60, 600), set()
    for _ in range(2):
        assert not doubt.cleaned() and seen(doubt) == (WELL, 0, 0)
        summaries.add(doubt.summary())
        doubt.saw_fault(DIRTY)
        doubt = then(doubt)
        assert seen(doubt) == (IN_ALARM, DIRTY, DIRTY) and doubt.word != SAID
        summaries.add(doubt.summary())
        assert doubt.cleaned()
        doubt.saw_fault(DIRTY, 599)
        doubt = then(doubt)
        assert seen(doubt) == (ON_PROBATION, DIRTY, 0) and doubt.word == SAID and not doubt.cleaned()
        summaries.add(doubt.summary())
        doubt.saw_fault(DIRTY, 2)
        doubt = then(doubt)
        assert not doubt.cleaned() and seen(doubt) == (IN_ALARM, DIRTY, DIRTY)
        summaries.add(doubt.summary())
        doubt.put_on_probation()
        doubt = then(doubt)
        assert seen(doubt) == (ON_PROBATION, DIRTY, 0) and doubt.word != SAID
        summaries.add(doubt.summary())
        doubt.acquit()
        doubt.put_on_probation()
    assert len(summaries) == 5 and max(summaries) < 16


def test_health_must_be_unbroken_and_longer_after_a_relapse():
    doubt = Doubt(60)

    def held_s():
        assert doubt.update(DIRTY, 1) == DIRTY
        return next(seconds for seconds in range(2000) if not doubt.update(0, 1))

    assert [doubt.update(fault, 50) for fault in (DIRTY, 0, DIRTY, 0)] == [DIRTY] * 4
    assert [held_s(), held_s()] == [60, 120]
    doubt.update(0, 3599)
    assert held_s() == 240
    doubt.update(0, 3600)
    assert held_s() == 60


def test_a_reset_does_not_shorten_the_proof():
    doubt = Doubt(60)
    doubt.saw_fault(DIRTY)
    doubt = after_reset(doubt)
    assert [doubt.update(0, 60), doubt.update(0, 1)] == [DIRTY, 0]


def test_one_reading_has_never_held_for_long():
    timer = Timer(100)
    steps = [(True, 5000), (True, 1), (True, 10**9), (False, 1), (True, 60), (True, 40), (True, 1)]
    assert [timer.update(*step) for step in steps] == [False, True, True, False, False, False, True]


def test_the_retired_names_work_as_released():
    assert [lasted_s(-1, True, 9), lasted_s(5, True, 9), lasted_s(5, False, 9)] == [0, 14, -1]
    latch = Latch()
    assert [latch.update(fault, 40) for fault in (4, 0, 0)] == [4, 4, 0]


def new_loss():
    return Loss(0.92, 1.05, (DIRTY, GRAVE), (0.66, 0.45, 0.82))


@pytest.mark.parametrize(
    ("transmission", "gain"), [(3, 1), (0.92, 1), (0.88, 1.0966), (0.84, 1.25), (0.5, 2.1), (0.1, 10.5), (0, 10.5)]
)
def test_the_gain_compensates_a_loss_and_is_never_below_one(transmission, gain):
    loss = new_loss()
    loss.learn(transmission)
    assert loss.gain == pytest.approx(gain, abs=1e-3)


def test_a_loss_raises_one_steady_alarm():
    loss = new_loss()
    steps = [(0.67, 0), (0.65, DIRTY), (0.81, DIRTY), (0.46, DIRTY), (0.44, GRAVE), (0.81, GRAVE), (0.83, 0)]
    assert [(seen, loss.learn(seen) or loss.doubt.alarm) for seen, _ in steps] == steps
    loss.learn(0.43, 0.25)
    assert loss.transmission == pytest.approx(0.73)


@pytest.mark.parametrize(
    ("factor", "transmission", "state"),
    [(1, 0.5, ON_PROBATION), (0.5, 0.5, ON_PROBATION), (1.2, 0.6, ON_PROBATION), (1.8, 0.9, WELL), (3, 1, WELL)],
)
def test_a_raised_factor_replaces_as_much_of_the_loss_as_it_covers(factor, transmission, state):
    loss = new_loss()
    loss.learn(0.5)
    loss.site_was_edited(factor)
    assert (loss.transmission, loss.doubt.state) == (pytest.approx(transmission), state)
