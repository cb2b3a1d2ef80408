"""Liang and He (2021) exactly as printed, faults and all. For checking the paper, never for control."""

from datetime import datetime
from math import acos, asin, cos, degrees, pi, radians, sin

from portalux.daylight import liang_he, perez
from portalux.daylight.plane import Plane
from portalux.daylight.sun import Sun, sun_at


def _clamped(cosine: float) -> float:
    return min(1.0, max(-1.0, cosine))


def paper_sun(local: datetime, latitude: float, longitude: float) -> Sun:
    """Equations 18-25, from a time with its zone's offset. They miss the sun by up to 0.5°."""
    day = local.timetuple().tm_yday
    equinox = 0.2422 * (local.year - 1985) + 79.6764 - (local.year - 1985) // 4
    z = 2 * pi * (day - equinox) / 365.2422
    declination = radians(
        0.3723
        + 23.2567 * sin(z)
        + 0.1149 * sin(2 * z)
        - 0.1712 * sin(3 * z)
        - 0.758 * cos(z)
        + 0.3656 * cos(2 * z)
        + 0.0201 * cos(3 * z)
    )
    equation_of_time_min = 0.0028 - 1.9857 * sin(z) + 9.9059 * sin(2 * z) - 7.0924 * cos(z) - 0.6882 * cos(2 * z)
    offset = local.utcoffset()
    clock_h = local.hour + local.minute / 60 + local.second / 3600
    solar_h = clock_h + longitude / 15 - (offset.total_seconds() / 3600 if offset else 0) + equation_of_time_min / 60
    place = radians(latitude)
    up = sin(place) * sin(declination) + cos(place) * cos(declination) * cos(radians(15 * (solar_h - 12)))
    elevation = asin(_clamped(up))
    from_south = acos(_clamped((up * sin(place) - sin(declination)) / (cos(elevation) * cos(place))))
    return sun_at(degrees(elevation), degrees(pi - from_south if solar_h <= 12 else pi + from_south), day)


def paper_illuminance(sun: Sun, plane: Plane) -> tuple[float, float, float]:
    """Direct, diffuse and reflected lux by equations 1-29. The diffuse part can be negative."""
    if sun.elevation <= 0:
        return 0.0, 0.0, 0.0
    air_mass = perez.air_mass(sun.elevation)
    beam_lux, global_lux = liang_he.beam_lux(sun, air_mass), liang_he.LUX_PER_DEGREE * sun.elevation
    beam_w_m2, diffuse_w_m2 = liang_he.irradiance(sun, air_mass)
    low_sun = 1.041 * radians(90 - sun.elevation) ** 3
    clearness = (beam_w_m2 + diffuse_w_m2 + low_sun) / (diffuse_w_m2 + low_sun)  # equation 16, a misprint of Perez's
    factor = perez.slope_factor(sun, plane, clearness, air_mass * diffuse_w_m2 / perez.EXTRATERRESTRIAL_W_M2)
    return (
        beam_lux * plane.incidence(sun),
        (global_lux - beam_lux * sun.up) * factor,
        liang_he.GROUND_REFLECTANCE * 0.5 * global_lux * (1 - plane.up),
    )
