"""The window's evidence, fed with a minute's ratio at a time."""

from types import SimpleNamespace

import pytest

from portalux.control.status import alarm_names
from portalux.control.trust.doubt import IN_ALARM, ON_PROBATION, WELL
from portalux.control.trust.smooth_spells import Arch
from portalux.control.trust.window import Window

LOW_SUN, SHADE = {"elevation": 5, "incidence": 0.04}, {"incidence": 0.02}


def feed(window, ratio, spells=1, elevation=40, incidence=0.6, east=0.5):
    """Smooth quarter-hours. Returns the transmission."""
    outlook = SimpleNamespace(sun=SimpleNamespace(elevation=elevation, east=east), sensor_incidence=incidence)
    for _ in range(4 * spells):
        window.sample(ratio, outlook, 300)
    return window.transmission


def day(window, ratio, spells=10):
    feed(window, ratio, spells)
    return feed(window, 0, east=-0.5)


@pytest.mark.parametrize(
    ("ratios", "step_s", "spell"),
    [
        ([1, 1.014, 1.028, 1.042], 300, 1.021),
        ([1, 1, 1.016, 1.016], 300, 0),
        ([0.5, 0.5, 0.51, 0.51], 300, 0),
        ([0.5 + 0.0019 * minute for minute in range(16)], 60, 0.51425),
        ([0.5 + 0.0022 * minute for minute in range(16)], 60, 0),
        ([1] * 15, 60, 0),
        ([1] * 3, 600, 0),
        ([1] * 4, 660, 1),
        ([1] * 4, 661, 0),
    ],
)
def test_a_spell_is_a_quarter_of_an_hour_of_smooth_readings(ratios, step_s, spell):
    arch = Arch()
    assert [arch.sample(ratio, step_s) for ratio in ratios] == pytest.approx([0] * (len(ratios) - 1) + [spell])


