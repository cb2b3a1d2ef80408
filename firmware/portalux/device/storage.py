"""Everything that the running device writes. It gathers in memory, goes out in batches, and never raises."""

from portalux import utc
from portalux.device import minutes, records
from portalux.device.segments import Segments
from portalux.hints import Any, Table, const

EVENTS_HEADER = b"portalux events 1\n"
_NO_SPACE = const(28)
_EVENT_BATCH_BYTES = const(1024)
_EVENT_DELAY_S = const(60)
_LONGEST_EVENT = const(120)
_LEAST_RECORD_GAP_S = const(30)  # a clock that jumps about must not wear the flash


class Storage:
    def __init__(self) -> None:
        # A day of minutes fills three 4 KiB blocks, and 31 whole days are kept beside today's.
        self.minute_files = Segments("minutes-", 12200, 32)
        self.event_files = Segments("events-", 8100, 4, EVENTS_HEADER)
        self._failed: set[str] = set()
        self.utc_s: int | None = None
        self.unsaved_events = self.unsaved_minutes = b""
        self.first_minute = 0
        self._last_event, self._repeats = "", 0
        self._events_wait_s = 0
        self._since_record_s = 60

    def has_failed(self) -> bool:
        return bool(self._failed)

    def _write(self, name: str, write: Any, *arguments: Any) -> bool:
        for last_try in (False, True):
            try:
                write(*arguments)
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

    def load(self, kind: str) -> Table | None:
        try:
            return records.load(kind)
        except ValueError as error:
            self._failed.add(kind)
            self.event("storage %s" % error)
            return None

    def save(self, kind: str, content: Table) -> bool:
        is_saved = self._write(kind, records.save, kind, content)
        if is_saved:
            # What is seldom written would otherwise keep the alarm up long after the trouble has gone.
            self._failed.discard("boot")
            if "events" in self._failed:
                self.event("storage works again; some events were lost")
        return is_saved

    def event(self, text: str) -> None:
        """A master that repeats one write for ever takes two lines a batch, not the whole journal."""
        if text == self._last_event:
            self._repeats += 1
            return
        self._note_repeats()
        self._last_event = text
        self._add_line(text)

    def _note_repeats(self) -> None:
        if self._repeats:
            self._add_line("and %d more of the same" % self._repeats)
        self._last_event, self._repeats = "", 0

    def _add_line(self, text: str) -> None:
        time = "(no clock)" if self.utc_s is None else utc.to_text(self.utc_s)
        self.unsaved_events += ("%-20s %s\n" % (time, text[:_LONGEST_EVENT])).encode()
        if len(self.unsaved_events) >= _EVENT_BATCH_BYTES:
            self._append_events()

    def _append_events(self) -> None:
        if self.unsaved_events:
            self._write("events", self.event_files.append, self.unsaved_events)
        self.unsaved_events, self._events_wait_s = b"", 0

    def flush_events(self) -> None:
        self._note_repeats()
        self._append_events()

    def pass_time(self, utc_s: int | None, elapsed_s: int) -> bool:
        """Whether a minute record is due."""
        before, self.utc_s = self.utc_s, utc_s
        if self.unsaved_events:
            self._events_wait_s += elapsed_s
            if self._events_wait_s >= _EVENT_DELAY_S:
                self.flush_events()
        self._since_record_s = min(self._since_record_s + elapsed_s, 60)
        if utc_s is None or before is None:
            return self._since_record_s >= 60
        return self._since_record_s >= _LEAST_RECORD_GAP_S and utc_s // 60 != before // 60

    def add_minute(self, record: bytes) -> None:
        minute = 0 if self.utc_s is None else self.utc_s // 60
        count = len(self.unsaved_minutes) // minutes.RECORD_BYTES
        if count >= minutes.BATCH_MINUTES or minute != (self.first_minute and self.first_minute + count):
            self.flush_minutes()
        if not self.unsaved_minutes:
            self.first_minute = minute
        self.unsaved_minutes += record
        self._since_record_s = 0

    def flush_minutes(self) -> None:
        if self.unsaved_minutes:
            batch = minutes.pack_batch(self.first_minute, self.unsaved_minutes)
            self._write("minutes", self.minute_files.append, batch)
        self.unsaved_minutes = b""
