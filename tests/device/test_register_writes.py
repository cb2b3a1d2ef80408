"""The holding registers, by the ranges, exceptions and rules of docs/modbus.md."""

import pytest

from portalux.device.modbus import ModbusError
from portalux.device.registers import Registers
from tests.device.fakes import journal, skip
from tests.device.test_storage import INSIDE
from tests.support import NOON_S, at

NOT_ALLOWED, NO_ADDRESS, BAD_VALUE, FAILURE = 1, 2, 3, 4
PERCENT, MINUTES, SNOW, CLEANED, SPEED, CLASS, TIME, NO_ENTRY, ZONE_1, ZONE_2 = 0, 1, 2, 3, 4, 5, 6, 8, 9, 11
RESTING = [100, 0, 0, 0, 0, 0, 0, 0, 0] + [100, 0] * 8


class Master:
    """It has the registers in hand, so that no time passes unless a test says so."""

    def __init__(self, board):
        self.board, self.registers, self.lighting = board, Registers(board.device()), board.device().controller.lighting

    def write(self, first, *values):
        """The exception, or 0."""
        try:
            self.registers.write(first, values)
        except ModbusError as error:
            return error.args[0]
        return 0

    def read(self, first=0, count=25):
        data = self.registers.read(3, first, count)
        return [int.from_bytes(data[start : start + 2]) for start in range(0, len(data), 2)]

    def set_time(self, utc_s):
        return self.write(TIME, *divmod(utc_s, 65536))

    def by_hand(self, percent, minutes, place=None):
        self.lighting.override(percent / 100, minutes, True, "console", place)

    def orders(self):
        zones = self.lighting.overrides
        return [(round(100 * one.share), one.left_s / 60, one.source) if one.left_s else None for one in zones]


@pytest.fixture
def master(running):
    def make(may_dim=False, **changes):
        return Master(running(modbus={"allow_writes": True, "allow_dimming": may_dim}, **changes))

    return make


def test_each_register_takes_its_highest_value_and_no_more(master):
    one = master(True, meter={"chip": "ads1115"}, inside=INSIDE, traffic={"floor": 0.5})
    highest = {PERCENT: 100, MINUTES: 720, SNOW: 2, CLEANED: 7, SPEED: 160, CLASS: 4, NO_ENTRY: 1, 13: 100, 14: 720}
    assert [one.write(first, value + 1) for first, value in highest.items()] == [BAD_VALUE] * 9
    assert one.read() == RESTING
    assert [one.write(first, value) for first, value in highest.items()] == [0] * 9
    assert one.read(0, 15) == [100, 720, 2, 0, 160, 4, 0, 0, 1, 100, 0, 100, 0, 100, 720]
    assert [one.write(SPEED, kmh) for kmh in (9, 10, 0)] == [BAD_VALUE, 0, 0]


def test_addresses_and_zones_that_the_site_lacks(master):
    one = master()
    assert [one.write(24, 0), one.write(24, 0, 0), one.write(TIME, 0), one.write(TIME + 1, 0)] == [0, 2, 2, 2]
    assert [one.write(first, 50, 1) for first in (13, 15, 17, 23)] == [0, BAD_VALUE, BAD_VALUE, BAD_VALUE]


def test_cleaned_is_a_sum_of_the_parts_that_are_fitted(master):
    for changes, taken in (
        ({}, [0, 1]),
        ({"meter": {"chip": "ads1115"}}, [0, 1, 2, 3]),
        ({"inside": INSIDE}, [0, 1, 4, 5]),
    ):
        one, told = master(**changes), []
        one.board.device().cleaned = lambda part, source, told=told: told.append(part)
        assert [value for value in range(8) if not one.write(CLEANED, value)] == taken
        other = "meter" if 2 in taken else "lamps"
        assert told == ["lux", other, "lux", other][: len(taken) if changes else 1]


