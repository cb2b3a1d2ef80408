"""The three clear-sky models behind one signature."""

from datetime import datetime

from host_sim.models.liang_he_paper import paper_illuminance, paper_sun
from portalux.daylight.clear_sky import ClearSky
from portalux.daylight.plane import Plane
from portalux.daylight.sun import Sun, sun_position

MODELS = ("liang-he", "liang-he-paper", "brichambaut")


def clear_sky(
    model: str, time: datetime, latitude: float, longitude: float, altitude_m: float, plane: Plane
) -> tuple[Sun, tuple[float, float, float]]:
    """The sun, and direct, diffuse and reflected lux on an unshaded plane. `time` carries its zone."""
    if model == "liang-he-paper":
        sun = paper_sun(time, latitude, longitude)
        return sun, paper_illuminance(sun, plane)
    sun = sun_position(int(time.timestamp()), latitude, longitude)
    return sun, ClearSky(model, latitude, altitude_m).illuminance(sun, plane)
