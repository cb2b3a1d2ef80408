"""What counts as a quarter of an hour of smooth readings."""

import pytest

from portalux.control.trust.smooth_spells import Arch


def spells(ratios, step_s=60):
    arch = Arch()
    return [level for ratio in ratios if (level := arch.sample(ratio, step_s))]


def test_a_spell_takes_900_seconds_and_four_samples():
    assert [len(spells([0.5] * count, 1)) for count in (900, 901)] == [0, 1]
    assert [len(spells([0.5] * count, 600)) for count in (3, 4)] == [0, 1]


@pytest.mark.parametrize("level", [0.3, 1.0])
def test_a_step_is_under_one_and_a_half_percent_and_the_whole_drift_under_six(level):
    assert [len(spells([level, level * (1 + step)] * 8)) for step in (0.0145, 0.0155)] == [1, 0]
    drifts = [[level * (1 + drift * minute / 15) for minute in range(16)] for drift in (0.063, 0.065)]
    assert [spells(ratios) for ratios in drifts] == [[pytest.approx(level * 1.0315)], []]
