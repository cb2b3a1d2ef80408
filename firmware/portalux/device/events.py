"""A bounded log of one-line events, written in batches."""

from portalux import utc
from portalux.device.segments import Segments
from portalux.hints import GuardedWrite, const

HEADER = b"portalux events 1\n"
_BATCH_BYTES = const(1024)
_DELAY_S = const(60)
_LONGEST_EVENT = const(120)


def time_text(utc_s: int | None) -> str:
    return "(no clock)" if utc_s is None else utc.to_text(utc_s)


class EventLog:
    """`write(name, function, data)` makes each write, and deals with its failure."""

    def __init__(self, name: str, file_count: int, write: GuardedWrite) -> None:
        self.files = Segments(name + "-", 8100, file_count, HEADER)
        self._name, self._write = name, write
        self._unsaved = b""
        self._waited_s = 0
        self._last: dict[int, tuple[str, int]] = {}  # for each topic: its last text, and how often it came again

    def add(self, utc_s: int | None, text: str, topic: int = 0) -> None:
        """An event that only repeats its topic's last is counted, not written again. Topics must be few."""
        last = self._last.get(topic)
        if last and last[0] == text:
            self._last[topic] = (text, last[1] + 1)
            return
        self._add_repeats(utc_s, last)
        self._last[topic] = (text, 0)
        self._add_line(utc_s, text)

    def _add_repeats(self, utc_s: int | None, last: tuple[str, int] | None) -> None:
        if last and last[1]:
            self._add_line(utc_s, "%s, %d more times" % last)

    def _add_line(self, utc_s: int | None, text: str) -> None:
        self._unsaved += ("%-20s %s\n" % (time_text(utc_s), text[:_LONGEST_EVENT])).encode()
        if len(self._unsaved) >= _BATCH_BYTES:
            self._append()

    def _append(self) -> None:
        if self._unsaved:
            self._write(self._name, self.files.append, self._unsaved)
        self._unsaved, self._waited_s = b"", 0

    def pass_time(self, utc_s: int | None, elapsed_s: int) -> None:
        if self._last:
            self._waited_s += elapsed_s
            if self._waited_s >= _DELAY_S:
                self.flush(utc_s)

    def flush(self, utc_s: int | None) -> None:
        for last in self._last.values():
            self._add_repeats(utc_s, last)
        self._last = {}
        self._append()
