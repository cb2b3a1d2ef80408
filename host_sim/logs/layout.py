"""Finds the table in a text file: its delimiter, its headings, and where its times are."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import isnan

from host_sim.errors import InputError
from host_sim.logs import cells, columns, diagnosis, numbers, time_columns, times, units
from host_sim.logs.time_columns import TimeColumns

MAX_TITLE_LINES = 200
_HEADING_ROWS = 3  # names, and below them perhaps units and the like
KEY_NAME = re.compile(
    r"_?(?:entity|sensor|device|channel|station|logger|node|serial|topic|location|site|field|measurement|metric"
    r"|parameter|variable|series|statistic|capteur|kanal|gerät)(?:[ _]?(?:id|name|no|number))?",
    re.I,
)
_UNIT_NAME = re.compile(r"units?(?:.of.measure(?:ment)?)?|uom|einheit|unité|unidad|unità", re.I)
_VALUE_NAME = re.compile(r"_?(?:state|value|reading|mean|(?:mess)?wert|valeur|valore?)", re.I)
_OFTEN_EMPTY = re.compile(r"note|comment|remark|bemerk|event|flag|status|error|alarm|\((?:lgr )?s/n[^,]*$|^$", re.I)
_Rows = list[tuple[int, list[str]]]  # each with its line


@dataclass(frozen=True)
class Layout:
    delimiter: str
    lines_before: int  # that the rows come after
    width: int
    time_index: int
    clock_indices: list[int]  # where the time of day, and perhaps AM or PM, have columns of their own
    unit_index: int | None  # where a lux meter notes its range with each reading
    zone_name: str | None  # from a heading such as "Time (UTC+1)"
    columns: dict[str, columns.Column]
    time: TimeColumns = field(default_factory=TimeColumns)
    headings: list[str] = field(default_factory=list)
    sample: list[list[str]] = field(default_factory=list)  # the first rows
    epoch_is_local: bool = False
    doubts: list[str] = field(default_factory=list)

    def time_cell(self, row: list[str]) -> str:
        if self.time.day:
            return self.time.cell(row)
        return times.joined(row[self.time_index], " ".join(row[at].strip() for at in self.clock_indices))

    def main_role(self) -> str:
        return next(role for role in columns.MAIN_ROLES if role in self.columns)

    def is_long(self) -> bool:
        """Whether one column, such as "state", holds whatever each row is about."""
        return bool(_VALUE_NAME.fullmatch(self.columns[self.main_role()].heading))


def _fitted(line: str | None, delimiter: str, headings: list[str], sample: list[list[str]]) -> list[str] | None:
    """The headings as they stand over the rows, or None if spaces leave that open."""
    row, widest = sample[0], max(map(len, sample))
    others = cells.regrouped(line, delimiter) if line else []
    if delimiter == cells.SPACE:
        readings = [cells.aligned(one, row) for one in (headings, *others)]
        return next((one for one in readings if len(one) == widest and one[0] != "#" * (not row[0].isdigit())), None)
    if cells.filled(row) > len(headings):
        moved = cells.aligned(headings, row)
        return moved if len(moved) >= cells.filled(row) else headings
    if cells.filled(headings) > widest and line and '"' not in line:
        return next((one for one in others if _suits(one, widest)), headings)
    return headings


def _suits(headings: list[str], width: int) -> bool:
    return len(headings) >= width and all(map(_OFTEN_EMPTY.search, headings[width:]))


def _unit_index(headings: list[str], row: list[str], column: columns.Column, known: dict[str, float]) -> int | None:
    places = sorted(range(len(row)), key=lambda at: (at < column.index, at))
    places = [at for at in places if at != column.index and not KEY_NAME.fullmatch(headings[at])]
    named = [at for at in places if _UNIT_NAME.fullmatch(headings[at])]
    beside = [at for at in named if at == column.index + 1 or _VALUE_NAME.fullmatch(column.heading)]
    return next(iter(beside + [at for at in places if units.named(row[at]) in known]), None)


def _assigned(headings: list[str], sample: list[list[str]], chosen: dict[str, str]) -> dict[str, columns.Column]:
    """By the headings; failing that, by the units in the cells; failing that, a column of values."""
    found = columns.assign(headings, chosen)
    if not set(found) & set(columns.MAIN_ROLES):
        described = list(headings)
        for row in sample:
            for at, (cell, following) in enumerate(zip(row, [*row[1:], ""])):
                if numbers.looks_like_one(cell) and (unit := units.split_off(cell)[1] or units.named(following)):
                    described[at] = f"{headings[at]}, {unit}"
        found = columns.assign(described, chosen)
        found = {role: replace(column, heading=headings[column.index]) for role, column in found.items()}
    values = [at for at, heading in enumerate(headings) if _VALUE_NAME.fullmatch(heading)]
    if not set(found) & set(columns.MAIN_ROLES) and len(values) == 1 and len(headings) > 2:
        found["lux"] = columns.Column(values[0], headings[values[0]], 1.0)
    if not set(found) & set(columns.MAIN_ROLES):
        raise no_light(headings)
    for role, column in list(found.items()):
        name = " ".join(units.words(re.sub(r"[(\[].*", "", column.heading)))
        span = None if role in chosen else columns.VAGUE_NAMES.get(name)
        if span and not all(_is_within(row[column.index], span) for row in sample):
            del found[role]
    return found


def no_light(headings: list[str]) -> InputError:
    cure = "pick one with --column NAME for lux, or --column ghi=NAME"
    return InputError(f"no lux or irradiance column among {columns.shown(headings)}; {cure}")


def _is_within(cell: str, span: range) -> bool:
    with suppress(ValueError):
        value = numbers.parse(cell.replace(",", "."), ".")
        return isnan(value) or value == 0 or value in span
    return False


def _timed(headings: list[str], sample: list[list[str]], chosen: dict[str, str], has_zone: bool) -> list[TimeColumns]:
    """A logger may start before its clock has a time, and leave that cell empty."""
    named = [at for at, heading in enumerate(headings) if heading.casefold() == chosen.get("time", "time")]
    timed = [row for row in sample if not named or any(row[named[0] : named[0] + 1])]
    if not timed and any(map(numbers.looks_like_one, sample[0])):
        return [TimeColumns((named[0],))]
    return time_columns.find(headings, timed, chosen, has_zone) if timed else []


def _with_units(rows: _Rows, delimiter: str) -> tuple[list[str], int] | None:
    """The first row as headings, joined with any rows of units below it, and how many rows that is."""
    names = rows[0][1]
    if len(names) < 2 or any(map(times.is_date, names)) or all(map(numbers.looks_like_one, names)):
        return None
    for count, (_, row) in enumerate(rows[1 : 1 + _HEADING_ROWS], 1):
        if any(map(numbers.looks_like_one, row)) or any(map(times.is_date, row)):
            return names, count
        # Between the headings and the data there can be units, but no better headings.
        if any(map(time_columns.SURE_NAME.search, row)) or (delimiter == cells.SPACE and len(row) != len(names)):
            return None
        notes = [cell.strip("()[]") for cell in row] + [""] * len(names)
        names = [f"{name} ({note})" if note else name for name, note in zip(names, notes)]
    return None


@dataclass(frozen=True)
class _Candidate:
    """A line that could be headings, for it has times below it."""

    delimiter: str
    line: int
    lines_before: int
    headings: list[str]
    sample: list[list[str]]
    widest: int
    ways_to_time: list[TimeColumns]

    def goes_on(self) -> bool:
        """A title can pass for headings over one row, as "Range,100 klx" does over "Start,2024-06-20"."""
        time = self.ways_to_time[0]
        if any(numbers.looks_like_one(cell) for at, cell in enumerate(self.sample[0]) if at not in time.indices()):
            return True
        return all(times.is_date(time.cell(row)) or times.is_number_of_time(time.cell(row)) for row in self.sample[1:2])


def _candidate(text: str, delimiter: str, rows: _Rows, chosen: dict[str, str], has_zone: bool) -> _Candidate | None:
    """`text` is the line of the first of `rows`."""
    if not (found := _with_units(rows, delimiter)):
        return None
    names, count = found
    sample = [row for _, row in rows[count:] if not cells.is_comment(row[0])] or [rows[count][1]]
    with_numbers = [row for row in sample if any(map(numbers.looks_like_one, row))] or sample
    if not (headings := _fitted(text if count == 1 else None, delimiter, names, with_numbers)):
        return None
    sample = [(row + [""] * len(headings))[: len(headings)] for row in sample]
    ways, widest = _timed(headings, sample, chosen, has_zone), max(map(len, with_numbers))
    return _Candidate(delimiter, rows[0][0], rows[count - 1][0], headings, sample, widest, ways) if ways else None


def _candidates(lines: list[str], delimiters: str, chosen: dict[str, str], has_zone: bool) -> Iterator[_Candidate]:
    """In the order of their lines, but with the doubtful ones last."""
    starts, doubtful = [], []
    for delimiter in delimiters:
        rows = [(number, row) for number, line in enumerate(lines, 1) if any(row := cells.split(line, delimiter))]
        starts += [(rows[at][0], delimiter, rows[at:]) for at in range(len(rows))]
    for number, delimiter, rows in sorted(starts, key=lambda start: start[0]):
        if candidate := _candidate(lines[number - 1], delimiter, rows, chosen, has_zone):
            if candidate.goes_on():
                yield candidate
            else:
                doubtful.append(candidate)
    yield from doubtful


def _layout(candidate: _Candidate, chosen: dict[str, str]) -> Layout:
    headings, sample, (time, *other_ways) = candidate.headings, candidate.sample, candidate.ways_to_time
    found = _assigned(headings, sample, chosen)
    if taken := [column for column in found.values() if column.index in time.indices()]:
        raise InputError(f"the heading {taken[0].heading!r} stands over the time; mend the headings")
    doubts = [column.doubt for column in found.values() if column.doubt]
    role = next(role for role in columns.MAIN_ROLES if role in found)
    if candidate.widest < len(headings) and not _suits(headings, candidate.widest):
        doubts.append(
            f"line {candidate.line} has {len(headings)} headings over {candidate.widest} cells; check that the "
            f"{role} is cell {found[role].index + 1}, which begins with {sample[0][found[role].index]!r}"
        )
    local_ways = [way for way in other_ways if not time_columns.zone_name(way, headings)]
    return Layout(
        delimiter=candidate.delimiter,
        lines_before=candidate.lines_before,
        width=len(headings),
        time_index=time.day[0],
        clock_indices=[*time.clock, *time.after],
        unit_index=_unit_index(headings, sample[0], found[role], columns.ROLES[role][1]),
        zone_name=time_columns.zone_name(time, headings),
        columns=found,
        time=time,
        headings=headings,
        sample=sample,
        epoch_is_local=time_columns.counts_local_time(time, local_ways, sample[0]),
        doubts=doubts,
    )


def find(lines: list[str], chosen: dict[str, str], has_zone: bool = False) -> Layout:
    """`lines` are the file's first. `has_zone` says that the user gave one. Raises InputError."""
    for delimiters in (cells.SEPARATORS, cells.SPACE):
        complaints = []
        for candidate in _candidates(lines, delimiters, chosen, has_zone):
            try:
                return _layout(candidate, chosen)
            except InputError as error:
                complaints.append((len(candidate.headings), f"line {candidate.line}: {error}"))
        if complaints:  # a title line has fewer cells than the headings have
            raise InputError(max(complaints, key=lambda complaint: complaint[0])[1])
    raise InputError(diagnosis.why_no_table(lines, chosen, MAX_TITLE_LINES))
