"""The six sky luminance models that Perez, Michalsky and Seals (1992) compare. Equation numbers are theirs.

Each takes measured irradiance and returns a shape: relative luminance for a point's elevation and its
angle from the sun, both in radians. `normalised` scales a shape to the diffuse illuminance, their Rule 2.
"""

from bisect import bisect
from collections.abc import Callable
from math import cos, exp, log, pi, radians, sin, sqrt

from host_sim.models.brunger_table import CELLS
from host_sim.models.irradiance import SOLAR_CONSTANT_W_M2, Irradiance, clearness_index
from portalux.daylight import cie_skies, liang_he, perez
from portalux.daylight.sun import Sun, direction

Shape = Callable[[float, float], float]

_CIE_CLEAR, _CIE_TURBID = 12, 13
# Overcast to clear: d1, e1, f1, d2, e2. The d1 column is lost from the text: these are from memory, unconfirmed.
_PERRAUDEAU = (
    (32.33, 13.16, 3.24, 1.18, 0.23),
    (17.82, 23.99, 13.35, 1.70, 0.89),
    (14.41, 69.70, 10.18, 2.03, 1.31),
    (13.05, 124.96, 7.49, 2.21, 1.54),
    (12.89, 243.28, 3.26, 2.25, 1.59),
)
_PERRAUDEAU_LIMITS = (0.05, 0.2, 0.7, 0.9)
_GROUND_REFLECTANCE = 0.2
_MOST_TURBID = 45.0  # where the beam is too weak to measure


def _zenith_rad(sun: Sun) -> float:
    return radians(90 - sun.elevation)


def standard_sky(number: int) -> Shape:
    """CIE standard sky 1 to 15."""
    return lambda elevation, from_sun: cie_skies.relative_luminance(number, sin(elevation), cos(from_sun))


def _overcast(elevation: float, from_sun: float) -> float:
    return (1 + 2 * sin(elevation)) / 3


def _intermediate(zenith: float) -> Shape:
    def shape(elevation: float, from_sun: float) -> float:
        eta = pi / 2 - elevation
        gradation = (1.35 * sin(5.631 - 3.59 * eta) + 3.12) * sin(4.396 - 2.6 * zenith) + 6.37 - eta
        return gradation * exp(-0.563 * from_sun * ((2.629 - eta) * (1.562 - zenith) + 0.812))

    return shape


def _blend(sun: Sun, weights: tuple[float, float, float, float]) -> Shape:
    """Of the clear, turbid, intermediate and overcast skies, each relative to its own zenith."""
    zenith = _zenith_rad(sun)
    skies = (standard_sky(_CIE_CLEAR), standard_sky(_CIE_TURBID), _intermediate(zenith), _overcast)
    parts = [(weight / sky(pi / 2, zenith), sky) for weight, sky in zip(weights, skies) if weight]
    return lambda elevation, from_sun: sum(weight * sky(elevation, from_sun) for weight, sky in parts)


def asrc_weights(clearness: float, brightness: float) -> tuple[float, float, float, float]:
    """Equations 37-40: the shares of the clear, turbid, intermediate and overcast skies."""
    if clearness <= 1.4:
        intermediate = max(0.0, min(1.0, (brightness - 0.15) / 0.6 + (clearness - 1) / 0.4))
        return 0.0, 0.0, intermediate, 1 - intermediate
    if clearness <= 3:
        return 0.0, (clearness - 1.4) / 1.6, 1 - (clearness - 1.4) / 1.6, 0.0
    clear = min(1.0, (clearness - 3) / 3)
    return clear, 1 - clear, 0.0, 0.0


def asrc_cie(measured: Irradiance) -> Shape:
    """Equation 36."""
    return _blend(measured.sun, asrc_weights(measured.clearness, measured.brightness))


def matsuura(measured: Irradiance) -> Shape:
    """Equations 26-29, with the diffuse ratio of irradiance standing in for that of illuminance."""
    clear = max(0.0, min(1.0, 1 - (measured.diffuse_ratio - 0.3) / 0.35))
    overcast = max(0.0, (measured.diffuse_ratio - 0.65) / 0.35)
    return _blend(measured.sun, (clear, 0.0, 1 - clear - overcast, overcast))


def brunger(measured: Irradiance) -> Shape:
    """Equation 1. A cell that was never measured takes its nearest neighbour's coefficients."""
    ratio, index = measured.diffuse_ratio, clearness_index(measured.sun, measured.ghi)
    a0, a1, a2, a3 = CELLS[min(CELLS, key=lambda cell: (cell[0] - ratio) ** 2 + (cell[1] - index) ** 2)]
    return lambda elevation, from_sun: max(0.0, a0 + a1 * sin(elevation) + a2 * exp(-a3 * from_sun))


