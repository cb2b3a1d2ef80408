"""The meter's loss, fed with quarter-hours directly."""

import pytest

from portalux.control.status import alarm_names
from portalux.control.trust.doubt import IN_ALARM, ON_PROBATION, WELL
from portalux.control.trust.meter_loss import MeterLoss

FOG, SNOW = {"fog": True}, {"snow": True}


def feed(ratios, ratio, blocks=1, fog=False, snow=False, rough=1.0):
    """The transmission afterwards."""
    for _ in range(blocks):
        ratios.learn(ratio / rough, ratio * rough, fog, snow)
    return ratios.loss.transmission


def settled(transmission=1.0, usual=1.0, is_measured=True):
    ratios = MeterLoss(transmission * usual, usual, is_measured)
    ratios.usual_weight = 10_000
    return ratios


@pytest.mark.parametrize(("is_measured", "raises", "ends"), [(True, 0.76, 0.86), (False, 0.67, 0.77)])
def test_the_losses_that_raise_and_end_the_alarm(is_measured, raises, ends):
    loss, dirty = settled(is_measured=is_measured).loss, ["meter_dirty"]
    steps = [(raises + 0.01, []), (raises - 0.01, dirty), (ends - 0.01, dirty), (ends + 0.01, [])]
    for seen, alarms in [*steps, (0.31, dirty), (0.29, ["meter_disagrees"])]:
        loss.learn(seen)
        assert alarm_names(loss.doubt.alarm) == alarms


@pytest.mark.parametrize(("transmission", "gain"), [(0.96, 1), (0.92, 1.087), (0.5, 2.16)])
def test_a_loss_is_compensated_with_a_margin(transmission, gain):
    assert settled(transmission, usual=1.1).loss.gain == pytest.approx(gain, abs=1e-3)


@pytest.mark.parametrize(
    ("ratio", "weather", "pull"),
    [
        (0.6, {}, -1),
        (0.78, {}, -0.5),
        (0.82, {}, 0.5),
        (1.38, {}, 1),
        (1.40, {}, 0),  # snow or fog
        (0.87, FOG, 0),  # haze
        (0.902, FOG, 0.5),
        (0.78, FOG, -0.5),
        (1.0, SNOW, 1),
        (0.7, {"rough": 1.2}, 0),
        (0.9, {"rough": 1.2}, 0),
    ],
)
def test_one_quarter_hour_moves_the_transmission_by_at_most_0_4_percent(ratio, weather, pull):
    assert feed(settled(0.8, usual=2), 2 * ratio, **weather) == pytest.approx(0.8 * (1 + 0.004 * pull))


def test_in_the_snow_season_a_dirty_meter_can_only_get_dirtier():
    assert feed(settled(0.6), 0.75, 20, snow=True) == pytest.approx(0.6)
    assert feed(settled(0.6), 0.5, snow=True) < 0.6 < feed(settled(0.6), 0.75)


@pytest.mark.parametrize("weather", [{}, FOG, SNOW])
@pytest.mark.parametrize("before", [1.0, 0.6])
def test_a_web_is_believed_after_three_and_a_half_hours(before, weather):
    ratios = settled(before)
    feed(ratios, 0.7 * before, **weather)  # the web came during this one
    feed(ratios, 0.6 * before, 6, **weather)
    assert feed(ratios, 0.4 * before, 6, **weather) > 0.94 * before
    assert feed(ratios, 0.5 * before, **weather) == pytest.approx(0.5 * before)
    assert feed(ratios, 0.25 * before, 13, **weather) > 0.47 * before


@pytest.mark.parametrize(("between", "is_believed"), [({}, False), ({"rough": 1.8}, True)])
def test_only_a_sure_reading_breaks_a_run(between, is_believed):
    falling, rising = settled(), settled(0.5)
    feed(falling, 0.5, 13), feed(falling, 0.8, **between)
    feed(rising, 1.0, 4), feed(rising, 0.55, **between)
    assert (feed(falling, 0.5) < 0.6, feed(rising, 1.0) > 0.9) == (is_believed, is_believed)


def test_a_shadow_under_a_low_sun_is_no_web():
    assert feed(settled(), 0.5, 20, rough=1.5) > 0.9


def test_sunshine_ends_the_alarm_in_half_an_hour_and_the_gain_in_75_minutes():
    ratios = settled(0.5)
    states = [(feed(ratios, 0.95) > 0.6, ratios.loss.doubt.state) for _ in range(5)]
    assert states == [(False, IN_ALARM), *[(False, ON_PROBATION)] * 3, (True, WELL)]
    assert ratios.loss.transmission == pytest.approx(0.95)


def test_a_partial_cleaning_lowers_the_gain_and_leaves_the_alarm():
    ratios = settled(0.4)
    for ratio in (0.66, 0.68, 0.68, 0.72, 0.72):
        feed(ratios, ratio)
        assert ratios.loss.doubt.state == IN_ALARM
    assert ratios.loss.transmission == pytest.approx(0.7)


