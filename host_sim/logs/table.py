"""Reads a log in any delimited form, or says exactly why it cannot."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import tzinfo
from itertools import islice, pairwise
from math import isnan

from host_sim.errors import InputError, Warn
from host_sim.logs import columns, layout, numbers, times
from host_sim.logs.log import MISSING, Log
from host_sim.text_file import TextFile
from portalux import utc

_YEAR_S = 366 * 86400
_RESET_DATES_S = (0, 315532800, 946684800, 1262304000)  # where clocks start from: 1970, 1980, 2000 and 2010
_SWALLOWED_ROW = re.compile(r"\n.*(\d:\d\d|\d{9})")


@dataclass(frozen=True)
class Options:
    zone: tzinfo | None = None
    columns: list[str] = field(default_factory=list)
    date_order: str | None = None
    decimal_mark: str | None = None
    stamps: str | None = None
    series: str | None = None


def _rows(file: TextFile, table: layout.Layout) -> Iterator[tuple[int, list[str]]]:
    with file.open() as stream:
        reader = csv.reader(islice(stream, table.lines_before, None), delimiter=table.delimiter, skipinitialspace=True)
        lines_read = 0
        try:
            for row in reader:
                # A note may run over several lines, but not over what looks like further rows.
                if reader.line_num > lines_read + 1 and _SWALLOWED_ROW.search("".join(row)):
                    raise csv.Error("a quoted cell runs on into the next rows")
                lines_read = reader.line_num
                if row and not row[0].startswith("#") and (row[0][:1].isdigit() or "".join(row).strip(" \xa0\x1a\0")):
                    if len(row) < table.width:
                        row += [""] * (table.width - len(row))
                    yield table.lines_before + reader.line_num, row
        except csv.Error as error:
            raise InputError(
                f"line {table.lines_before + lines_read + 1}: {error}; close or remove its quote"
            ) from None


def _conventions(file: TextFile, table: layout.Layout, options: Options, warn: Warn) -> tuple[str, str]:
    """The date order and the decimal mark, read from as much of the file as it takes."""
    order, decimal = times.DateOrder(options.date_order), numbers.DecimalMark(options.decimal_mark, table.delimiter)
    places = [column.index for column in table.columns.values()]
    for line, row in _rows(file, table):
        if not order.is_settled:
            order.look_at(line, table.time_cell(row).strip())
        for place in places:
            if not decimal.mark:
                decimal.look_at(line, row[place].strip())
        if order.is_settled and decimal.mark:
            break
    found = order.order()
    if order.doubtful and not found:
        line, cell = order.doubtful
        raise InputError(f"line {line}: {cell!r} is ambiguous, day or month first; add --date-order dmy or mdy")
    if order.doubtful and not order.is_settled:
        warn(f"{file.path}: dates are read as {found}, since only so do the rows run on through midnight")
    if decimal.doubtful and not decimal.mark:
        line, cell = decimal.doubtful
        raise InputError(f"line {line}: {cell!r} is ambiguous, a fraction or thousands; add --decimal point or comma")
    return found or "ymd", decimal.mark or "."


def read(file: TextFile, options: Options, warn: Warn) -> Log:
    try:
        return _read(file, options, warn)
    except InputError as error:
        raise InputError(f"{file.path}: {error}") from None


def _read(file: TextFile, options: Options, warn: Warn) -> Log:
    with file.open() as stream:
        table = layout.find(list(islice(stream, layout.MAX_TITLE_LINES)), columns.choices(options.columns))
    order, mark = _conventions(file, table, options, warn)
    zone = options.zone or (times.zone_named(table.zone_name) if table.zone_name else None)
    if options.zone and table.zone_name:
        warn(f"{file.path}: its heading says {table.zone_name}, but its times are read as --timezone {options.zone}")
    clock, log = times.TimeReader(order, zone), Log(str(file.path))
    targets = [(column, log.column(role).append) for role, column in table.columns.items()]
    last_s, is_sorted, has_twins, earliest = -1, True, False, (times.LAST_S + 1, 0)
    for line, row in _rows(file, table):
        try:
            moment_s = clock.read(table.time_cell(row))
        except times.TimeError as error:
            if all(columns.is_named(column.heading, row[column.index].strip().casefold()) for column, _ in targets):
                continue  # the headings again, where files were joined
            raise InputError(f"line {line}: {table.time_cell(row)[:40]!r} {error}") from None
        if len(row) > table.width and any(map(str.strip, row[table.width :])):
            raise InputError(f"line {line}: more cells than headings; with decimal commas, separate by semicolons")
        for column, append in targets:
            try:
                append(numbers.parse(row[column.index], mark) * column.scale if row[column.index] else MISSING)
            except ValueError:
                cell = row[column.index][:40]
                raise InputError(
                    f"line {line}: {cell!r} under {column.heading} is not a number; mend or empty it"
                ) from None
        if table.unit_index is not None:
            _apply_unit(log, table, line, row[table.unit_index])
        log.times.append(moment_s)
        if moment_s <= last_s or last_s < 0:
            is_sorted, has_twins = is_sorted and moment_s >= last_s, has_twins or last_s >= 0
            earliest = min(earliest, (moment_s, line))
        last_s = moment_s

    if 2 * clock.bare_dates > len(log.times):
        raise InputError("its dates have no time of day; give that as 10:00, with the date or in a column of its own")
    if not is_sorted:
        log.sort()
        if clock.met_repeated_hour:
            warn(f"{file.path}: the rows are out of order, so those in the hour that repeats may be an hour off")
    # A sky scan has many points at one time.
    if has_twins and "luminance" not in log.columns and (disagreed := log.merge_duplicates()):
        warn(f"{file.path}: {disagreed} rows repeat a time with another value; the brighter is used")
    _drop_clock_reset(log, earliest[1], warn)
    return log


def _apply_unit(log: Log, table: layout.Layout, line: int, unit: str) -> None:
    lux = log.columns["lux"]
    if not isnan(lux[-1]):
        if unit.strip().casefold() not in columns.LUX_UNITS:
            raise InputError(f"line {line}: the unit {unit[:20]!r} is not one of {', '.join(columns.LUX_UNITS)}")
        lux[-1] *= columns.LUX_UNITS[unit.strip().casefold()] / table.columns["lux"].scale


def _drop_clock_reset(log: Log, line: int, warn: Warn) -> None:
    first_s = log.times[0]
    if not any(abs(first_s - start_s) < 31 * 86400 for start_s in _RESET_DATES_S):
        return
    count = next((at for at, (a, b) in enumerate(pairwise(log.times), 1) if b - a > _YEAR_S), 0)
    if count:
        rows = "1 row" if count == 1 else f"{count} rows"
        warn(f"{log.source}: line {line}: the logger's clock was reset to {utc.to_text(first_s)}; {rows} left out")
        log.keep(count, len(log.times))
