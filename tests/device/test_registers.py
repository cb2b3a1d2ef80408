"""The input registers, at the addresses and in the units of docs/modbus.md."""

import json
import struct

import pytest

from portalux import VERSION
from tests.device.fakes import skip, started_with
from tests.device.test_modbus import exchange, write
from tests.device.test_storage import INSIDE
from tests.support import NOON_S, frame

NONE = 0xFFFF
METER = {"chip": "ads1115"}


def words(board, first, count, function=4):
    """Or the exception."""
    reply = exchange(board, frame(f"01 {function:02x} {first:04x} {count:04x}"), 0.3)
    return reply[2] if reply[1] & 0x80 else list(struct.unpack_from(f">{count}H", reply, 3))


def long(board, first):
    high, low = words(board, first, 2)
    return 65536 * high + low


@pytest.mark.parametrize(("function", "count"), [(4, 104), (3, 25)])
def test_a_read_may_end_at_the_last_register_and_no_later(running, function, count):
    board = running()
    whole = words(board, 0, count, function)
    assert exchange(board, frame(f"01 {function:02x} 0001 0001")) == frame(f"01 {function:02x} 02 {whole[1]:04x}")
    assert len(exchange(board, frame(f"01 {function:02x} 0015 0001"))) == 7  # the first of eight duties
    assert words(board, count - 3, 3, function) == whole[-3:] and words(board, count - 3, 4, function) == 2


def test_what_a_plain_site_lacks_reads_as_all_ones(running):
    board = running()
    found = words(board, 0, 104)
    major, minor, patch = map(int, VERSION.split("."))
    assert found[14:18] == [NONE, 1000, 0, 0] and found[61] == 10000 * major + 100 * minor + patch
    assert found[64:76] == [1, 1, 0, 0, 0, 0, 0, 80, NONE, NONE, NONE, 3]
    assert found[79:] == [NONE] * 13 + [1000, 0, 0, 0, 0, 0, 0] + [NONE] * 5
    assert f"site checksum {long(board, 62):08x}" in board.command("version")


def test_levels_are_in_tenths_and_the_share_in_thousandths(running):
    lamps = [{"name": "threshold", "zone": "threshold", "full_cd_m2": 60}]
    board = running(meter=METER, inside=INSIDE, output=[*lamps, {"name": "b", "zone": "interior", "full_cd_m2": 8}])
    board.run(20)
    found = words(board, 0, 104)
    assert [found[12], found[14], found[74]] == pytest.approx([2000, 2000, 900], rel=0.002)
    assert found[21:24] == [10000, 7500, NONE] and found[76:79] == [pytest.approx(0.6 * found[13], abs=1), 60, NONE]
    assert found[84:86] == [pytest.approx(600, abs=2), NONE] and found[92] == pytest.approx(500, abs=2)
    assert long(board, 10) == round(json.loads(*board.command("status json"))["clear_lux"])


def test_counters_are_whole_hours_and_kwh_and_a_value_too_large_stops_short_of_all_ones(new_board):
    usage = {"threshold": [70_000 * 3600 + 3000, 2**32 + 5, 0], "(short of light)": [100_000, 1, 0]}
    board = started_with(new_board(), state={"usage": usage, "snow": "auto", "window_permille": 900})
    assert [long(board, first) for first in (29, 45, 93)] == [70_000, 2**32 - 2, 100_000]
    assert words(board, 15, 1) == [900]


def test_a_large_l20_stops_short_of_all_ones_and_a_negative_lux_at_0(running):
    board = running(model={"scene_scale": 4}, daylight=0)
    status = board.device().status
    status.l20, status.lux = 70_000.0, -3.0
    assert words(board, 8, 5)[1::3] == [0, NONE - 1]


def test_who_set_an_override_and_snow_and_the_time_left(running):
    board = running(modbus={"allow_writes": True})
    board.command("snow off"), board.command("override 100 5 2")
    assert words(board, 66, 3) == [1, 299, 1] and long(board, 69) == 7 * 86400 - 2 and words(board, 96, 3) == [0, 1, 0]
    write(board, 13, 100, 9), write(board, 2, 1)
    assert words(board, 66, 3)[::2] == [2, 2] and words(board, 96, 3) == [0, 1, 2] and words(board, 16, 1) == [1]
    skip(board, 600)
    assert words(board, 66, 2) == [0, 0] and long(board, 18) == pytest.approx(long(board, 6) - NOON_S, abs=1)


@pytest.mark.parametrize(
    ("note", "code"),
    [("what", 0), ("panic", 3), ("exception KeyError()", 4), ("update", 6), ("retry after safe mode", 8)],
)
def test_the_cause_of_the_last_reset(new_board, note, code):
    assert words(started_with(new_board(), boot={"note": note}), 64, 1) == [code]
