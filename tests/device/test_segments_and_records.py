"""The two kinds of file: a record that is replaced whole, and a bounded series that is appended to."""

import zlib

import pytest

from portalux.device import records
from portalux.device.segments import Segments, read_lines, read_part

BODY = b'{"a":{"b":[1,2],"c":{}},"d":null}'
CONTENT = {"a": {"b": [1, 2], "c": {}}, "d": None}


def test_a_record_is_a_line_with_kind_version_and_crc_and_then_json(flash):
    assert (records.load("state"), records.checksum("state"), records.size_of("/state.dat")) == (None, None, -1)
    records.save("state", CONTENT)
    expected = b"portalux state 1 %08x\n%s" % (zlib.crc32(BODY), BODY)
    assert flash.files == {"/state.dat": expected} and records.encode("state", CONTENT) == expected
    assert (records.load("state"), records.checksum("state")) == (CONTENT, zlib.crc32(BODY))


@pytest.mark.parametrize("data", [b"", b"portalux state 1 zz\n{}", b"portalux"])
def test_a_record_that_is_empty_or_garbled_is_damaged_and_has_no_checksum(flash, data):
    flash.files["/state.dat"] = data
    with pytest.raises(records.DamagedError, match=r"/state\.dat is damaged"):
        records.load("state")
    assert records.checksum("state") is None


def test_a_record_over_24_kb_is_not_read(flash):
    records.save("state", "x" * (24_000 - 28))
    assert records.size_of("/state.dat") == 24_000 and records.load("state")
    records.save("state", "x" * (24_001 - 28))
    with pytest.raises(records.DamagedError):
        records.load("state")


def test_a_segment_is_filled_to_its_size_and_the_oldest_beyond_the_count_goes(flash):
    files = Segments("log-", 6, 2, b"H\n")
    assert files.numbers() == []
    for data in (b"ab", b"cd", b"e"):
        files.append(data)
    assert flash.files == {"/journal/log-1": b"H\nabcd", "/journal/log-2": b"H\ne"}
    files.append(b"fghi")
    assert flash.files == {"/journal/log-2": b"H\ne", "/journal/log-3": b"H\nfghi"}


def test_segments_are_in_the_order_of_their_numbers_and_strangers_are_left_alone(flash):
    files = Segments("log-", 6, 2)
    flash.mkdir("/journal")
    flash.files = dict.fromkeys(("/journal/" + name for name in ("log-10", "log-9", "log-x", "cat-1")), b"")
    assert files.numbers() == [9, 10]
    files.drop_oldest()
    assert files.numbers() == [10] and len(flash.files) == 3


def test_the_folder_is_made_only_once(flash):
    Segments("one-", 6, 2).append(b"a")
    flash.mkdir = None
    Segments("two-", 6, 2).append(b"b")
    assert flash.files == {"/journal/one-1": b"a", "/journal/two-1": b"b"}


def test_lines_are_read_in_parts_with_a_pause_after_each(flash):
    flash.files["/log"] = b"skip\n" + b"%s\n" % (b"x" * 99) * 4 + b"cut"
    assert list(read_lines("/log", 5)) == [*["x" * 99] * 3, "", "x" * 99, "", "cut", ""]
    assert (read_part("/log", 1, 3), read_part("/none", 0, 3), list(read_lines("/none"))) == (b"kip", b"", [])


def test_what_is_not_printable_is_shown_as_a_question_mark(flash):
    flash.files["/log"] = b" ~\n\x1f ~\n \x7f~\n\xff\n\n"
    assert list(read_lines("/log")) == [" ~", "? ~", " ?~", "?", "?", ""]
