"""The clear-sky reference that a site has chosen. Only that model is loaded."""

from portalux.daylight.plane import Plane
from portalux.daylight.sun import Sun

TWILIGHT_FALL_PER_DEGREE = 0.9  # e-folds: from 800 lx at sunset to about 3.5 lx at the end of civil twilight


class ClearSky:
    """`model` is "liang-he" or "brichambaut"."""

    def __init__(self, model: str, latitude: float, altitude_m: float) -> None:
        if model != "brichambaut":
            from portalux.daylight import liang_he

            self._illuminance, self._yardstick_lux = liang_he.illuminance, liang_he.yardstick_lux
        else:
            from portalux.daylight import brichambaut

            self._illuminance = lambda sun, plane: brichambaut.illuminance(sun, plane, latitude, altitude_m)
            self._yardstick_lux = lambda sun: brichambaut.yardstick_lux(sun, latitude, altitude_m)

    def illuminance(self, sun: Sun, plane: Plane) -> tuple[float, float, float]:
        """Direct, diffuse and reflected lux on an unshaded plane."""
        return self._illuminance(sun, plane)

    def yardstick_lux(self, sun: Sun) -> float:
        """Horizontal lux to expect of a cloudless sky, for a sun on or above the horizon."""
        return self._yardstick_lux(sun)
