"""The console's replies from the journal, read in small parts."""

from binascii import b2a_base64

from portalux.device import minutes, records
from portalux.device.events import HEADER, time_text
from portalux.device.reports import number
from portalux.device.segments import Segments, read_part
from portalux.device.storage import Storage
from portalux.hints import Lines, const

_PART_BYTES = const(384)
_LONGEST_BATCH = minutes.HEADER_BYTES + minutes.BATCH_MINUTES * minutes.RECORD_BYTES + minutes.CHECK_BYTES


def events(storage: Storage, count: int) -> Lines:
    """The last `count` events, oldest first, and then as many of the Modbus writes."""
    storage.flush_events()
    yield from _last_lines(storage.events.files, count)
    yield from _last_lines(storage.writes.files, count)


def _last_lines(files: Segments, count: int) -> Lines:
    paths = [files.path(segment) for segment in files.numbers()]
    total = -len(paths)  # each file begins with a header line
    for path in paths:
        for start in range(0, records.size_of(path), _PART_BYTES):
            total += read_part(path, start, _PART_BYTES).count(b"\n")
            yield ""
    for path in paths:
        start = len(HEADER)
        while True:
            part = read_part(path, start, _PART_BYTES)
            if not part:
                break
            lines = part.split(b"\n")[:-1] or [part]
            for line in lines:
                start += len(line) + 1
                total -= 1
                if total < count:
                    yield "".join([chr(byte) if 32 <= byte < 127 else "?" for byte in line]) or "?"
            yield ""


def minute_records(storage: Storage, count: int) -> Lines:
    """The last `count`, newest first; at most today's file and the one before."""
    yield "time                       lux    meter      L20  duty  mode"
    places: list[tuple[str, int]] = []
    needs_files = count > len(storage.unsaved_minutes()[1]) // minutes.RECORD_BYTES
    for segment in storage.minute_files.numbers()[-2:]:
        path, start = storage.minute_files.path(segment), 0
        while needs_files:
            batch = minutes.batch_at(read_part(path, start, _LONGEST_BATCH), 0)
            if not batch:
                break
            places = places[-100:] + [(path, start)]
            start += minutes.HEADER_BYTES + len(batch[1]) + minutes.CHECK_BYTES
            yield ""
    batch = storage.unsaved_minutes()
    while batch:
        for index in range(len(batch[1]) // minutes.RECORD_BYTES - 1, -1, -1)[:count]:
            one = minutes.unpack_record(batch[0], batch[1], index)
            values = (time_text(one["utc_s"]), number(one["lux"]), number(one["meter_l20"]), number(one["l20"]))
            yield "%-20s %9s %8s %8s" % values + " %4.0f%%  %s" % (100 * one["duty"], one["mode"])
            count -= 1
        if not (count and places):
            break
        path, start = places.pop()
        batch = minutes.batch_at(read_part(path, start, _LONGEST_BATCH), 0)


def dump(storage: Storage) -> Lines:
    """For each file, `file PATH SIZE` and then its bytes in base 64; last, `end`."""
    storage.flush_minutes()
    storage.flush_events()
    paths = [records.path_of("site")]
    for files in (storage.events.files, storage.writes.files, storage.minute_files):
        paths += [files.path(segment) for segment in files.numbers()]
    for path in paths:
        size = records.size_of(path)
        if size > 0:
            yield "file %s %d" % (path, size)
        for start in range(0, size, _PART_BYTES):
            yield b2a_base64(read_part(path, start, min(_PART_BYTES, size - start))).decode().strip()
    yield "end"
