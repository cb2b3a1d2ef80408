"""Brichambaut's clear sky, which knows altitude and season: Benkacali and Gairaa (2012).

Equation numbers are theirs. docs/models.md lists the misprints that are corrected here.
"""

from math import cos, exp, log, pow, radians, sin, sqrt

from portalux.daylight.efficacy import mayhoub_carter_lm_w
from portalux.daylight.plane import Plane
from portalux.daylight.sun import Sun
from portalux.hints import const

SOLAR_CONSTANT_W_M2 = 1367.0
_SUNRISE_LUX = const(800.0)  # the model gives nothing at sunrise, when it is already light


def turbidity(sun: Sun, latitude: float, altitude_m: float) -> tuple[float, float]:
    """The Linke turbidity's absorbing part T1, and its scattering part T2 + T3: equations 6-10."""
    altitude_km = altitude_m / 1000.0
    # The paper's season is northern. South of the equator summer comes half a year later.
    season = sin(radians(360.0 / 365.0 * (sun.day_of_year - 121))) * (1.0 if latitude >= 0.0 else -1.0)
    sin_latitude = abs(sin(radians(latitude)))
    absorbing = (
        2.4
        - 0.9 * sin_latitude
        + 0.1 * (2.0 + sin_latitude) * season
        - 0.2 * altitude_km
        - (1.22 + 0.14 * season) * (1.0 - sun.up)
    )
    return max(0.0, absorbing), pow(0.89, altitude_km) + (0.9 + 0.4 * season) * pow(0.63, altitude_km)


def irradiance(
    sun: Sun, plane: Plane, latitude: float, altitude_m: float, albedo: float = 0.2
) -> tuple[float, float, float]:
    """Direct, diffuse and reflected W/m² on an unshaded plane: equations 11-14 and Table 1."""
    height = sun.up
    if height <= 0.0:
        return 0.0, 0.0, 0.0
    absorbing, scattering = turbidity(sun, latitude, altitude_m)
    orbit = 1.0 + 0.033 * cos(radians(360.0 / 365.0 * sun.day_of_year))
    beam = SOLAR_CONSTANT_W_M2 * orbit * exp(-(absorbing + scattering) / (0.9 + 9.4 * height))

    log_height, log_scattering = log(height), log(scattering)
    b1 = log_scattering - 2.8 + 1.02 * (1.0 - height) * (1.0 - height)
    diffuse = SOLAR_CONSTANT_W_M2 * exp(-1.0 + 1.06 * log_height + 1.1 - sqrt(1.21 + b1 * b1))
    b2 = log_scattering - 2.28 - 0.5 * log_height
    a2 = 3.1 - 0.4 * b2
    circumsolar = SOLAR_CONSTANT_W_M2 * exp(-2.48 + height + a2 - sqrt(a2 * a2 + 4.0 * b2 * b2))
    a3 = log_scattering - 3.1 - log_height
    b3 = exp(0.2 + 1.75 * log_height)
    horizon = SOLAR_CONSTANT_W_M2 * -0.02 * a3 / (a3 * a3 + a3 * b3 + 1.8) * exp(height)
    horizontal = diffuse + beam * height
    backscatter = 0.9 * (albedo - 0.2) * horizontal * exp(-4.0 / sqrt(scattering))

    incidence = plane.incidence(sun)
    sky = (
        (diffuse - circumsolar * height + backscatter) * 0.5 * (1.0 + plane.up)
        + circumsolar * incidence
        + horizon * height * plane.sin_tilt
    )
    return beam * incidence, max(0.0, sky), albedo * horizontal * 0.5 * (1.0 - plane.up)


def illuminance(sun: Sun, plane: Plane, latitude: float, altitude_m: float) -> tuple[float, float, float]:
    """Direct, diffuse and reflected lux on an unshaded plane, by Mayhoub and Carter's M-1."""
    direct, diffuse, reflected = irradiance(sun, plane, latitude, altitude_m)
    efficacy = mayhoub_carter_lm_w(max(0.0, sun.elevation))
    return direct * efficacy, diffuse * efficacy, reflected * efficacy


_LEVEL = Plane()


def yardstick_lux(sun: Sun, latitude: float, altitude_m: float) -> float:
    """Horizontal lux that the controller expects of a cloudless sky, for a sun on or above the horizon."""
    return sum(illuminance(sun, _LEVEL, latitude, altitude_m)) + _SUNRISE_LUX
