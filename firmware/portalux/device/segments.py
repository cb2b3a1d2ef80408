"""A bounded series of numbered files: append to the newest, drop the oldest."""

import os

from portalux.device.records import size_of
from portalux.hints import Lines

FOLDER = "/journal"
PART_BYTES = 384  # read in one turn of the loop


class Segments:
    def __init__(self, prefix: str, segment_bytes: int, count: int, header: bytes = b"") -> None:
        self._prefix, self._segment_bytes, self._count, self._header = prefix, segment_bytes, count, header

    def numbers(self) -> list[int]:
        """Oldest first."""
        try:
            names = os.listdir(FOLDER)
        except OSError:
            return []
        start = len(self._prefix)
        return sorted([int(name[start:]) for name in names if name[:start] == self._prefix and name[start:].isdigit()])

    def path(self, number: int) -> str:
        return "%s/%s%d" % (FOLDER, self._prefix, number)

    def append(self, data: bytes) -> None:
        """Raises OSError. littlefs adds all of the data or none of it."""
        numbers = self.numbers()
        if not numbers and size_of(FOLDER) < 0:
            os.mkdir(FOLDER)
        size = size_of(self.path(numbers[-1])) if numbers else 0
        if not numbers or size + len(data) > self._segment_bytes:
            numbers.append(numbers[-1] + 1 if numbers else 1)
            size = 0
        for number in numbers[: -self._count]:
            os.remove(self.path(number))
        with open(self.path(numbers[-1]), "ab") as file:
            file.write(data if size else self._header + data)

    def drop_oldest(self) -> None:
        """Make room on a full filesystem. Raises OSError."""
        for number in self.numbers()[:1]:
            os.remove(self.path(number))


def read_part(path: str, start: int, count: int) -> bytes:
    """Opened anew each time, so that nothing is held open while the journal grows. Empty if it cannot be read."""
    try:
        with open(path, "rb") as file:
            file.seek(start)
            return bytes(file.read(count))
    except OSError:
        return b""


def read_lines(path: str, start: int = 0) -> Lines:
    """With an empty one after each part, where the loop may take a turn. A damaged line may not be text."""
    while part := read_part(path, start, PART_BYTES):
        for line in part.split(b"\n")[:-1] or [part]:
            start += len(line) + 1
            is_text = line and min(line) >= 32 and max(line) < 127
            yield (
                line.decode() if is_text else "".join([chr(byte) if 32 <= byte < 127 else "?" for byte in line]) or "?"
            )
        yield ""
