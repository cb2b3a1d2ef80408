"""The 15 CIE standard skies: Lou et al. (2020), equation 8, whose last term is e·cos²χ.

The paper omits the parameters. These are ISO 15469's, from memory; they reproduce its equation 10.
"""

from math import acos, exp, pi

_GRADATIONS = ((4.0, -0.7), (1.1, -0.8), (0.0, -1.0), (-1.0, -0.55), (-1.0, -0.32), (-1.0, -0.15))
_INDICATRICES = (
    (0.0, -1.0, 0.0),
    (2.0, -1.5, 0.15),
    (5.0, -2.5, 0.3),
    (10.0, -3.0, 0.45),
    (16.0, -3.0, 0.3),
    (24.0, -2.8, 0.15),
)
# For skies 1-15, the gradation group in the tens and the indicatrix group in the units.
_GROUPS = (11, 12, 21, 22, 31, 32, 33, 34, 42, 43, 44, 54, 55, 65, 66)


def gradation(sky: int, sin_elevation: float) -> float:
    """How luminance varies with height."""
    a, b = _GRADATIONS[_GROUPS[sky - 1] // 10 - 1]
    return 1.0 + a * exp(b / sin_elevation) if sin_elevation > 0.01 else 1.0


def indicatrix_group(sky: int) -> int:
    return _GROUPS[sky - 1] % 10


def indicatrix(sky: int, angles_rad: list[float], cosines: list[float]) -> list[float]:
    """How luminance varies with the angle from the sun, for many points at once."""
    c, d, e = _INDICATRICES[indicatrix_group(sky) - 1]
    if not c:
        return [1.0] * len(cosines)
    base = 1.0 - c * exp(d * 0.5 * pi)
    return [base + c * exp(d * angle) + e * cosine * cosine for angle, cosine in zip(angles_rad, cosines)]


def angle_rad(cosine: float) -> float:
    """`acos` for a dot product, which rounding can take just past 1."""
    return acos(cosine) if -1.0 < cosine < 1.0 else (0.0 if cosine > 0.0 else pi)


def relative_luminance(sky: int, sin_elevation: float, cos_from_sun: float) -> float:
    """Luminance of a point in standard sky 1-15, on an arbitrary scale."""
    return gradation(sky, sin_elevation) * indicatrix(sky, [angle_rad(cos_from_sun)], [cos_from_sun])[0]
