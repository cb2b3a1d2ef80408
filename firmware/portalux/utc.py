"""The calendar, in integers. The ports differ in epoch and their `gmtime` overflows in 2038 or 2068."""

from portalux.hints import const

SECONDS_PER_DAY = 86400
FIRST_YEAR, LAST_YEAR = 2000, 2099  # what a clock chip can hold

_RELEASED_S = 1_798_761_600  # the end of 2026
_DAYS_FROM_MARCH_0000_TO_1970 = const(719468)
_DAYS_PER_400_YEARS = const(146097)


def _days(year: int, month: int, day: int) -> int:
    # Counting from March puts the leap day last.
    if month < 3:
        year, month = year - 1, month + 12
    leap_days = year // 4 - year // 100 + year // 400
    return 365 * year + leap_days + (153 * (month - 3) + 2) // 5 + day - 1 - _DAYS_FROM_MARCH_0000_TO_1970


def days_in_month(year: int, month: int) -> int:
    return 31 if month == 12 else _days(year, month + 1, 1) - _days(year, month, 1)


def from_fields(year: int, month: int, day: int, hour: int, minute: int, second: int) -> int | None:
    """Unix time, or None if there is no such moment in the years a clock chip can hold."""
    if not (FIRST_YEAR <= year <= LAST_YEAR and 1 <= month <= 12 and day >= 1):
        return None
    if day > 28 and day > days_in_month(year, month):
        return None
    if not (0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < 60):
        return None
    return _days(year, month, day) * SECONDS_PER_DAY + (hour * 3600 + minute * 60 + second)


def to_fields(utc_s: int) -> tuple[int, int, int, int, int, int]:
    """Year, month, day, hour, minute, second."""
    days, second = divmod(utc_s, SECONDS_PER_DAY)
    year = (days + _DAYS_FROM_MARCH_0000_TO_1970) * 400 // _DAYS_PER_400_YEARS + 1
    while _days(year, 3, 1) > days:
        year -= 1
    since_march = days - _days(year, 3, 1)
    month = (5 * since_march + 2) // 153
    day = since_march - (153 * month + 2) // 5 + 1
    year, month = (year, month + 3) if month < 10 else (year + 1, month - 9)
    return year, month, day, second // 3600, second // 60 % 60, second % 60


def to_text(utc_s: int) -> str:
    return "%04d-%02d-%02dT%02d:%02d:%02dZ" % to_fields(utc_s)


def from_text(text: str) -> int | None:
    """Read what `to_text` writes, with or without seconds. The Z is required, so local time is never taken for UTC."""
    if len(text) == 17:
        text = text[:16] + ":00" + text[16]
    if len(text) != 20 or "".join(text[at] for at in (4, 7, 10, 13, 16, 19)).upper() != "--T::Z":
        return None
    parts = [text[:4]] + [text[at : at + 2] for at in (5, 8, 11, 14, 17)]
    if not all(digit in "0123456789" for digit in "".join(parts)):
        return None
    return from_fields(*[int(part) for part in parts])


def is_far(utc_s: int, clock_s: int | None) -> bool:
    """Whether a new time looks like a slip: over ten years from the clock's, or with none, from this release."""
    return abs(utc_s - (clock_s or _RELEASED_S)) > 3653 * SECONDS_PER_DAY


def zone_ahead_s(longitude: float) -> int:
    """How far the nearest whole-hour zone is ahead of UTC. It says where the portal's day begins."""
    return 3600 * round(longitude / 15)
