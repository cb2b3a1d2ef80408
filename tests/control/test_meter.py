import pytest

from portalux.reading import NO_READING, SATURATED, Reading
from tests.support import Run


def meter_at(run, value):
    return lambda: Reading(value + run.now_s % 7)


def test_a_meter_is_followed_and_needs_neither_clock_nor_lux():
    run = Run()
    row = run.go(600, lambda clear: None, lambda now_s: None, meter_at(run, 2000))[-1]
    assert row["mode"] == "meter" and row["duty"] == pytest.approx(0.5, rel=0.03)


@pytest.mark.parametrize(
    ("value", "minutes", "alarm"),
    [(None, 1, "meter_fault"), (0, 4, "meter_fault"), (300, 7, "meter_disagrees"), (1700, 32, "meter_dirty")],
)
def test_a_failed_or_low_meter_gives_way_to_the_estimate(value, minutes, alarm):
    run, plain = Run(), Run()
    run.go(60 * minutes, meter=(lambda: NO_READING) if value is None else meter_at(run, value))
    assert run.alarms == [alarm]
    assert run.duty == pytest.approx(plain.go(60 * minutes)[-1]["duty"], rel=0.05)
    run.go(3600, meter=meter_at(run, 3100))
    assert (run.alarms, run.status.mode) == ([], "meter")


def test_a_meter_that_sees_snow_is_believed_with_no_alarm():
    run = Run()
    run.go(3600, lambda clear: 0.2 * clear, meter=meter_at(run, 3500))
    assert run.alarms == [] and run.duty >= 0.06 * 3500 / 240


def test_a_low_meter_does_not_rule_alone_while_the_lux_is_saturated_or_the_clock_invalid():
    saturated, clockless = Run(), Run()
    saturated.go(600, lambda clear: Reading(80000.0, SATURATED), meter=meter_at(saturated, 150))
    clockless.go(600, clock=lambda now_s: None, meter=lambda: Reading(0.0))
    assert saturated.duty == clockless.duty == 1 and "meter_fault" in clockless.alarms


def test_a_doubted_meter_is_still_doubted_after_a_restart():
    before, after = Run(), Run()
    before.go(3600, meter=meter_at(before, 1500))
    after.controller.restore(before.controller.learned())
    after.go(60, meter=meter_at(after, 1500))
    assert after.alarms == ["meter_dirty"] and after.duty > 0.8
