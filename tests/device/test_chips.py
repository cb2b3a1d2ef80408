"""Reading the chips each second: bridging the clock, and when the bus is freed."""

from types import SimpleNamespace

import pytest

from portalux.device import chips as module
from portalux.drivers import fitted
from portalux.reading import ABSENT, GOOD, NO_READING, NOT_YET, STALE, Reading


class Chip:
    def __init__(self, answer):
        self.answer = answer

    def read(self):
        return self.answer


class Rack:
    """The chips, and their bus."""

    def __init__(self, monkeypatch):
        self.clock, self.lux, self.meter, self.inside = Chip((None, STALE)), *(Chip(Reading(n)) for n in (1, 2, 3))
        self.recoveries, self.is_jammed, self.polled = 0, False, SimpleNamespace(is_busy=False)
        monkeypatch.setattr(module, "Bus", lambda *_: self)
        monkeypatch.setattr(fitted, "clock", lambda *_: self.clock)
        monkeypatch.setattr(fitted, "sensors", lambda *_: ((self.lux, self.meter, self.inside), self.polled))
        self.chips = module.Chips(None, {"board": {}, "clock": {}})

    def recover(self):
        self.recoveries += 1

    def needs_recovery(self):
        return self.is_jammed

    def times(self, *answers, elapsed_s=1):
        found = []
        for chip_s in answers:
            self.clock.answer = (chip_s, ABSENT if chip_s is None else GOOD)
            self.chips.read(elapsed_s)
            found.append(self.chips.utc_s)
        return found

    def recovered(self, seconds):
        """In which of these seconds the bus is freed."""
        found = []
        for second in range(seconds):
            self.recoveries = 0
            self.chips.read(1)
            found += [second] * self.recoveries
        return found


@pytest.fixture
def rack(monkeypatch):
    return Rack(monkeypatch)


def test_each_sensor_is_read_and_a_round_of_the_polled_ones_begins(rack):
    rack.chips.read(1)
    assert (rack.chips.lux.value, rack.chips.meter.value, rack.chips.read_inside().value) == (1, 2, 3)
    assert rack.polled.is_busy and not rack.recoveries


@pytest.mark.parametrize(("answer", "status"), [(None, ABSENT), (100, "stopped")])
def test_a_silent_or_stopped_clock_is_bridged_for_three_readings(rack, answer, status):
    assert rack.times(100, *[answer] * 5) == [100, 101, 102, 103, None, None] and rack.chips.clock_status == status
    assert rack.times(200, None, None, None, None) == [200, 201, 202, 203, None]


def test_a_bridge_adds_at_most_a_second_a_reading_and_needs_a_time_to_start_from(rack):
    assert rack.times(None, 100, 100, elapsed_s=5) == [None, 100, 101] and rack.times(100, elapsed_s=0) == [101]


def test_a_time_that_was_just_set_is_good_for_three_readings_and_may_be_the_old_one(rack):
    rack.times(100, *[None] * 5)
    rack.chips.clock_was_set(500)
    assert rack.times(None, None, None, None) == [501, 502, 503, None]
    rack.chips.clock_was_set(100)
    assert rack.times(100) == [100]


@pytest.mark.parametrize(
    ("name", "answer"), [("clock", (None, ABSENT)), ("lux", NO_READING), ("lux", NOT_YET), ("meter", NO_READING)]
)
def test_the_bus_is_freed_at_once_after_the_first_trouble_and_then_every_third_second(rack, name, answer):
    chip = getattr(rack, name)
    good = chip.answer
    for _ in range(2):
        chip.answer = answer
        assert rack.recovered(8) == [1, 4, 7]
        chip.answer = good
        assert rack.recovered(4) == []


def test_a_fault_on_rs485_leaves_the_bus_alone(rack):
    rack.lux.answer = rack.meter.answer = Reading(None, "no reply")
    assert rack.recovered(5) == []


def test_a_jam_by_the_inside_sensor_is_cleared_at_once_unless_the_others_are_failing_too(rack):
    rack.is_jammed = True
    rack.chips.read_inside()
    assert rack.recoveries == 1
    rack.lux.answer = NO_READING
    rack.chips.read(1), rack.chips.read_inside()
    assert rack.recoveries == 1
