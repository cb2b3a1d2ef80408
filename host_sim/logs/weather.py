"""EPW and TMY3 weather files: a typical year, hour by hour.

Only their irradiance is used. Their illuminance is itself modelled, or missing, or in the wrong unit.
"""

import csv
import re
from datetime import date

from host_sim.errors import InputError
from host_sim.logs.log import MISSING, Log
from host_sim.text_file import TextFile
from portalux.daylight.sun import sun_position

# The months come from different years, and are laid into one.
_COMMON_YEAR, _LEAP_YEAR = 2023, 2024
_EPW_HEADER_LINES = 8
_SURELY_LIGHT_DEGREES = 5.0
_IRRADIANCE = ("ghi", "dni", "dhi")


def kind_of(file: TextFile) -> str | None:
    with file.open() as stream:
        first, second = stream.readline().upper(), stream.readline().upper()
    if first.startswith("LOCATION,") and second.startswith("DESIGN CONDITIONS"):
        return "EPW"
    return "TMY3" if second.startswith("DATE (MM/DD/YYYY),TIME (HH:MM)") else None


def _irradiance(cell: str) -> float:
    value = float(cell)
    return abs(value) if -1 < value < 2000 else MISSING  # EPW marks a gap with 9999, TMY3 with -9900


def read(file: TextFile, kind: str) -> Log:
    log, line = Log(str(file.path)), 1
    hours: list[tuple[int, int, int, list[float]]] = []
    with file.open() as stream:
        rows = csv.reader(stream)
        try:
            station = next(rows)
            latitude, longitude, zone_h = map(float, station[6:9] if kind == "EPW" else (*station[4:6], station[3]))
            if not (abs(latitude) <= 90 and abs(longitude) <= 180 and abs(zone_h) <= 14):
                raise ValueError
            # A stamp ends its hour, in local standard time.
            shift_s = round(-3600 * (zone_h + 0.5))
            for line, row in enumerate(rows, 2):
                if kind == "TMY3" and line > 2 and any(row):
                    month, day, hour = *row[0].split("/")[:2], row[1].split(":")[0]
                    hours.append((int(month), int(day), int(hour), [_irradiance(row[at]) for at in (4, 7, 10)]))
                elif kind == "EPW" and line > _EPW_HEADER_LINES and any(row):
                    hours.append((int(row[1]), int(row[2]), int(row[3]), [_irradiance(row[at]) for at in (13, 14, 15)]))
                elif offset := re.search(r"Irradiance Time Offset \(h\):\s*(-?[\d.]+)", ",".join(row)):
                    # PVGIS stamps in UTC, whatever zone its first line gives, and says when the values hold.
                    shift_s = round(3600 * float(offset[1]))
                if hours:
                    date(_LEAP_YEAR, *hours[-1][:2])
        except (ValueError, IndexError, csv.Error):
            raise InputError(f"{file.path}: line {line}: not as {kind} has it; get the file again") from None
    year = _LEAP_YEAR if any(hour[:2] == (2, 29) for hour in hours) else _COMMON_YEAR
    for month_number, day_number, hour_number, values in hours:
        days = (date(year, month_number, day_number) - date(1970, 1, 1)).days
        moment_s = 86400 * days + 3600 * hour_number + shift_s
        # PVGIS fills whole days that it lacks with zeros.
        if not values[0] > 0 and sun_position(moment_s, latitude, longitude).elevation > _SURELY_LIGHT_DEGREES:
            continue
        log.times.append(moment_s)
        for name, value in zip(_IRRADIANCE, values):
            log.column(name).append(value)
    if not log.times:
        raise InputError(f"{file.path}: the {kind} file has no irradiance in it; get it again")
    if lacking := len(hours) - len(log.times):
        log.notes.append(f"{lacking} daytime hours have no irradiance in the file, and are left out.")
    if len(set(log.times)) < len(log.times):
        raise InputError(f"{file.path}: an hour comes more than once; only one year of hourly rows can be read")
    log.sort()
    log.place = (latitude, longitude)
    log.notes.append(f"The weather is a typical year ({kind}), shown as {year}. Hourly means hide passing cloud.")
    return log