@pytest.mark.parametrize(("weather", "hint_blocks", "proof_blocks"), [(FOG, 6, 14), (SNOW, 2, 5)])
def test_a_rise_that_weather_could_explain_ends_the_gain_only_with_a_technicians_word(
    weather, hint_blocks, proof_blocks
):
    ratios = settled(0.5)
    feed(ratios, 1.0, hint_blocks - 1, **weather)
    assert ratios.loss.doubt.state == IN_ALARM
    feed(ratios, 1.0, **weather)
    assert ratios.loss.doubt.state == ON_PROBATION and feed(ratios, 1.0, 30, **weather) < 0.6
    for ratio, ends in ((1.1, True), (1.15, False)):
        ratios = settled(0.5)
        ratios.loss.doubt.cleaned()
        assert feed(ratios, ratio, proof_blocks - 1, **weather) < 0.6
        assert (feed(ratios, ratio, **weather) == 1) == ends


@pytest.mark.parametrize(("ratio", "jumps"), [(0.69, False), (0.72, True)])
def test_a_small_rise_is_followed_slowly(ratio, jumps):
    assert (feed(settled(0.5), ratio, 6) > 0.6) == jumps


def test_fog_that_thickens_is_no_cleaning():
    ratios = settled(0.4)
    assert max(feed(ratios, ratio) for ratio in (0.6, 0.6, 0.75, 0.75, 0.95, 0.95, 1.2, 1.2)) < 0.45


@pytest.mark.parametrize(
    ("ratio", "usual", "is_new", "ends"),
    [(1.38, 1, False, True), (1.4, 1, False, False), (2.4, 1.2, True, True), (2.6, 1.2, True, False)],
)
def test_far_more_than_a_clean_meter_gives_is_no_cleaning(ratio, usual, is_new, ends):
    ratios = MeterLoss(0.5 * usual, usual) if is_new else settled(0.5, is_measured=False)
    assert (feed(ratios, ratio, 5) == 1) == ends


@pytest.mark.parametrize(
    ("ratio", "rough", "state"), [(0.75, 1, IN_ALARM), (0.77, 1, ON_PROBATION), (0.7, 1.2, ON_PROBATION)]
)
def test_a_probation_fails_after_two_low_quarter_hours(ratio, rough, state):
    ratios = settled(0.7)
    ratios.loss.doubt.cleaned()
    feed(ratios, ratio, rough=rough)
    assert ratios.loss.doubt.state == ON_PROBATION
    feed(ratios, ratio, rough=rough)
    assert ratios.loss.doubt.state == state


def test_a_probation_does_not_fail_on_a_low_hour_that_would_raise_no_new_alarm():
    ratios = settled(0.7)
    ratios.loss.doubt.cleaned()
    ratios.loss.learn(0.8)
    feed(ratios, 0.7, 4)
    assert ratios.loss.doubt.state == ON_PROBATION
    feed(ratios, 0.7, 12)
    assert ratios.loss.doubt.state == IN_ALARM


def test_a_cleaning_that_makes_the_meter_clearly_worse_fails_in_half_an_hour():
    ratios = settled(0.7)
    ratios.loss.learn(0.83), ratios.loss.doubt.cleaned()
    feed(ratios, 0.69, 2)
    assert ratios.loss.doubt.state == IN_ALARM


def test_snow_is_counted_against_what_this_meter_gives_for_bare_ground():
    ratios, counts = settled(0.5), []
    for ratio, blocks, rough in ((0.71, 1, 1), (1.5, 9, 1), (0.3, 1, 1), (0.6, 1, 1.3), (0.68, 1, 1), (0.4, 9, 1)):
        feed(ratios, ratio, blocks, snow=True, rough=rough)
        counts.append(ratios.snow_blocks)
    assert counts == [1, 6, 6, 6, 5, 0]


def usual_after(ratio, blocks, fog=False, ratios=None):
    ratios = ratios or MeterLoss()
    for _ in range(blocks):
        ratios.learn_usual(ratio, fog)
    return ratios.usual


def test_a_new_meters_usual_ratio_is_that_of_its_first_four_sunny_days():
    ratios = MeterLoss()
    assert usual_after(2, 199, ratios=ratios) == pytest.approx(1.93, abs=0.01) and ratios.level == ratios.usual
    last = usual_after(2.4, 1, ratios=ratios)
    assert usual_after(2.4, 50, ratios=ratios) == last > 1.925


def test_the_first_hours_are_weighed_against_the_site_file_and_count_for_less_under_cloud():
    assert usual_after(2.2, 1) == pytest.approx(2 ** (3 / 33))
    assert usual_after(2.2, 1, fog=True) == pytest.approx(2 ** (1 / 31))


def test_what_does_not_raise_the_usual_ratio():
    assert usual_after(1.1, 50) == usual_after(2.6, 50) == usual_after(0.8, 50) == 1  # haze; snow; a dark scene
    assert usual_after(1.25, 200) == pytest.approx(1.19, abs=0.01)
    assert usual_after(2, 50, ratios=MeterLoss(scene_is_measured=True)) == 1.15


def test_a_loss_does_not_lower_the_usual_ratio():
    assert usual_after(1.4, 9, ratios=MeterLoss(2, 2)) == usual_after(1.8, 9, ratios=MeterLoss(1.8, 2)) == 2
    assert usual_after(1.5, 9, ratios=MeterLoss(2, 2)) < 1.8


def test_the_released_methods():
    ratios = MeterLoss(0.55, 1.1)
    assert ratios.transmission() == pytest.approx(0.5)
    assert [(ratios.is_sudden(most), ratios.is_far_below(most)) for most in (0.4, 0.39, 0.14)] == [
        (0, 0),
        (1, 0),
        (1, 1),
    ]
