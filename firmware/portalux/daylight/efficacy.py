"""Luminous efficacy of daylight. The models that only the host needs are in `host_sim.models.efficacy`."""


def mayhoub_carter_lm_w(elevation: float) -> float:
    """Global horizontal lux per W/m²: Mayhoub and Carter's M-1, their equation 4."""
    return 104.46 + (0.34 - 0.0032 * elevation) * elevation