def test_the_arch_is_the_days_brightest_spells_that_agree():
    arch, seen = Arch(), []
    for level in (0.5, 0.55, 0.45, 0.44, 0.57, 0.57):
        assert [arch.sample(level, 300) for _ in range(4)] == [0, 0, 0, level]
        seen.append((arch.level, arch.length_s // 900, arch.best_spell))
    assert seen == [(0.5, 1, 0.5), (0.5, 2, 0.55), (0.5, 3, 0.55), (0.5, 3, 0.55), (0.57, 1, 0.57), (0.57, 2, 0.57)]
    arch.new_day()
    assert (arch.level, arch.length_s, arch.best_spell) == (0, 0, 0)


@pytest.mark.parametrize(
    ("ratio", "sun", "transmission"),
    [
        (1.0, {}, 0.9),
        (0.6, {}, 0.79),
        (0.6, {"elevation": 10}, 0.7975),
        (0.43, {"incidence": 0.18}, 0.7815),
        (0.41, {}, 0.8),
        (1.0, {"elevation": 7.9}, 0.8),
        (1.0, {"incidence": 0.16}, 0.8),
    ],
)
def test_a_bright_spell_is_believed_fast_and_a_dim_one_slowly(ratio, sun, transmission):
    assert feed(Window(0.8), ratio, **sun) == pytest.approx(transmission)


def test_a_dim_spell_says_no_more_than_the_days_best():
    window = Window(0.8)
    assert feed(window, 0.9) == feed(window, 0.5) == pytest.approx(0.85)
    day(window, 0), feed(window, 0.75)
    assert feed(window, 0.5) == pytest.approx(0.75 + 0.1 * 0.95**2)


@pytest.mark.parametrize("sun", [{}, LOW_SUN])
def test_a_gap_in_the_readings_breaks_a_spell(sun):
    window = Window(0.5)
    outlook = SimpleNamespace(sun=SimpleNamespace(elevation=sun.get("elevation", 40), east=0.5), sensor_incidence=0.6)
    for ratio in [1, 1, 1, None] * 6:
        window.sample(ratio, outlook, 300)
    assert window.transmission == 0.5


@pytest.mark.parametrize(
    ("transmission", "gain", "alarms"),
    [
        (0.92, 1, []),
        (0.77, 1.364, []),
        (0.75, 1.4, ["window_dirty"]),
        (0.46, 2.283, ["window_dirty"]),
        (0.44, 2.386, ["lux_low"]),
    ],
)
def test_the_gain_and_the_alarm_of_a_stored_transmission(transmission, gain, alarms):
    window = Window(transmission)
    assert (window.gain, alarm_names(window.doubt.alarm)) == (pytest.approx(gain, abs=1e-3), alarms)
    assert Window().gain == 1


def test_the_alarm_is_raised_at_66_percent_and_ends_at_82():
    window, steps = Window(), [(0.67, WELL), (0.65, IN_ALARM), (0.81, IN_ALARM), (0.83, WELL)]
    assert [(seen, window.loss.learn(seen) or window.doubt.state) for seen, _ in steps] == steps


def test_a_loss_of_a_quarter_is_an_alarm_after_20_clear_hours_on_end():
    window = Window()
    window.loss.learn(0.75), feed(window, 0.75, 70), window.loss.learn(0.77), feed(window, 0.77)
    window.loss.learn(0.75), feed(window, 0.75, 79)
    assert window.doubt.state == WELL
    feed(window, 0.75)
    assert alarm_names(window.doubt.alarm) == ["window_dirty"]


@pytest.mark.parametrize(
    ("first", "second", "spells", "believed"),
    [(0.3, 0.38, 10, 0.38), (0.38, 0.3, 10, 0.38), (0.3, 0.4, 10, 1), (0.4, 0.3, 10, 1), (0.3, 0.3, 9, 1)],
)
def test_two_dim_days_that_agree_are_believed_outright(first, second, spells, believed):
    window = Window()
    assert day(window, first, 25) == 1 and day(window, second, spells) == pytest.approx(believed)


def test_the_afternoon_of_a_reset_counts_as_a_day():
    window = Window()
    feed(window, 0.3, 10, east=-0.5)
    assert day(window, 0.3) == pytest.approx(0.3)


def test_two_days_that_haze_could_explain_are_not():
    for level, is_believed in ((0.57, True), (0.59, False)):
        window = Window()
        day(window, level)
        assert (day(window, level) < level + 0.01) == is_believed


@pytest.mark.parametrize(("glimpse", "believed"), [(0.44, 0.3), (0.46, 1)])
def test_a_bright_moment_shows_that_a_dim_day_was_overcast(glimpse, believed):
    window = Window()
    day(window, 0.3)
    window.sample(glimpse, SimpleNamespace(sun=SimpleNamespace(elevation=40, east=-0.5), sensor_incidence=0.6), 60)
    assert day(window, 0.3) == pytest.approx(believed)


def test_one_day_is_not_two():
    window = Window()
    feed(window, 0, east=-0.5)
    feed(window, 0.3, 10), feed(window, 0.3, 10, east=-0.5)
    assert feed(window, 0.3, 10, east=-0.5) == 1 and feed(window, 0.3, 10) == pytest.approx(0.3)


def test_a_probation_fails_after_two_and_a_half_clear_hours_of_the_same_day():
    window = Window(0.6)
    feed(window, 0.6, 12), window.cleaned(), feed(window, 0.6, 5), window.cleaned(), feed(window, 0.6, 4)
    assert window.doubt.state == ON_PROBATION
    feed(window, 0.6)
    assert window.doubt.state == IN_ALARM


@pytest.mark.parametrize(
    ("ratio", "sun", "spells", "transmission", "state"),
    [
        (0.805, LOW_SUN, 4, 0.7, IN_ALARM),
        (0.92, LOW_SUN, 4, 0.8, ON_PROBATION),
        (0.92, LOW_SUN, 3, 0.6, IN_ALARM),
        (0.92, LOW_SUN | {"elevation": 1.9}, 4, 0.6, IN_ALARM),
        (0.92, LOW_SUN | {"elevation": 2.1}, 4, 0.8, ON_PROBATION),
        (0.92, SHADE, 4, 0.6, IN_ALARM),
        (1.12, SHADE, 4, 0.7, ON_PROBATION),
    ],
)
def test_an_hour_of_low_sun_or_shade_can_only_suggest_a_cleaning(ratio, sun, spells, transmission, state):
    window = Window(0.6)
    assert (feed(window, ratio, spells, **sun), window.doubt.state) == (pytest.approx(transmission), state)


def test_such_a_hint_is_from_one_day_and_only_for_a_window_in_alarm():
    window = Window(0.6)
    feed(window, 1.1, 3, **LOW_SUN), day(window, 0)
    assert feed(window, 1.1, 3, **LOW_SUN) == 0.6 and feed(Window(0.8), 1.1, 4, **LOW_SUN) == 0.8


def test_a_reset_changes_nothing():
    window, later, well = Window(0.5), Window(0.5), Window(0.7)
    day(window, 0.5), window.cleaned()
    later.restore(window.saved()), well.restore(Window().saved())
    assert later.saved() == window.saved() and (later.doubt.state, well.doubt.state) == (ON_PROBATION, WELL)
    assert (later.saved()["dim_arch_permille"], later.saved()["dim_spells"]) == (500, 10)
    assert not later.doubt.cleaned() and Window().saved()["dim_arch_permille"] == Window().saved()["dim_spells"] == 0


def test_a_probation_of_release_0_2_0_goes_on():
    window = Window(0.6)
    window.restore({"doubt": window.doubt.cause, "probation": True, "dim_arch_permille": 0, "dim_spells": 0})
    assert window.doubt.state == ON_PROBATION and window.doubt.cleaned()
