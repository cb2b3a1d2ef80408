"""The three states of docs/safety.md, and the times between them."""

from itertools import product

from portalux.control.status import alarm_bit
from portalux.control.trust.doubt import IN_ALARM, WELL, Doubt
from portalux.control.trust.meter import Meter
from portalux.control.trust.retired import lasted_s
from portalux.reading import Reading


def held_s(doubt):
    """For how many seconds of health the alarm of one fault stays up."""
    doubt.update(8, 1)
    return next(seconds for seconds in range(5000) if not doubt.update(0, 1))


def test_an_alarm_is_held_twice_as_long_after_each_relapse_up_to_15_minutes():
    doubt = Doubt(60)
    assert [held_s(doubt) for _ in range(6)] == [60, 120, 240, 480, 900, 900]


def test_a_fault_that_goes_on_is_no_relapse():
    doubt = Doubt(60)
    doubt.update(8, 1), doubt.update(8, 1)
    assert held_s(doubt) == 60


def test_a_fault_after_an_hour_of_health_is_no_relapse():
    for well_s, expected_s in ((3599, 120), (3600, 60)):
        doubt = Doubt(60)
        held_s(doubt)
        doubt.update(0, well_s)
        assert held_s(doubt) == expected_s


def test_by_default_health_ends_an_alarm_at_once_and_a_probation_lasts_half_an_hour():
    doubt = Doubt()
    assert held_s(doubt) == 0 and (doubt.state, doubt.proof_left_s) == (WELL, 0)
    doubt.update(8, 1)
    assert doubt.cleaned() and [doubt.update(8, 1799), doubt.update(8, 1)] == [0, 8]
    assert doubt.saved() == [8, 0, 2] and not doubt.cleaned()


def test_each_state_and_word_has_a_summary_of_its_own_below_16():
    doubt, summaries = Doubt(), set()
    for saved in product([8], [0, 5], [0, 1, 2]):
        doubt.restore(list(saved))
        summaries.add(doubt.summary())
    assert len(summaries) == 6 and Doubt().summary() == 0 and summaries < set(range(4, 16))


def test_a_restored_alarm_needs_its_whole_proof_and_is_then_a_relapse_like_any_other():
    doubt = Doubt(60)
    doubt.restore([8, 0, 0])
    assert doubt.state == IN_ALARM and [doubt.update(0, 60), doubt.update(0, 1)] == [8, 0] and held_s(doubt) == 120


def test_the_released_timer_counts_from_first_sight_up_to_a_million_seconds():
    assert [lasted_s(so_far_s, True, 5) for so_far_s in (-1, 0, 999_999)] == [0, 5, 1_000_000]
    assert lasted_s(7, False, 5) == -1


def test_the_released_update_of_a_meter_shows_an_implausible_reading_too():
    meter = Meter(True)
    meter.distrust()
    assert meter.update(Reading(2000), 1, 0, 0) == alarm_bit("meter_disagrees")