def test_posts_need_allow_dimming_and_speed_and_class_a_floor_too(master):
    for one, no_entry in ((master(True), 0), (master(traffic={"floor": 0.5}), NOT_ALLOWED)):
        assert [one.write(SPEED, 60), one.write(CLASS, 1), one.write(SPEED, 0, 0)] == [NOT_ALLOWED, NOT_ALLOWED, 0]
        assert one.write(NO_ENTRY, 1) == no_entry


def test_minutes_left_are_rounded_up_and_a_new_level_alone_does_not_move_the_end(master):
    one = master(True)
    one.write(PERCENT, 70, 5)
    skip(one.board, 59)
    assert one.read(0, 2) == [70, 5] and one.write(PERCENT, 80) == 0 and one.lighting.manual.left_s == 241
    one.board.run(1)
    assert one.read(0, 2) == [80, 4] and one.write(MINUTES, 0) == 0 and one.read(0, 2) == [80, 0]


def test_snow_may_only_be_made_brighter(master):
    one = master()
    for before, allowed in (("auto", [0, 1]), ("on", [1]), ("off", [0, 1, 2])):
        taken = []
        for code in range(3):
            one.board.device().controller.snow.set(before, "console")
            taken += [] if one.write(SNOW, code) else one.read(SNOW, 1)
        assert taken == allowed


def test_the_clock_moves_by_up_to_ten_years_and_a_chip_that_fails_stops_the_whole_write(master):
    one = master(True)
    assert [one.set_time(at(year, 6, day)) for year, day in ((2016, 19), (2036, 23), (2036, 20))] == [3, 3, 0]
    one.board.run(2)
    assert one.board.command("time")[0].startswith("2036-06-20T00:00:0")
    one.board.cabinet.clock.plugged_in = False
    assert one.write(SNOW, 1, 0, 0, 0, *divmod(at(2036, 6, 20), 65536)) == FAILURE and one.read(SNOW, 1) == [0]


def test_the_clock_holds_no_year_after_2099(master):
    one = master(True, start_s=at(2099, 6, 21, 11))
    assert [one.set_time(at(2100, 1, 1)), one.set_time(at(2100, 1, 1) - 1)] == [BAD_VALUE, 0]


@pytest.mark.parametrize(
    ("trouble", "is_refused"), [("", False), ("lux", True), ("season", True), ("snow on", False), ("both", False)]
)
def test_a_time_that_nothing_can_check_moves_by_five_minutes_at_most(master, trouble, is_refused):
    one = master(snow={"from": "01-01", "to": "12-31"} if trouble in ("season", "snow on") else {})
    one.board.cabinet.lux.plugged_in = trouble not in ("lux", "both")
    one.board.cabinet.clock.plugged_in = trouble != "both"
    one.write(SNOW, trouble == "snow on")
    one.board.run(6)
    one.board.cabinet.clock.plugged_in, now_s = True, NOON_S + 8
    assert [one.set_time(now_s + step_s) for step_s in (301, -301, 300, -300)] == [is_refused, is_refused, 0, 0]


def test_keeping_the_clock_in_step_within_a_minute_is_no_event(master):
    one = master()
    one.set_time(NOON_S + 2 + 59), one.set_time(NOON_S + 2), one.set_time(NOON_S + 2 - 60)
    events = [line for line in journal(one.board) if "time set" in line]
    assert events == ["modbus time set 2026-06-21T10:59:02Z, was 2026-06-21T11:00:02Z"]


@pytest.mark.parametrize(("first", "place"), [(PERCENT, None), (ZONE_2, 1)])
def test_the_consoles_override_may_be_raised_or_lengthened_and_keeps_the_later_end(master, first, place):
    one = master()
    one.by_hand(60, 10, place)
    assert [one.write(first, *pair) for pair in ((59, 20), (60, 9), (100, 0))] == [NOT_ALLOWED] * 3
    assert one.write(first, 70, 1) == 0 and one.orders()[1] == (70, 10, "console")
    assert one.write(first, 70, 20) == 0 and one.orders()[1] == (70, 20, "console")


