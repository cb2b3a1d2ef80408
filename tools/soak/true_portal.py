"""The truth that the soak and the year of faults hold the lamps against. None of the controller's code is in it.

pvlib gives the sun, the simplified Solis clear sky and Perez's slopes. Cloud comes and goes at random.
A road with a class shines by a rough model of its own, which is not the firmware's fit to the CIE's tables.
"""

import random
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pvlib
from numpy.typing import NDArray

from portalux.hints import PlaneKeys, Site

_SKY_LUX_PER_W_M2 = 120
_SOLAR_LUX = 1367 * _SKY_LUX_PER_W_M2
_SUNSET_LUX, _TWILIGHT_E_FOLDS_PER_DEGREE = 600, 0.95
_STREET_LAMPS_LUX = 15
_NIGHT_L20 = 1.5
_SKY_IN_VIEW = 1.2  # the sky near the horizon, over an even one
_AUREOLE_SHARE = 0.15  # of a clear sky's diffuse light
_DAYS = {"clear": 0.3, "broken": 0.35, "overcast": 0.35}
_PASSING_CLOUD_MINUTES = 20
# A road's luminance straight ahead, by the CIE's two figures for each class (CIE 144): r with the light overhead,
# and the specular factor S1, which is r with the light at a tangent of 2 from the zenith over that.
_ROADS = {"R1": (0.0655, 0.25), "R2": (0.039, 0.58), "R3": (0.0294, 1.11), "R4": (0.0264, 1.55)}
Series = NDArray[np.float64]


def _weather(minutes: int, seed: int) -> tuple[Series, Series]:
    """For each minute: the share of the clear sky's beam, and what cloud adds to its diffuse light or takes away."""
    chance = random.Random(seed)
    beam, cloud = np.empty(minutes), np.empty(minutes)
    is_sunny, sunshine, wander, slow = True, 1.0, 0.0, 0.0
    for minute in range(minutes):
        if not minute % 1440:
            kind = chance.choices(list(_DAYS), list(_DAYS.values()))[0]
            thickness = chance.uniform(0.1, 0.4) if kind == "overcast" else 0.42
        if kind != "broken" or chance.random() < 1 / _PASSING_CLOUD_MINUTES:
            is_sunny = kind == "clear" or (kind == "broken" and not is_sunny)
        sunshine += 0.6 * (is_sunny - sunshine)
        wander, slow = 0.9 * wander + chance.gauss(0, 0.035), 0.99 * slow + chance.gauss(0, 0.035)
        beam[minute], cloud[minute] = sunshine, thickness * np.exp(wander + slow)
    return beam, cloud


def _road_lobe(road_class: str, elevation: Series, aside: Series) -> Series:
    """Luminance for each lux on the road: a backdrop, and a bell of bearings that narrows and grows as light sinks."""
    overhead, specular_factor = _ROADS[road_class]
    elevation = np.maximum(elevation, 5.0)
    tangent = 1 / np.tan(np.radians(elevation))
    backdrop = np.hypot(1, 0.5 * tangent)  # a rough surface shows its lit faces from any side
    # S1 fixes the bell's height at a tangent of 2, where cos³ is 5 to the power of -1.5.
    height = (specular_factor * 5**1.5 - 2**0.5) * (tangent / 2) ** 1.6
    off_road = np.maximum(0, np.abs((aside + 180) % 360 - 180) - 4)  # half of it lies within 4° of the cone's middle
    return np.asarray(overhead * (backdrop + height / (1 + (off_road / (0.35 * elevation)) ** 2)))


def road_gloss(road_class: str, elevation: Series, aside: Series) -> Series:
    """Luminance in sunlight over that of a matt road which is as bright under an even sky. Angles are in degrees."""
    heights, bearings = np.meshgrid(np.arange(0.5, 90), np.arange(0.5, 180))
    even = np.average(_road_lobe(road_class, heights, bearings), weights=np.sin(np.radians(2 * heights)))
    return np.asarray(_road_lobe(road_class, elevation, aside) / even)


