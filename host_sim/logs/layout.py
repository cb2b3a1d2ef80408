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
_ZONE_IN_NAME = re.compile(r"(?<![a-z])(?:utc|gmt)(?: *[-+−–] *[\d:.,]*\d)?(?![a-z])", re.I)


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

    def time_cell(self, row: list[str]) -> str:
        if not self.clock_indices:
            return row[self.time_index]
        return times.joined(row[self.time_index], " ".join(row[at].strip() for at in self.clock_indices))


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
        units = [cell.strip("()[]") for cell in row] + [""] * len(headings)
        headings = [f"{name} ({unit})" if unit else name for name, unit in zip(headings, units)]
    else:
        return None
    found = columns.assign(headings, chosen)
    if not set(found) & set(columns.MAIN_ROLES):
        cure = "pick one with --column NAME for lux, or --column ghi=NAME"
        raise InputError(f"no lux or irradiance column among {columns.shown(headings)}; {cure}")
    row, place = row[: len(headings)], places[0]
    clocks = [at for at, cell in enumerate(row) if times.is_clock(cell)] if times.lacks_clock(row[place]) else []
    clocks = sorted(clocks, key=lambda at: not _TIME_NAME.search(headings[at]))[:1]
    clocks += [at for at, cell in enumerate(row) if cell.upper() in ("AM", "PM")][:1]
    zone = _ZONE_IN_NAME.search(" ".join(headings[at] for at in (place, *clocks)))
    unit = next((at for at, cell in enumerate(row) if "lux" in found and cell.casefold() in columns.LUX_UNITS), None)
    return Layout(delimiter, line, len(headings), place, clocks, unit, zone and zone[0], found)


def find(lines: list[str], chosen: dict[str, str]) -> Layout:
    """`lines` are the file's first. Raises InputError."""
    complaint, widest = None, 0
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
                # A title line has fewer cells than the headings have.
                if len(rows[start or 0][1]) > widest:
                    complaint, widest = InputError(f"line {number}: {error}"), len(rows[start or 0][1])
    raise complaint or InputError(
        "no table found; it needs a line of headings such as time,lux and then rows such as 2023-09-07T10:00:00Z,52000"
    )
