"""Seven kinds of sky, from dark overcast to clear, and what is usual for each at a given sun height."""

from portalux.control.hypothesis_table import ELEVATIONS, MIXES, STANDARD_SKIES, SUNLESS_COUNT, USUAL

__all__ = ("MIXES", "STANDARD_SKIES", "SUNLESS_COUNT", "at_elevation")


def at_elevation(elevation: float) -> list[float]:
    """Four numbers a hypothesis: how common it is, its level against the yardstick, that level's spread
    in natural logarithms, and the share of the light that comes straight from the sun."""
    elevation = min(max(elevation, ELEVATIONS[0]), ELEVATIONS[-1])
    row = 1
    while elevation > ELEVATIONS[row]:
        row += 1
    upper = 0.001 * (elevation - ELEVATIONS[row - 1]) / (ELEVATIONS[row] - ELEVATIONS[row - 1])
    lower = 0.001 - upper
    return [lower * below + upper * above for below, above in zip(USUAL[row - 1], USUAL[row])]
