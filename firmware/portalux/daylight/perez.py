"""Skylight on a slope by Perez's point-source model, as Liang and He (2021) give it in equations 9-14."""

from math import pow, radians, sin

from portalux.daylight.plane import Plane
from portalux.daylight.sun import Sun
from portalux.hints import const

# Their Table 1, for illuminance: upper limit of clearness, then f11, f12, f13, f21, f22, f23.
# In thousandths, as each float would take 16 bytes of the board's heap. The last bin has no real limit.
_BINS = (
    (1065, 11, 570, -81, -95, 158, -18),
    (1230, 429, 363, -307, 50, 8, -65),
    (1500, 809, -54, -442, 181, -170, -92),
    (1950, 1014, -252, -531, 275, -350, -96),
    (2800, 1282, -420, -689, 380, -560, -114),
    (4500, 1426, -653, -779, 425, -790, -97),
    (6200, 1485, -1214, -784, 411, -630, -82),
    (1_000_000, 1170, -300, -615, 518, -1890, -55),
)
_COS_85_DEGREES = const(0.0871557)  # equation 11
EXTRATERRESTRIAL_W_M2 = 1366.0  # equation 15


def air_mass(elevation: float) -> float:
    """Equation 5, for a sun on or above the horizon."""
    return 1.0 / (sin(radians(elevation)) + 0.50572 * pow(elevation + 6.07995, -1.6364))


def clearness(beam_w_m2: float, diffuse_w_m2: float, zenith_rad: float) -> float:
    """Perez, Michalsky and Seals (1992), equation 34."""
    low_sun = 1.041 * zenith_rad * zenith_rad * zenith_rad
    return (1.0 + beam_w_m2 / max(diffuse_w_m2, 0.001) + low_sun) / (1.0 + low_sun)


def slope_factor(sun: Sun, plane: Plane, sky_clearness: float, brightness: float) -> float:
    """Diffuse illuminance on the plane over that on the horizontal. Unclamped: it can be negative."""
    thousandths = 1000.0 * sky_clearness
    for row in _BINS:
        if thousandths <= row[0]:
            break
    zenith = radians(90.0 - sun.elevation)
    circumsolar = 0.001 * (row[1] + row[2] * brightness + row[3] * zenith)
    horizon = 0.001 * (row[4] + row[5] * brightness + row[6] * zenith)
    return (
        0.5 * (1.0 + plane.up) * (1.0 - circumsolar)
        + circumsolar * plane.incidence(sun) / max(_COS_85_DEGREES, sun.up)
        + horizon * plane.sin_tilt
    )
