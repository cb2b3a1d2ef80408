"""The console's replies from the journal, read in small parts."""

from binascii import b2a_base64

from portalux.device import minutes, records
from portalux.device.events import HEADER, time_text
from portalux.device.reports import number
from portalux.device.segments import PART_BYTES, Segments, read_lines, read_part
from portalux.device.storage import Storage
from portalux.hints import Lines

_LONGEST_BATCH = minutes.HEADER_BYTES + minutes.BATCH_MINUTES * minutes.INSIDE_RECORD_BYTES + minutes.CHECK_BYTES


def events(storage: Storage, count: int) -> Lines:
    """The last `count` events, oldest first, and then as many of the Modbus writes."""
    storage.flush_events()
    yield from _last_lines(storage.events.files, count)
    yield from _last_lines(storage.writes.files, count)


def _last_lines(files: Segments, count: int) -> Lines:
    paths = [files.path(segment) for segment in files.numbers()]
    total = -len(paths)  # each file begins with a header line
    for path in paths:
        for start in range(0, records.size_of(path), PART_BYTES):
            total += read_part(path, start, PART_BYTES).count(b"\n")
            yield ""
    for path in paths:
        for line in read_lines(path, len(HEADER)):
            total -= bool(line)
            if total < count or not line:
                yield line


def minute_records(storage: Storage, count: int) -> Lines:
    """The last `count`, newest first; at most today's file and the one before."""
    yield "time                       lux    meter      L20  duty  mode"
    places: list[tuple[str, int]] = []
    needs_files = count > len(storage.unsaved_minutes()[1]) // storage.record_bytes
    for segment in storage.minute_files.numbers()[-2:]:
        path, start = storage.minute_files.path(segment), 0
        while needs_files:
            batch, _ = _batch_at(path, start)
            if not batch:
                break
            places = places[-100:] + [(path, start)]
            start += minutes.HEADER_BYTES + len(batch[1]) + minutes.CHECK_BYTES
            yield ""
    batch, record_bytes = storage.unsaved_minutes(), storage.record_bytes
    while batch:
        for index in range(len(batch[1]) // record_bytes - 1, -1, -1)[:count]:
            one = minutes.unpack_record(batch[0], batch[1], index, record_bytes)
            values = (time_text(one["utc_s"]), number(one["lux"]), number(one["meter_l20"]), number(one["l20"]))
            yield "%-20s %9s %8s %8s" % values + " %4.0f%%  %s" % (100 * one["duty"], one["mode"])
            count -= 1
        if not (count and places):
            break
        batch, record_bytes = _batch_at(*places.pop())


def _batch_at(path: str, start: int) -> tuple[tuple[int, bytes] | None, int]:
    data = read_part(path, start, _LONGEST_BATCH)
    record_bytes = minutes.record_bytes_at(data, 0)
    return minutes.batch_at(data, 0, record_bytes), record_bytes


def dump(storage: Storage) -> Lines:
    """For each file, `file PATH SIZE` and then its bytes in base 64; last, `end`."""
    storage.flush_minutes()
    storage.flush_events()
    paths = [records.path_of("site")]
    for files in (storage.events.files, storage.writes.files, storage.readings.files, storage.minute_files):
        paths += [files.path(segment) for segment in files.numbers()]
    for path in paths:
        size = records.size_of(path)
        if size > 0:
            yield "file %s %d" % (path, size)
        for start in range(0, size, PART_BYTES):
            yield b2a_base64(read_part(path, start, min(PART_BYTES, size - start))).decode().strip()
    yield "end"