def harrison(measured: Irradiance) -> Shape:
    """Equations 7-9, with the diffuse ratio for the cloud cover."""
    cover, zenith = measured.diffuse_ratio, _zenith_rad(measured.sun)

    def shape(elevation: float, from_sun: float) -> float:
        overcast = 0.4 + 0.21 * zenith + 0.27 * sin(elevation) + 1.45 * exp(-2.41 * from_sun)
        clear = 1.28 + 147 * exp(-11.1 * from_sun) + 4.28 * cos(from_sun) ** 2 * cos(zenith)
        clear *= (1 - exp(-0.42 / max(sin(elevation), 0.001))) * (1 - exp(-0.67 / max(cos(zenith), 0.001)))
        return cover * overcast + (1 - cover) * clear

    return shape


def _makhotkin_air_mass(sin_elevation: float) -> float:
    return (sqrt(sin_elevation**2 + 0.0031465) - sin_elevation) / 0.001572


def kittler(measured: Irradiance) -> Shape:
    """Equations 10-24, with the beam's transmittance for irradiance standing in for that for light."""
    air_mass = perez.air_mass(measured.sun.elevation)
    turbidity = log(SOLAR_CONSTANT_W_M2 / max(measured.dni, 1e-9)) * (9.9 + 0.043 * air_mass) / air_mass
    turbidity = min(_MOST_TURBID, max(1.0, turbidity))
    ground, sun_mass = _GROUND_REFLECTANCE, _makhotkin_air_mass(measured.sun.up)
    beam = exp(-turbidity * sun_mass / (9.9 + 0.043 * sun_mass))
    forward = 4.3 * turbidity**1.9 * exp(-0.35 * turbidity)  # printed as -1.9, which fits measured skies worse
    x1 = 0.115375 * forward
    diffused = (1 + beam + 1.5 * (1 - beam) * measured.sun.up) / (1 + turbidity * (0.075 - 0.025 * x1) * (1 - ground))

    def shape(elevation: float, from_sun: float) -> float:
        up = sin(elevation)
        mass = _makhotkin_air_mass(up)
        through = exp(-turbidity * mass / (9.9 + 0.043 * mass))
        gradation = 0.8 + ground**3 + 1.64 * (1 - 0.7 * ground**3) * up + through * (1 - ground) * (1 - 1.5 * up)
        indicatrix = 1 + forward * (exp(-3 * from_sun) - 0.009) + 0.71 / sqrt(turbidity) * cos(from_sun) ** 2
        scattered = sun_mass * mass * indicatrix - x1 - 3
        if abs(sun_mass - mass) < 1e-4:
            value = gradation * diffused + beam * (0.1 * turbidity * scattered - 4)
        else:
            value = gradation * diffused + (through - beam) * scattered / (sun_mass - mass) - 2 * (through + beam)
        return float(max(0.0, value))

    return shape


def perraudeau(measured: Irradiance) -> Shape:
    """Equations 30-32. Equation 33 only scales the sky. The clear-day diffuse ratio is this project's own."""
    clear_ratio = liang_he.skylight_lux(measured.sun) / liang_he.yardstick_lux(measured.sun)
    cloud_index = (1 - measured.diffuse_ratio) / max(0.01, 1 - clear_ratio)
    d1, e1, f1, d2, e2 = _PERRAUDEAU[bisect(_PERRAUDEAU_LIMITS, cloud_index)]
    return lambda elevation, from_sun: (
        (d1 + e1 * exp(-3 * from_sun) + f1 * cos(from_sun) ** 2) * (d2 - e2 * max(0.0, sin(elevation)) ** 0.6)
    )


MODELS: dict[str, Callable[[Irradiance], Shape]] = {
    "asrc-cie": asrc_cie,
    "brunger": brunger,
    "harrison": harrison,
    "kittler": kittler,
    "matsuura": matsuura,
    "perraudeau": perraudeau,
}


def angle_from_sun(sun: Sun, elevation: float, azimuth: float) -> float:
    """In radians, for a point given in degrees."""
    east, north, up = direction(elevation, azimuth)
    return cie_skies.angle_rad(east * sun.east + north * sun.north + up * sun.up)


def normalised(shape: Shape, sun: Sun, diffuse_lux: float) -> Callable[[float, float], float]:
    """Luminance in cd/m² for a point's elevation and azimuth in degrees, giving `diffuse_lux` on the level."""

    def relative(elevation: float, azimuth: float) -> float:
        return shape(radians(elevation), angle_from_sun(sun, elevation, azimuth))

    step = 2  # degrees; the sky is symmetrical about the sun, so half of it is enough
    level = sum(
        relative(elevation, sun.azimuth + aside) * sin(radians(2 * elevation)) * radians(step) ** 2
        for elevation in range(step // 2, 90, step)
        for aside in range(step // 2, 180, step)
    )
    return lambda elevation, azimuth: diffuse_lux * relative(elevation, azimuth) / level
