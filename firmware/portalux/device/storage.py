"""Everything that the running device writes. It gathers in memory, goes out in batches, and never raises."""

from portalux.device import minutes, records
from portalux.device.events import EventLog
from portalux.device.segments import Segments
from portalux.hints import Loaded, Sink, StoredRecord, Written, const

_NO_SPACE = const(28)
_HURRIES_IN_A_ROW = const(6)
_HURRY_EVERY_S = const(900)
_LEAST_RECORD_GAP_S = const(30)  # a clock that jumps about must not wear the flash


class Allowance:
    """Bounds the wear from writes that cannot wait for their batch: six in a row, then one each quarter of an hour."""

    def __init__(self) -> None:
        self._spent_until_s = 0

    def take(self, uptime_s: int) -> bool:
        spent_until_s = max(self._spent_until_s, uptime_s) + _HURRY_EVERY_S
        is_granted = spent_until_s <= uptime_s + _HURRIES_IN_A_ROW * _HURRY_EVERY_S
        if is_granted:
            self._spent_until_s = spent_until_s
        return is_granted


class Storage:
    def __init__(self) -> None:
        # A day of minutes fills three 4 KiB blocks, and 31 whole days are kept beside today's.
        self.minute_files = Segments("minutes-", 12200, 32)
        self.events = EventLog("events", 4, self._write)
        self.writes = EventLog("modbus", 2, self._write)  # apart, so that a busy master cannot crowd out the alarms
        self.readings = EventLog("readings", 2, self._write)  # taken by hand, and kept for years
        self._failed: set[str] = set()
        self.utc_s: int | None = None
        # Allocated once, so that the free heap does not sink through each hour.
        self._batch = bytearray(minutes.BATCH_MINUTES * minutes.INSIDE_RECORD_BYTES)
        self.record_bytes = minutes.RECORD_BYTES
        self._first_minute = self._minute_count = 0
        self._since_record_s = 60

    def journal_inside(self) -> None:
        """Before the first minute. The records are longer, so 31 days take more files."""
        self.minute_files, self.record_bytes = Segments("minutes-", 12200, 39), minutes.INSIDE_RECORD_BYTES

    def has_failed(self) -> bool:
        return bool(self._failed)

    def _write(self, name: str, write: "Sink[Written]", data: Written) -> bool:
        for last_try in (False, True):
            try:
                write(data)
                self._failed.discard(name)
                return True
            except (OSError, MemoryError) as error:
                if last_try or error.args[:1] != (_NO_SPACE,):
                    break
            try:
                self.minute_files.drop_oldest()
            except OSError:
                break
        self._failed.add(name)
        return False

    def load(self, kind: str) -> Loaded | None:
        try:
            return records.load(kind)
        except ValueError as error:
            self._failed.add(kind)
            self.event("storage %s" % error)
            return None

    def save(self, kind: str, content: StoredRecord) -> bool:
        is_saved = self._write(kind, lambda record: records.save(kind, record), content)
        if is_saved:
            # What is seldom written would otherwise keep the alarm up long after the trouble has gone.
            for name in ("boot", "modbus", "readings"):
                self._failed.discard(name)
            if "events" in self._failed:
                self.event("storage works again; some events were lost")
        return is_saved

    def event(self, text: str) -> None:
        self.events.add(self.utc_s, text)

    def keep_reading(self, text: str) -> bool:
        """Written at once. Whether it was."""
        self.readings.add(self.utc_s, text)
        self.readings.flush(self.utc_s)
        return "readings" not in self._failed

    def flush_events(self) -> None:
        self.events.flush(self.utc_s)
        self.writes.flush(self.utc_s)

    def pass_time(self, utc_s: int | None, elapsed_s: int) -> bool:
        """Whether a minute record is due."""
        before, self.utc_s = self.utc_s, utc_s
        self.events.pass_time(utc_s, elapsed_s)
        self.writes.pass_time(utc_s, elapsed_s)
        self._since_record_s = min(self._since_record_s + elapsed_s, 60)
        if utc_s is None or before is None:
            return self._since_record_s >= 60
        return self._since_record_s >= _LEAST_RECORD_GAP_S and utc_s // 60 != before // 60

    def add_minute(self, record: bytes) -> None:
        minute = 0 if self.utc_s is None else self.utc_s // 60
        count = self._minute_count
        if count >= minutes.BATCH_MINUTES or minute != (self._first_minute and self._first_minute + count):
            self.flush_minutes()
        if not self._minute_count:
            self._first_minute = minute
        start = self._minute_count * self.record_bytes
        self._batch[start : start + self.record_bytes] = record
        self._minute_count += 1
        self._since_record_s = 0

    def unsaved_minutes(self) -> tuple[int, bytes]:
        """The first minute and the records, as `minutes.batch_at` gives them for a saved batch."""
        return self._first_minute, bytes(self._batch[: self._minute_count * self.record_bytes])

    def flush_minutes(self) -> None:
        if self._minute_count:
            first_minute, unsaved = self.unsaved_minutes()
            batch = minutes.pack_batch(first_minute, unsaved, self.record_bytes)
            self._write("minutes", self.minute_files.append, batch)
        self._minute_count = 0
