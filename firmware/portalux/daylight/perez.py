"""Skylight on a slope by Perez's point-source model, as Liang and He (2021) give it in equations 9-14."""

from math import pow, radians, sin

from portalux.daylight.plane import Plane
from portalux.daylight.sun import Sun
from portalux.hints import const

# Their Table 1, for illuminance: upper limit of clearness, then f11, f12, f13, f21, f22, f23.
_BINS = (
    (1.065, 0.011, 0.570, -0.081, -0.095, 0.158, -0.018),
    (1.230, 0.429, 0.363, -0.307, 0.050, 0.008, -0.065),
    (1.500, 0.809, -0.054, -0.442, 0.181, -0.170, -0.092),
    (1.950, 1.014, -0.252, -0.531, 0.275, -0.350, -0.096),
    (2.800, 1.282, -0.420, -0.689, 0.380, -0.560, -0.114),
    (4.500, 1.426, -0.653, -0.779, 0.425, -0.790, -0.097),
    (6.200, 1.485, -1.214, -0.784, 0.411, -0.630, -0.082),
    (1e30, 1.170, -0.300, -0.615, 0.518, -1.890, -0.055),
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
    for row in _BINS:
        if sky_clearness <= row[0]:
            break
    zenith = radians(90.0 - sun.elevation)
    circumsolar = row[1] + row[2] * brightness + row[3] * zenith
    horizon = row[4] + row[5] * brightness + row[6] * zenith
    return (
        0.5 * (1.0 + plane.up) * (1.0 - circumsolar)
        + circumsolar * plane.incidence(sun) / max(_COS_85_DEGREES, sun.up)
        + horizon * plane.sin_tilt
    )
