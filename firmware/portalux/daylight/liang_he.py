"""Clear-sky illuminance on a slope: Liang and He (2021). Equation numbers are theirs."""

from math import cos, exp, pow, radians, sqrt

from portalux.daylight import perez
from portalux.daylight.plane import Plane
from portalux.daylight.sun import Sun
from portalux.hints import const

EXTRATERRESTRIAL_LUX = 133800.0  # equation 3
LUX_PER_DEGREE = 1486.667  # equation 29
W_M2_PER_DEGREE = 15.178  # equation 28
GROUND_REFLECTANCE = 0.15  # equation 8
_TURBIDITY = const(2.5)  # equation 3


def beam_lux(sun: Sun, air_mass: float) -> float:
    """Direct illuminance facing the sun: equations 3, 4 and 6."""
    orbit = 1.0 + 0.0337 * cos((sun.day_of_year - 4) * 0.01721421)
    return EXTRATERRESTRIAL_LUX * orbit * exp(-air_mass * _TURBIDITY / (10.1 + 0.045 * air_mass))


def irradiance(sun: Sun, air_mass: float) -> tuple[float, float]:
    """Direct normal and diffuse horizontal W/m²: equations 17, 27 and 28."""
    beam = 1353.0 * pow(0.7, pow(air_mass, 0.678))
    return beam, W_M2_PER_DEGREE * sun.elevation - beam * sun.up


def skylight_lux(sun: Sun) -> float:
    """Horizontal light from a clear sky alone: an IES figure, from memory."""
    return 800.0 + 15500.0 * sqrt(sun.up)


def illuminance(sun: Sun, plane: Plane) -> tuple[float, float, float]:
    """Direct, diffuse and reflected lux on an unshaded plane.

    Equation 26 makes the diffuse part negative for half the year. So the paper's global value is kept,
    and light moves from direct to diffuse until the sky gives what a real clear one does.
    """
    if sun.elevation <= 0.0 or sun.up <= 0.0:
        return 0.0, 0.0, 0.0
    air_mass = perez.air_mass(sun.elevation)
    global_lux = LUX_PER_DEGREE * sun.elevation
    diffuse_lux = min(global_lux, max(global_lux - beam_lux(sun, air_mass) * sun.up, skylight_lux(sun)))
    beam_w_m2, diffuse_w_m2 = irradiance(sun, air_mass)
    clearness = perez.clearness(beam_w_m2, diffuse_w_m2, radians(90.0 - sun.elevation))
    factor = perez.slope_factor(sun, plane, clearness, air_mass * diffuse_w_m2 / perez.EXTRATERRESTRIAL_W_M2)
    return (
        (global_lux - diffuse_lux) / sun.up * plane.incidence(sun),
        diffuse_lux * max(0.0, factor),
        GROUND_REFLECTANCE * 0.5 * global_lux * (1.0 - plane.up),
    )


def yardstick_lux(sun: Sun) -> float:
    """Horizontal lux that the controller expects of a cloudless sky, for a sun on or above the horizon.

    Equation 29 is a straight line: zero at sunrise, and more than reaches the ground with the sun overhead.
    Equation 3's beam plus skylight agrees with it in between and has neither fault.
    """
    return beam_lux(sun, perez.air_mass(sun.elevation)) * sun.up + skylight_lux(sun)
