"""Finds the table in a text file: its delimiter, its headings, and where its times are."""

import csv
import re
from dataclasses import dataclass

from host_sim.errors import InputError
from host_sim.logs import columns, times

MAX_TITLE_LINES = 200
_DELIMITERS = "\t;,|"
_HEADING_ROWS = 3  # names, and below them perhaps units and the like
_SURE_TIME_NAME = re.compile(r"time|date|stamp|zeit|datum", re.I)
_TIME_NAME = re.compile(_SURE_TIME_NAME.pattern + r"|epoch|unix|utc|^ts?$", re.I)
_ZONE_IN_NAME = re.compile(r"(?<![a-z])(?:utc|gmt)(?: ?[-+]\d\d?(?::?\d\d)?)?(?![a-z])", re.I)


@dataclass(frozen=True)
class Layout:
    delimiter: str
    lines_before: int  # that the rows come after
    width: int
    time_index: int
    clock_index: int | None  # where the time of day has a column of its own
    zone_name: str | None  # from a heading such as "Time (UTC+1)"
    columns: dict[str, columns.Column]

    def time_cell(self, row: list[str]) -> str:
        if self.clock_index is None:
            return row[self.time_index]
        return times.joined(row[self.time_index], row[self.clock_index])


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [
            cell.strip(" \t\xa0\ufeff'")
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return []


def _time_places(headings: list[str], row: list[str], chosen: dict[str, str]) -> list[int]:
    """The columns that hold a time, the likeliest first."""
    named = [at for at, heading in enumerate(headings[: len(row)]) if _TIME_NAME.search(heading)]
    if "time" in chosen:
        named = [at for at, heading in enumerate(headings[: len(row)]) if columns.is_named(heading, chosen["time"])]
    places = [at for at in named if times.is_date(row[at]) or times.is_number_of_time(row[at])]
    places.sort(key=lambda at: headings[at].casefold() != "time")
    if "time" in chosen:
        return places
    return places or [at for at, cell in enumerate(row) if times.is_date(cell) and not cell.isdigit()]


def _layout(delimiter: str, rows: list[tuple[int, list[str]]], chosen: dict[str, str]) -> Layout | None:
    """With the first of `rows` as the headings, if that makes sense."""
    line, headings = rows[0]
    if len(headings) < 2 or any(times.is_date(cell) for cell in headings):
        return None
    for below, row in rows[1:]:
        if places := _time_places(headings, row, chosen):
            break
        # Between the headings and the data there can be units, but no numbers and no better headings.
        if any(re.fullmatch(r"[-+.,\d]*\d", cell) or _SURE_TIME_NAME.search(cell) for cell in row):
            return None
        line = below
        is_unit = [bool(re.search(r"lx|lux|m\^?[2²]|utc|gmt|^.?fc.?$", cell, re.I)) for cell in row] + [False] * len(
            headings
        )
        headings = [f"{name} ({row[at].strip('()[]')})" if is_unit[at] else name for at, name in enumerate(headings)]
    else:
        return None
    found = columns.assign(headings, chosen)
    if not set(found) & set(columns.MAIN_ROLES):
        raise InputError(f"no lux or irradiance column among {columns.shown(headings)}; pick one with --column NAME")
    clocks = [at for at, cell in enumerate(row) if times.is_clock(cell)] if times.lacks_clock(row[places[0]]) else []
    clocks.sort(key=lambda at: not _TIME_NAME.search(headings[at] if at < len(headings) else ""))
    zone = _ZONE_IN_NAME.search(" ".join(headings[at] for at in (places[0], *clocks[:1]) if at < len(headings)))
    return Layout(delimiter, line, len(headings), places[0], clocks[0] if clocks else None, zone and zone[0], found)


def find(lines: list[str], chosen: dict[str, str]) -> Layout:
    """`lines` are the file's first. Raises InputError."""
    complaint = None
    tables = {
        delimiter: [(number, row) for number, line in enumerate(lines, 1) if any(row := _cells(line, delimiter))]
        for delimiter in _DELIMITERS
    }
    for number in range(1, len(lines) + 1):
        for delimiter, rows in tables.items():
            start = next((at for at, (line, _) in enumerate(rows) if line == number), None)
            try:
                if start is not None and (
                    layout := _layout(delimiter, rows[start : start + 1 + _HEADING_ROWS], chosen)
                ):
                    return layout
            except InputError as error:
                complaint = InputError(f"line {number}: {error}")
    raise complaint or InputError(
        "no table found; it needs a line of headings such as time,lux and then rows such as 2023-09-07T10:00:00Z,52000"
    )