class TruePortal:
    """Lux on the sensor and L20, each minute from `start_s`. It knows no horizons, gradient, snow or fog."""

    def __init__(self, site: Site, start_s: int, days: int, seed: int) -> None:
        self.site, heading = site, site["portal"]["heading"]
        place = pvlib.location.Location(site["location"]["latitude"], site["location"]["longitude"], altitude=300)
        # The weather changes at local midnight.
        self._start_s = start_s - (start_s + round(240 * place.longitude / 60) * 60) % 86400
        times = pd.date_range(datetime.fromtimestamp(self._start_s, UTC), periods=1440 * (days + 2), freq="min")
        sun = place.get_solarposition(times, method="ephemeris")
        clear = place.get_clearsky(times, "simplified_solis", solar_position=sun)
        beam, cloud = _weather(len(times), seed)
        twilight = _SUNSET_LUX * np.exp(_TWILIGHT_E_FOLDS_PER_DEGREE * np.minimum(0.7, sun.elevation))
        # From here on in lux. The beam is redder when low (Littlefair, 1988, from memory).
        height = np.clip(sun.elevation, 0, 55)
        dni = clear.dni * beam * (51.8 + 1.646 * height - 0.01513 * height**2)
        dhi = beam * np.maximum(clear.dhi * _SKY_LUX_PER_W_M2, twilight) + (1 - beam) * cloud * np.maximum(
            clear.ghi * _SKY_LUX_PER_W_M2, twilight
        )
        ghi = dhi + dni * np.maximum(0, np.cos(np.radians(sun.zenith)))
        # Cloud that passes much light is thin, and has an aureole too. Perez's slopes count that as sun, and so must
        # the road and the sky in view.
        sky = pvlib.irradiance.perez(
            *(0, 0, dhi, dni, _SOLAR_LUX, sun.apparent_zenith, sun.azimuth),
            pvlib.atmosphere.get_relative_airmass(sun.apparent_zenith),
            return_components=True,
        )
        cloud_aureole = np.where(sun.elevation > 3, (1 - beam) * sky["poa_circumsolar"] / dhi, 0)

        def lux_on(plane: PlaneKeys, road_class: str | None = None) -> Series:
            """On a road, the light that would make a matt one as bright. The sun's aureole shines as the sun does."""
            parts = pvlib.irradiance.get_total_irradiance(
                *(plane["tilt"], plane["azimuth"], sun.apparent_zenith, sun.azimuth, dni, ghi, dhi),
                dni_extra=_SOLAR_LUX,
                albedo=0.1,
                model="perez",
            )
            even = dhi * (1 + np.cos(np.radians(plane["tilt"]))) / 2
            lux = np.where(sun.elevation > 3, parts.poa_global, even + parts.poa_direct)
            if road_class:
                gloss = road_gloss(road_class, sun.elevation.to_numpy(), sun.azimuth.to_numpy() - heading)
                aureole = _AUREOLE_SHARE * beam * (sun.elevation > 3) + cloud_aureole
                lux = lux + (gloss - 1) * (parts.poa_direct + aureole * even)
            return np.asarray(lux)

        l20 = site["portal"]["sky_share"] * _SKY_IN_VIEW * dhi.to_numpy() * (1 - cloud_aureole)
        l20 += sum(one["share"] * one["reflectance"] * lux_on(one, one["road_class"]) for one in site["surface"])
        self._lux: list[float] = (lux_on(site["lux"]) + _STREET_LAMPS_LUX).tolist()
        self._l20: list[float] = (l20 / np.pi + _NIGHT_L20).tolist()

    def at(self, utc_s: int) -> tuple[float, float]:
        """Lux and L20."""
        minute = (utc_s - self._start_s) // 60
        return self._lux[minute], self._l20[minute]

    def needed_cd_m2(self, output: int, l20: float) -> float:
        """By day, for the zone of that output; from the curves of docs/lamps.md."""
        portal, section = self.site["portal"], self.site["output"][output]
        seconds = section["distance_m"] / (portal["speed_kmh"] / 3.6)
        shares = {
            "threshold": float(np.interp(section["distance_m"] / portal["stopping_distance_m"], (0.5, 1), (1, 0.4))),
            "transition": (1.9 + seconds) ** -1.4,
        }
        floor = portal["exit_cd_m2"] if section["zone"] == "exit" else portal["interior_cd_m2"]
        return float(max(floor, shares.get(section["zone"], 0) * portal["k"] * l20))