def test_a_zone_is_not_set_below_the_consoles_override_for_all_and_goes_back_to_it(master):
    one = master()
    one.by_hand(60, 10)
    assert [one.write(ZONE_1, 59, 1), one.write(ZONE_1, 59, 0), one.write(ZONE_1, 60, 20)] == [NOT_ALLOWED, 0, 0]
    assert one.orders() == [(60, 20, "console"), (60, 10, "console"), (60, 10, "console")]


def test_a_word_for_all_zones_only_raises_and_lengthens_the_consoles_own_zone(master):
    one = master()
    one.by_hand(60, 10, 1)
    assert one.write(MINUTES, 0) == NOT_ALLOWED
    for pair, own in (((59, 30), (60, 10)), ((60, 20), (60, 20)), ((70, 5), (70, 20)), ((100, 0), (70, 20))):
        assert one.write(PERCENT, *pair) == 0
        others = (*pair, "modbus") if pair[1] else None
        assert one.orders() == [others, (*own, "console"), others]


def test_with_allow_dimming_a_word_for_all_zones_replaces_the_consoles(master):
    one = master(True)
    one.by_hand(60, 10, 1)
    assert one.write(PERCENT, 20, 1) == 0 and one.orders() == [(20, 1, "modbus")] * 3


def test_a_write_ends_a_bench_hold(master):
    one = master(True)
    one.board.command("bench 1 0")
    one.write(ZONE_2, 100, 1)
    one.board.run(1)
    assert one.board.light() == 1


def test_writes_are_journalled_with_their_first_eight_words_and_posts_only_as_they_change(master):
    one = master(True, traffic={"floor": 0.5})
    for write in ((SPEED, 60, 2), (SPEED, 60), (CLASS, 2), (NO_ENTRY, 1), (SPEED, 5), (CLEANED, 0, 60), (TIME, 0, 0)):
        one.write(*write)
    one.write(NO_ENTRY, 1, 1, 0, 2, 0, 3, 0, 4, 0)
    one.board.run(1)
    assert journal(one.board)[1:] == [
        "modbus refused 5 at 4",
        "modbus wrote 0 60 at 3",
        "modbus wrote 0 0 at 6",
        "modbus wrote 1 1 0 2 0 3 0 4 at 8",
        "modbus posts now: speed 60, class 2",
        "direction now: no entry, from modbus",
    ]


def test_repeats_are_counted_for_each_address_and_zone_however_they_alternate(master):
    one = master()
    one.write(MINUTES, 0)
    for _ in range(3):
        one.write(ZONE_1, 100, 5), one.write(ZONE_2, 100, 5), one.write(13, 100, 5), one.write(PERCENT, 100, 5)
    lines = journal(one.board)[1:]
    assert lines[:3] == [
        "modbus wrote 0 at 1",
        "modbus override 100 % for 5 min on threshold",
        "modbus wrote 100 5 at 9",
    ]
    assert len(lines) == 1 + 8 + 8 and all(line.endswith(", 2 more times") for line in lines[9:])


def test_a_write_elsewhere_leaves_the_overrides_and_a_posted_direction_as_they_are(master):
    one = master(True)
    one.by_hand(60, 10, 1)
    one.write(NO_ENTRY, 1)
    one.board.run(5)
    left_s = one.lighting.direction.posted_left_s
    assert one.write(PERCENT, 100, 0, 1) == 0 and one.orders()[1] and one.lighting.direction.posted_left_s == left_s


def test_raising_the_consoles_override_for_all_is_not_confused_by_the_registers_beside_it(master):
    one = master()
    one.by_hand(60, 10)
    one.board.command("snow off")
    assert one.write(PERCENT, *one.read(0, 2), 1) == 0 and one.read(0, 3) == [60, 10, 1]


def test_the_consoles_override_is_its_own_to_its_last_second(master):
    one = master()
    one.by_hand(100, 1)
    skip(one.board, 59)
    assert one.write(MINUTES, 0) == NOT_ALLOWED


def test_nothing_is_written_unless_the_site_allows_it(running):
    one = Master(running())
    assert one.write(SNOW, 1) == NOT_ALLOWED and one.read() == RESTING
