"""The sun's position, by the Astronomical Almanac's low-precision formulas, arranged for 32-bit floats."""

from math import atan2, cos, degrees, radians, sin, sqrt

from portalux.hints import const

_DAYS_1970_TO_2000 = const(10957)
_DAYS_PER_LEAP_CYCLE = const(1461)


class Sun:
    """A direction, as angles in degrees (no refraction) and as a unit vector; and the day of the year, from 1."""

    def __init__(self, east: float, north: float, up: float, day_of_year: int) -> None:
        self.east = east
        self.north = north
        self.up = up
        self.day_of_year = day_of_year
        # atan2 rather than asin or acos: exact overhead, and rounding cannot leave its domain.
        self.elevation = degrees(atan2(up, sqrt(east * east + north * north)))
        self.azimuth = degrees(atan2(east, north)) % 360.0


def direction(elevation: float, azimuth: float) -> tuple[float, float, float]:
    """The unit vector (east, north, up) for angles in degrees."""
    elevation, azimuth = radians(elevation), radians(azimuth)
    level = cos(elevation)
    return level * sin(azimuth), level * cos(azimuth), sin(elevation)


def sun_at(elevation: float, azimuth: float, day_of_year: int = 91) -> Sun:
    """A sun placed by hand. On the default day the earth is at its mean distance."""
    east, north, up = direction(elevation, azimuth)
    return Sun(east, north, up, day_of_year)


def sun_position(utc_s: int, latitude: float, longitude: float) -> Sun:
    """The sun at a Unix time, for 1901-2099."""
    days, second = divmod(utc_s, 86400)
    # Whole leap cycles stay an integer: in a float the day count would move in steps of minutes.
    cycles, day = divmod(days - _DAYS_1970_TO_2000, _DAYS_PER_LEAP_CYCLE)
    day_fraction = second / 86400
    since_noon = day - 0.5 + day_fraction

    # In radians. The Almanac gives 280.460° + 0.9856474° a day, and 357.528° + 0.9856003° a day.
    mean_longitude = 4.894950 + 5.37584e-4 * cycles + 0.017202792 * since_noon
    anomaly = 6.240041 - 6.62531e-4 * cycles + 0.017201970 * since_noon
    ecliptic = mean_longitude + 0.0334230 * sin(anomaly) + 0.000349 * sin(2.0 * anomaly)

    # The obliquity, 23.439° in 2000, falls by 0.013° a century.
    sin_ecliptic = sin(ecliptic)
    to_equinox = cos(ecliptic)
    to_solstice = (0.917484 + 3.6e-6 * cycles) * sin_ecliptic
    to_pole = (0.397772 - 8.3e-6 * cycles) * sin_ecliptic

    sidereal = mean_longitude + 6.2831853 * (day_fraction - 0.5) + radians(longitude)
    sin_sidereal, cos_sidereal = sin(sidereal), cos(sidereal)
    to_meridian = to_equinox * cos_sidereal + to_solstice * sin_sidereal
    latitude = radians(latitude)
    sin_latitude, cos_latitude = sin(latitude), cos(latitude)
    return Sun(
        to_solstice * cos_sidereal - to_equinox * sin_sidereal,
        to_pole * cos_latitude - to_meridian * sin_latitude,
        to_pole * sin_latitude + to_meridian * cos_latitude,
        day + 1 if day < 366 else (day - 366) % 365 + 1,
    )
