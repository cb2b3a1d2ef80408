"""The console's replies from the journal."""

from base64 import b64decode

import pytest

from portalux.control.status import Status
from portalux.device import journal_reports, minutes
from portalux.device.storage import Storage
from portalux.reading import Reading
from tests.device.fakes import skip
from tests.support import NOON_S


def with_minutes(count, inside=None, step_s=60):
    """Each minute's lux is its number."""
    storage, status = Storage(), Status(["one"])
    if inside:
        storage.journal_inside()
    vars(status).update(l20=2500.0, duties=[0.6], mode="auto")
    for minute in range(count):
        status.lux = minute
        storage.pass_time(NOON_S + step_s * minute, 60)
        storage.add_minute(minutes.pack_record(status, False, False, inside))
    return storage


def shown(storage, count):
    return [
        round(float(line.split()[1])) for line in [*filter(None, journal_reports.minute_records(storage, count))][1:]
    ]


def test_a_minutes_line(flash):
    assert list(journal_reports.minute_records(with_minutes(3), 1)) == [
        "time                       lux    meter      L20  duty  mode",
        "2026-06-21T11:02:00Z       2.0        -     2500   60%  auto",
    ]


@pytest.mark.parametrize("inside", [None, Reading(5.0)])
def test_minutes_come_newest_first_from_memory_and_then_from_flash(flash, inside):
    storage = with_minutes(125, inside)
    for count in (0, 5, 6, 66, 125, 999):
        assert shown(storage, count) == list(range(124, -1, -1))[:count]


def test_minutes_reach_back_two_files_and_101_batches_at_most(flash):
    assert len(shown(with_minutes(2 * 24 * 60 + 61), 9999)) == 24 * 60 + 61
    flash.files.clear()
    assert len(shown(with_minutes(150, step_s=120), 9999)) == 1 + 101


def test_the_last_events_oldest_first_across_files_and_then_as_many_writes(flash):
    storage = Storage()
    for number in range(300):
        storage.event(f"event number {number}")
    storage.writes.add(None, "write 0"), storage.writes.add(None, "write 1")
    for count, events, writes in (
        (0, [], []),
        (1, [299], [1]),
        (150, range(150, 300), [0, 1]),
        (999, range(300), [0, 1]),
    ):
        lines = list(journal_reports.events(storage, count))
        assert [int(line.split()[-1]) for line in lines if line] == [*events, *writes]
    assert storage.events.files.numbers() == [1, 2]


def test_a_dump_has_every_byte_of_the_site_and_the_journal(flash):
    storage = with_minutes(70)
    storage.event("event"), storage.writes.add(None, "write"), storage.keep_reading("reading")
    assert "file /site.dat -1" not in journal_reports.dump(storage)
    flash.files["/site.dat"] = b"s"
    *lines, end = journal_reports.dump(storage)
    files, sizes = {}, {}
    for line in lines:
        if line.startswith("file "):
            _, path, sizes[path] = line.split()
        else:
            files[path] = files.get(path, b"") + b64decode(line)
    assert files == flash.files and len(files) == 5 and end == "end"
    assert sizes["/journal/minutes-1"] == str(2 * 10 + 70 * 8) and max(map(len, lines)) == 512


def test_the_journal_shows_20_lines_by_default(running):
    board = running()
    for _ in range(22):
        board.command("reading 1"), board.command("reading 2")
        skip(board, 60)
    assert len(board.command("journal")) == 20 and len(board.command("journal minutes")) == 1 + 20
    assert len(board.command("journal 3")) == 3 and len(board.command("journal minutes 3")) == 1 + 3


def test_minutes_are_read_a_batch_at_a_time(flash, monkeypatch):
    storage, sizes, read_part = with_minutes(125), set(), journal_reports.read_part
    monkeypatch.setattr(journal_reports, "read_part", lambda *where: sizes.add(where[2]) or read_part(*where))
    assert len(shown(storage, 125)) == 125 and sizes == {6 + 60 * 10 + 4}
