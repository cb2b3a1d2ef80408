"""When `Storage` writes, how much it keeps, and what it does when the filesystem refuses."""

import errno
import struct
import zlib
from math import e

import pytest

from portalux.control.status import Status
from portalux.device import minutes
from portalux.device.storage import Storage
from portalux.reading import Reading
from tests.support import NOON_S

MINUTE = NOON_S // 60


def batch(first_minute, records, version=1, size=8):
    """As docs/architecture.md describes it."""
    data = struct.pack("<BBI", version, len(records) // size, first_minute) + records
    return data + struct.pack("<I", zlib.crc32(data))


def due(storage, times, elapsed_s=1):
    """The places among these times at which a record is taken."""
    places = []
    for place, utc_s in enumerate(times):
        if storage.pass_time(utc_s, elapsed_s):
            storage.add_minute(b"12345678")
            places.append(place)
    return places


def test_a_record_has_logarithmic_codes_a_duty_and_flags():
    status = Status(["one", "two"])
    vars(status).update(lux=e**2 - 1, l20=1e9, duties=[1.0, 0.0], mode="meter", cloud=None, alarms=4)
    flags = 2 | 2 << 3 | 0x20 | 0x40 | 0x80
    assert minutes.pack_record(status, True, True) == struct.pack("<HHHBB", 10000, 0xFFFF, 0xFFFE, 255, flags)
    vars(status).update(lux=-3.0, l20=e**0.1 - 1, meter_l20=0.0, mode="auto", cloud=1, alarms=0)
    record = minutes.pack_record(status, False, False, Reading(None))
    assert record == struct.pack("<HHHBBH", 0, 0, 500, 255, 1 | 1 << 3, 0xFFFF)


def test_a_batch_is_found_only_if_it_is_whole():
    data = b"?" + batch(7, b"0123456789", version=2, size=10)
    assert [minutes.record_bytes_at(data, start) for start in (0, 1, len(data))] == [8, 10, 8]
    assert minutes.batch_at(data, 1, 10) == (7, b"0123456789")
    assert not any(minutes.batch_at(data[:end], 1, 10) for end in range(len(data)))


def test_a_record_is_due_at_the_start_and_as_each_minute_begins(flash):
    assert due(Storage(), range(NOON_S + 10, NOON_S + 130)) == [0, 50, 110]


def test_with_no_clock_a_record_is_due_every_60_seconds_and_is_stored_under_minute_0(flash):
    storage = Storage()
    assert due(storage, [None] * 130) == [0, 60, 120] and storage.unsaved_minutes() == (0, b"12345678" * 3)


def test_a_clock_that_jumps_about_gets_a_record_every_30_seconds_at_most(flash):
    assert due(Storage(), range(NOON_S, NOON_S + 70 * 600, 600)) == [0, 30, 60]


def test_an_hour_of_consecutive_minutes_is_one_batch_and_a_gap_begins_another(flash):
    storage = Storage()
    due(storage, range(NOON_S, NOON_S + 3600, 60), 60)
    assert not flash.files
    due(storage, [NOON_S + 3600, NOON_S + 3720], 60)
    storage.flush_minutes(), storage.flush_minutes()
    record = b"12345678"
    expected = batch(MINUTE, record * 60) + batch(MINUTE + 60, record) + batch(MINUTE + 62, record)
    assert flash.files == {"/journal/minutes-1": expected}


@pytest.mark.parametrize(("log", "name"), [("events", "events"), ("writes", "modbus")])
def test_an_event_is_saved_within_a_minute(flash, log, name):
    storage = Storage()
    getattr(storage, log).add(NOON_S, "news")
    storage.pass_time(NOON_S, 59)
    assert not flash.files
    storage.pass_time(NOON_S, 1)
    assert flash.files == {f"/journal/{name}-1": b"portalux events 1\n2026-06-21T11:00:00Z news\n"}


def test_each_series_stays_within_its_share_of_the_flash(flash):
    """A file of events takes two blocks of 4 KiB, and a day of minutes three."""
    storage, with_inside = Storage(), Storage()
    with_inside.journal_inside()
    for files, count, most_bytes in (
        (storage.events.files, 4, 8192),
        (storage.writes.files, 2, 8192),
        (storage.readings.files, 2, 8192),
        (storage.minute_files, 32, 12288),
        (with_inside.minute_files, 39, 12288),
    ):
        flash.files.clear()
        for _ in range(4 * count):
            files.append(bytes(4000))
        assert len(flash.files) == count and most_bytes - 300 < max(map(len, flash.files.values())) <= most_bytes


def refusing(flash, *errors):
    """A storage with three old days, whose next writes meet these errors."""
    flash.mkdir("/journal")
    flash.files = {f"/journal/minutes-{number}": b"" for number in (1, 2, 3)}
    waiting, rename = list(errors), flash.rename

    def failing(*paths):
        if waiting:
            raise waiting.pop(0)
        rename(*paths)

    flash.rename = failing
    return Storage()


@pytest.mark.parametrize(
    ("errors", "is_saved", "days"),
    [
        ([OSError(errno.ENOSPC)], True, [2, 3]),
        ([OSError(errno.ENOSPC, "full")] * 2, False, [2, 3]),
        ([OSError(errno.EIO)], False, [1, 2, 3]),
        ([MemoryError()], False, [1, 2, 3]),
    ],
)
def test_a_full_filesystem_costs_the_oldest_day_and_any_other_failure_is_an_alarm(flash, errors, is_saved, days):
    storage = refusing(flash, *errors)
    assert storage.save("state", {}) == is_saved != storage.has_failed() and storage.minute_files.numbers() == days
    assert storage.save("state", {}) and not storage.has_failed()


def test_a_damaged_record_is_an_alarm_until_that_one_is_saved_again(flash):
    flash.files["/state.dat"] = b"?"
    storage = Storage()
    assert storage.load("state") is None and storage.save("boot", {}) and storage.has_failed()
    storage.flush_events()
    assert b" storage /state.dat is damaged" in flash.files["/journal/events-1"]
    assert storage.save("state", {}) and not storage.has_failed()


def test_lost_events_are_owned_up_to_once_the_flash_works_again(flash):
    storage, flash.is_broken = Storage(), True
    storage.event("lost"), storage.flush_events()
    assert not storage.keep_reading("lost") and not storage.save("boot", {})
    flash.is_broken = False
    assert storage.save("state", {}) and storage.has_failed()
    storage.flush_events()
    assert flash.files["/journal/events-1"].endswith(b"  storage works again; some events were lost\n")
    assert not storage.has_failed()
