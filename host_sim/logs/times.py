"""Dates, times and zones as loggers and spreadsheets write them."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

from host_sim.errors import InputError

DATE_ORDERS = ("dmy", "mdy", "ymd")
LAST_S = 4102444799  # the end of 2099
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_DATE = rf"\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|\d\d?[- ]{_MONTH}[- ]\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}}|[12]\d{{7}}"
_CLOCK = r"(\d\d?):?(\d\d)(?::?(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)? ?((?:z|utc|gmt)? ?(?:[-+]\d\d?(?::?\d\d)?)?)"
_STAMP = re.compile(rf"({_DATE})(?:[t ,_]+{_CLOCK})?", re.I)
_OFFSET = re.compile(r"(?:z|utc|gmt)? ?(?:([-+])(\d\d?)(?::?([0-5]\d))?)?", re.I)
_UNIX = re.compile(r"(\d{9,10})(?:\d{3}|[.,]\d+)?")
_SPREADSHEET_DAYS = re.compile(r"[3-7]\d{4}[.,]\d+")
_EPOCH = datetime(1970, 1, 1)
_NEEDS_ZONE = "has no time zone; add --timezone, such as UTC, +01:00 or Europe/Berlin"


class TimeError(ValueError):
    """The message follows the quoted cell."""


def zone_named(name: str) -> tzinfo:
    offset = _OFFSET.fullmatch(re.sub("[−–]", "-", name).replace(" ", ""))
    if offset and name.strip() and int(offset[2] or 0) <= 14:
        ahead = timedelta(hours=int(offset[2] or 0), minutes=int(offset[3] or 0))
        return timezone(-ahead if offset[1] == "-" else ahead)
    for known in available_timezones():
        if known.lower() == name.strip().lower():
            return ZoneInfo(known)
    raise InputError(f"the time zone {name} is not known; give --timezone such as Europe/Berlin or +05:30")


_cached_zone = lru_cache(64)(zone_named)


def is_date(cell: str) -> bool:
    return bool(_STAMP.fullmatch(cell))


def is_number_of_time(cell: str) -> bool:
    return bool(_UNIX.fullmatch(cell) or _SPREADSHEET_DAYS.fullmatch(cell))


def lacks_clock(cell: str) -> bool:
    """A bare date, or the midnight that a spreadsheet pads one with."""
    stamp = _STAMP.fullmatch(cell)
    return bool(stamp and not any(int(part or 0) for part in stamp.groups()[1:4]))


def is_clock(cell: str) -> bool:
    return ":" in cell and bool(re.fullmatch(_CLOCK, cell, re.I))


def joined(day: str, clock: str) -> str:
    stamp = _STAMP.fullmatch(day.strip())
    return f"{stamp[1] if stamp and ':' in clock else day.strip()} {clock}".strip()


@lru_cache(4096)
def _readings(text: str, given_order: str | None = None) -> dict[str, int]:
    """For each order of day, month and year in which the date exists, its days since 1970."""
    parts = re.findall(r"\d+|[a-z]+", text.lower())
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    orders: tuple[str, ...] = DATE_ORDERS
    if not parts[0].isdigit():
        orders = ("mdy",)
    elif len(parts[0]) > 2:
        orders = ("ymd",)
    elif not parts[1].isdigit():
        orders = ("dmy",)
    elif "." in text:
        orders = (given_order or "dmy",)  # with dots, the day comes first unless the user says otherwise
    elif len(parts[2]) > 2:
        orders = ("dmy", "mdy")
    numbers = [int(part) if part.isdigit() else _MONTHS.index(part[:3]) + 1 for part in parts]
    found = {}
    for order in orders:
        year, month, day = (numbers[order.index(letter)] for letter in "ymd")
        with suppress(ValueError):
            if len(parts[order.index("y")]) in (2, 4):
                found[order] = (date(year + 2000 * (year < 100), month, day) - _EPOCH.date()).days
    return found


def _seconds_of_day(stamp: re.Match[str]) -> int:
    hour, minute, second = int(stamp[2]), int(stamp[3]), int(stamp[4] or 0)
    if stamp[5]:
        hour = hour % 12 + 12 * (stamp[5].lower() == "p") if hour <= 12 else 99
    if minute > 59 or second > 60 or hour * 3600 + minute * 60 + second > 86400:
        raise TimeError("is not a time of day")
    return hour * 3600 + minute * 60 + second


class DateOrder:
    """Shown cells one by one, it works out whether 03/04 is in March or in April."""

    _STEADY_S = 3 * 3600

    def __init__(self, given: str | None) -> None:
        self._possible = {given} if given else set(DATE_ORDERS)
        self.is_settled = bool(given)
        self.doubtful: tuple[int, str] | None = None  # a line, and the cell in it
        self._steady: set[str] = set()  # the orders in which the log runs on through a midnight
        self._last: dict[str, int] = {}

    def look_at(self, line: int, cell: str) -> None:
        stamp = _STAMP.fullmatch(cell)
        readings = _readings(stamp[1]) if stamp else {}
        if stamp and self._possible & set(readings):
            self._possible &= set(readings)
            if len({readings[order] for order in self._possible}) > 1:
                self.doubtful = self.doubtful or (line, cell)
            with suppress(TimeError):
                second = _seconds_of_day(stamp) if stamp[2] else 0
                now = {order: 86400 * days + second for order, days in readings.items()}
                steady = {order for order in now if abs(now[order] - self._last.get(order, 0)) <= self._STEADY_S}
                self._steady |= steady if len(steady) == 1 else set()
                self._last = now
        self.is_settled = len(self._possible) == 1 or is_number_of_time(cell)

    def order(self) -> str | None:
        """None if it cannot be told."""
        possible = self._possible if self.is_settled or not self.doubtful else self._possible & self._steady
        return min(possible) if len(possible) == 1 or not self.doubtful else None


class TimeReader:
    """Cells to Unix seconds, in the file's order, which is what tells the two halves of a repeated hour apart."""

    def __init__(self, order: str, zone: tzinfo | None) -> None:
        self._order, self._zone = order, zone
        self._offsets: tuple[int, int, int] = (-1, 0, 0)  # a quarter of an hour, and its two offsets
        self._last_s = self._step_s = self.bare_dates = 0
        self._is_second_pass = self.met_repeated_hour = False

    def read(self, cell: str) -> int:
        """Raises TimeError."""
        moment_s = self._read(cell)
        if not 0 <= moment_s <= LAST_S:
            raise TimeError("is outside the years 1970 to 2099")
        return moment_s

    def _read(self, cell: str) -> int:
        if cell[-1:] == "Z":
            try:
                return int(datetime.fromisoformat(cell).timestamp())
            except ValueError:
                pass
        cell = cell.strip().lstrip("'").replace("\u202f", " ").replace("\xa0", " ")
        if unix := _UNIX.fullmatch(cell):
            return int(unix[1])
        if _SPREADSHEET_DAYS.fullmatch(cell):
            return self._from_local(round(86400 * (float(cell.replace(",", ".")) - 25569)))
        stamp = _STAMP.fullmatch(cell)
        if not stamp:
            raise TimeError("is not a date and time; write it as 2023-09-07T10:00:00Z")
        readings = _readings(stamp[1], self._order)
        # A year of four digits in front, or a month's name, leaves no order to choose.
        is_fixed = stamp[1][:4].isdigit() or any(map(str.isalpha, stamp[1]))
        days = readings.get(self._order, next(iter(readings.values()), None) if is_fixed else None)
        if days is None:
            raise TimeError(f"is not a date in the order {self._order}; mend it, or set --date-order")
        # Spreadsheets and some loggers write midnight as the bare date.
        self.bare_dates += not stamp[2]
        local_s = 86400 * days + (_seconds_of_day(stamp) if stamp[2] else 0)
        if not stamp[6]:
            return self._from_local(local_s)
        try:
            return local_s - _offset_s(_cached_zone(stamp[6]), 0, 0)
        except InputError:
            raise TimeError("has an impossible offset from UTC") from None

    def _from_local(self, local_s: int) -> int:
        if not self._zone:
            raise TimeError(_NEEDS_ZONE)
        if local_s // 900 != self._offsets[0]:
            self._offsets = (local_s // 900, _offset_s(self._zone, local_s, 0), _offset_s(self._zone, local_s, 1))
        _, first, second = self._offsets
        if first < second:
            raise TimeError("is in the hour that daylight saving skips; give --timezone the logger's fixed offset")
        step_s = local_s - self._last_s
        went_back = step_s < 0 or (step_s == 0 and self._step_s >= 3600)
        self._is_second_pass = first != second and (self._is_second_pass or went_back)
        self.met_repeated_hour = self.met_repeated_hour or first != second
        self._last_s, self._step_s = local_s, step_s
        return local_s - (second if self._is_second_pass else first)


def _offset_s(zone: tzinfo, local_s: int, fold: int) -> int:
    offset = zone.utcoffset((_EPOCH + timedelta(seconds=local_s)).replace(fold=fold))
    return int(offset.total_seconds()) if offset else 0


def moment(text: str, option: str, zone: tzinfo | None = None) -> datetime:
    """An ISO time from the command line."""
    try:
        parsed = datetime.fromisoformat(text.strip().upper())
    except ValueError:
        raise InputError(f"{option} {text}: not a time; write it as 2023-09-07T10:00:00Z") from None
    if not parsed.tzinfo and not zone:
        raise InputError(f"{option} {text}: has no time zone; end it with Z for UTC, or an offset such as +08:00")
    parsed = parsed if parsed.tzinfo else parsed.replace(tzinfo=zone or UTC)
    if not 1970 <= parsed.year <= 2099:
        raise InputError(f"{option} {text}: outside the years 1970 to 2099")
    return parsed
