"""Ratios that describe a sky from measured irradiance, and the rules for trusting such measurements."""

from dataclasses import dataclass
from math import cos, pi, radians

from portalux.daylight import perez
from portalux.daylight.sun import Sun

SOLAR_CONSTANT_W_M2 = 1367.0


def extraterrestrial_w_m2(sun: Sun) -> float:
    """On the horizontal, above the atmosphere."""
    return SOLAR_CONSTANT_W_M2 * (1 + 0.033 * cos(2 * pi * sun.day_of_year / 365)) * max(0.0, sun.up)


def clearness_index(sun: Sun, ghi: float) -> float:
    """Global over extraterrestrial irradiance, from 0 to 1."""
    return min(1.0, max(0.0, ghi) / max(extraterrestrial_w_m2(sun), 50.0))


def diffuse_fraction(sun: Sun, ghi: float) -> float:
    """Diffuse over global irradiance, for logs that have only the global: Erbs, Klein and Duffie (1982)."""
    index = clearness_index(sun, ghi)
    if index <= 0.22:
        return 1 - 0.09 * index
    return 0.9511 - 0.1604 * index + 4.388 * index**2 - 16.638 * index**3 + 12.336 * index**4 if index <= 0.8 else 0.165


@dataclass(frozen=True)
class Irradiance:
    """Global horizontal, direct normal and diffuse horizontal W/m², with the sun above the horizon."""

    sun: Sun
    ghi: float
    dni: float
    dhi: float

    @property
    def clearness(self) -> float:
        """Perez's ε: 1 when overcast, over 6 when clear."""
        return perez.clearness(self.dni, self.dhi, radians(90 - self.sun.elevation))

    @property
    def brightness(self) -> float:
        """Perez's Δ: thick cloud is below 0.1, thin cloud about 0.5."""
        return perez.air_mass(self.sun.elevation) * self.dhi / perez.EXTRATERRESTRIAL_W_M2

    @property
    def diffuse_ratio(self) -> float:
        return min(1.0, self.dhi / self.ghi)


def failed_quality_rule(sun: Sun, ghi: float, dhi: float) -> str | None:
    """The first of levels 1 and 2 in Table 5 of Lou et al. (2020) that a measurement fails. NaN fails."""
    top = extraterrestrial_w_m2(sun)
    rules = {
        "1": sun.elevation > 4 and ghi > 20,
        "2.1": 0 < ghi < top,
        "2.2": 0 < dhi < 0.8 * top,
        "2.3": 0 <= ghi - dhi < top,
        "2.4": dhi < 1.1 * ghi,
    }
    return next((level for level, holds in rules.items() if not holds), None)


def failed_plane_rule(on_plane: float, direct_and_reflected: float) -> str | None:
    """Levels 4 and 5 of the same table: enough light on a plane, and some of it left for the sky."""
    return "4" if not on_plane > 20 else "5" if not on_plane > direct_and_reflected else None
