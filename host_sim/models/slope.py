"""Irradiance on a slope from measurements on the horizontal. The models differ only in the sky's part."""

from bisect import bisect
from collections.abc import Callable

from host_sim.models import inclined_sky
from host_sim.models.irradiance import Irradiance
from portalux.daylight import perez
from portalux.daylight.plane import Plane

# Lou et al. pick the standard sky with a sky scanner. With irradiance alone, it goes by Perez's clearness.
_CLEARNESS_LIMITS, _STANDARD_SKIES = (1.065, 1.5, 2.8, 6.2), (3, 8, 11, 13, 12)


def standard_sky(measured: Irradiance) -> int:
    return _STANDARD_SKIES[bisect(_CLEARNESS_LIMITS, measured.clearness)]


def direct_and_reflected(measured: Irradiance, plane: Plane, albedo: float) -> float:
    """W/m²: Benkacali and Gairaa (2012), equations 15 and 16."""
    return measured.dni * plane.incidence(measured.sun) + albedo * measured.ghi * 0.5 * (1 - plane.up)


def liu_jordan(plane: Plane) -> float:
    """The sky's factor when it is equally bright everywhere: their equation 16."""
    return 0.5 * (1 + plane.up)


def sky_factors(tilt: float, azimuth: float) -> dict[str, Callable[[Irradiance], float]]:
    """For each model, diffuse irradiance on this plane over that on the horizontal."""
    plane = Plane(tilt, azimuth)
    patch_sum = inclined_sky.PatchSum(plane)
    return {
        "liu-jordan": lambda measured: liu_jordan(plane),
        "perez": lambda measured: max(
            0.0, perez.slope_factor(measured.sun, plane, measured.clearness, measured.brightness)
        ),
        "cie-network": lambda measured: inclined_sky.by_network(standard_sky(measured), measured.sun, tilt, azimuth),
        "cie-patches": lambda measured: patch_sum(standard_sky(measured), measured.sun),
        "cie-equation-10": lambda measured: inclined_sky.by_equation_10(3, tilt),
    }
