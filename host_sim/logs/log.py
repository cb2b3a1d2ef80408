"""A log in memory: times and columns of numbers, compact enough for ten years of minutes."""

from array import array
from bisect import bisect_left
from dataclasses import dataclass, field
from itertools import islice, pairwise
from math import isnan, nan
from statistics import median_low

from portalux import utc

MISSING = nan
MAX_BYTES = 1_000_000_000
MAX_ROWS = 12_000_000
_SHORTEST_GAP_S = 3600


@dataclass
class Log:
    """`times` are Unix seconds. `notes` say how it was read, and what in it is not a measurement."""

    source: str
    times: "array[int]" = field(default_factory=lambda: array("q"))
    columns: "dict[str, array[float]]" = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    place: tuple[float, float] | None = None  # latitude and longitude, where the file gives them
    mean_s: int = 0  # each row is a mean over this long, centred on its time; 0 where rows are instants
    has_spot_l20: bool = False  # `l20` is a few readings by hand, and no fitted meter

    def column(self, name: str) -> "array[float]":
        return self.columns.setdefault(name, array("f"))

    def interval_s(self) -> int:
        """The usual time between rows."""
        stride = max(1, len(self.times) // 2000)
        steps = [later - earlier for earlier, later in islice(pairwise(self.times), 0, None, stride)]
        return max(1, median_low(steps)) if steps else 60

    def longest_hold_s(self) -> int:
        """A reading holds until the next row, but for no longer than this: then the logger was off."""
        return max(_SHORTEST_GAP_S, 3 * self.interval_s())

    def keep(self, start: int, end: int) -> None:
        """Drop the rows before index `start`, and from `end` on."""
        del self.times[end:], self.times[:start]
        for values in self.columns.values():
            del values[end:], values[:start]

    def crop(self, from_s: int, until_s: int) -> None:
        self.keep(bisect_left(self.times, from_s), bisect_left(self.times, until_s))

    def days(self) -> str:
        """The first and the last, for a message."""
        return f"{utc.to_text(self.times[0])[:10]} to {utc.to_text(self.times[-1])[:10]}"

    def sort(self) -> None:
        order = sorted(range(len(self.times)), key=self.times.__getitem__)
        self.times = array("q", map(self.times.__getitem__, order))
        self.columns = {name: array("f", map(values.__getitem__, order)) for name, values in self.columns.items()}

    def merge_duplicates(self) -> int:
        """Of rows with one time, keep the brighter values. Returns how many disagreed."""
        times, kept, disagreed = self.times, 0, 0
        for index in range(1, len(times)):
            is_new = times[index] != times[kept]
            kept += is_new
            times[kept], differs = times[index], False
            for values in self.columns.values():
                old, new = values[kept], values[index]
                differs = differs or (not is_new and (new > old or new < old))
                if is_new or isnan(old) or new > old:
                    values[kept] = new
            disagreed += differs
        self.keep(0, kept + 1)
        return disagreed
