"""The clear-sky reference that a site has chosen. Only that model is loaded."""

from portalux.daylight.plane import Plane
from portalux.daylight.sun import Sun
from portalux.hints import Any

TWILIGHT_FALL_PER_DEGREE = 0.9  # e-folds: from 800 lx at sunset to about 3.5 lx at the end of civil twilight


class ClearSky:
    """`model` is "liang-he" or "brichambaut"."""

    def __init__(self, model: str, latitude: float, altitude_m: float) -> None:
        self._model: Any
        self._place: tuple[float, ...]
        if model == "brichambaut":
            from portalux.daylight import brichambaut

            self._model, self._place = brichambaut, (latitude, altitude_m)
        else:
            from portalux.daylight import liang_he

            self._model, self._place = liang_he, ()

    def illuminance(self, sun: Sun, plane: Plane) -> tuple[float, float, float]:
        """Direct, diffuse and reflected lux on an unshaded plane."""
        parts: tuple[float, float, float] = self._model.illuminance(sun, plane, *self._place)
        return parts

    def yardstick_lux(self, sun: Sun) -> float:
        """Horizontal lux to expect of a cloudless sky, for a sun on or above the horizon."""
        lux: float = self._model.yardstick_lux(sun, *self._place)
        return lux
