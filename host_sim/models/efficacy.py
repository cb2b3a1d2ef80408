"""Luminous efficacy of global horizontal daylight in lm/W, as Mayhoub and Carter compare them.

Equation numbers are theirs. Their M-2 is left out: its equation is lost from the text at hand.
"""

from collections.abc import Callable
from math import radians, sin

from host_sim.models.irradiance import clearness_index
from portalux.daylight.efficacy import mayhoub_carter_lm_w
from portalux.daylight.sun import Sun

CONSTANT_LM_W = 111.4


def ullah_lm_w(elevation: float) -> float:
    """Equation 6, from clear skies at Singapore. `elevation` is the sun's, in degrees."""
    return 107.33 + 1.14157 * elevation - 0.0423 * elevation**2 + 0.5395e-3 * elevation**3 - 0.2347e-5 * elevation**4


def muneer_lm_w(clearness: float) -> float:
    """Equation 7, from five sites in the UK. `clearness` is global over extraterrestrial irradiance."""
    return 136.6 - 74.541 * clearness + 57.3421 * clearness**2


def ruiz_lm_w(elevation: float, clearness: float) -> float:
    """Equation 8, from Madrid. It has no value at a sun height or a clearness of zero, so both have a floor."""
    return float(104.83 * sin(radians(max(1.0, elevation))) ** 0.026 * max(0.02, clearness) ** -0.108)


# Each takes the sun and the global horizontal irradiance in W/m².
MODELS: dict[str, Callable[[Sun, float], float]] = {
    "m1": lambda sun, ghi: mayhoub_carter_lm_w(max(0.0, sun.elevation)),
    "constant": lambda sun, ghi: CONSTANT_LM_W,
    "ullah": lambda sun, ghi: ullah_lm_w(max(0.0, sun.elevation)),
    "muneer": lambda sun, ghi: muneer_lm_w(clearness_index(sun, ghi)),
    "ruiz": lambda sun, ghi: ruiz_lm_w(sun.elevation, clearness_index(sun, ghi)),
}
