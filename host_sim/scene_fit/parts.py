"""What each surface and the visible sky add to L20 under a given daylight, by the firmware's own geometry."""

from math import pi

from host_sim.scene_fit.sightings import Sighting
from host_sim.simulation.replay import CELLS_KEPT
from portalux.control.scene import Scene
from portalux.hints import Numbers, Site

Horizon = tuple[float, ...]


def _built(site: Site) -> Scene:
    scene = Scene(site, CELLS_KEPT)
    for _ in scene.build():
        pass
    return scene


class Parts:
    """The L20 that each part of the cone would give at each sighting with a reflectance, or a sky share, of 1."""

    def __init__(self, site: Site, sightings: list[Sighting]) -> None:
        self._sightings = sightings
        self._lux_from_terrain = _built(site).covers[False].lux_from_terrain
        self._site = site.copy()
        self._site["model"] = site["model"] | {"haze_visibility_km": None}
        self._site["portal"] = site["portal"] | {"sky_share": 0.0}
        self._sky = self._from_sky(_built(self._site | {"portal": site["portal"] | {"sky_share": 1.0}}), 2)
        self._known: dict[tuple[int, Horizon], list[float]] = {}

    def rows(self, horizons: list[Horizon]) -> list[Numbers]:
        """For each sighting: the surfaces under these horizons, and then the sky."""
        for key in enumerate(horizons):
            if key not in self._known:
                self._known[key] = self._surface(*key)
        return list(zip(*(self._known[key] for key in enumerate(horizons)), self._sky))

    def snow_bounce(self, horizons: list[Horizon]) -> float:
        """What snow on the terrain around adds to L20, for each lux of daylight."""
        surfaces = [surface | {"horizon": horizon} for surface, horizon in zip(self._site["surface"], horizons)]
        bare, snowy = _built(self._site | {"surface": surfaces}).covers
        return snowy.l20_from_terrain - bare.l20_from_terrain

    def _surface(self, index: int, horizon: Horizon) -> list[float]:
        white = self._site["surface"][index] | {"reflectance": 1.0, "horizon": horizon}
        scene = _built(self._site | {"surface": [white]})
        facing_terrain = self._site["model"]["scene_scale"] * white["share"] / pi - scene.covers[0].l20_from_even_sky
        return [
            one.daylight.beam_lux * scene.l20_from_sun(one.sun, False)
            + from_sky
            + one.daylight.total_lux * self._lux_from_terrain * facing_terrain
            for one, from_sky in zip(self._sightings, self._from_sky(scene, 1))
        ]

    def _from_sky(self, scene: Scene, part: int) -> list[float]:
        values = []
        for one in self._sightings:
            for _ in scene.update_skylight(one.sun, False):
                pass
            values.append(sum(lux * kind[part] for lux, kind in zip(one.daylight.diffuse_lux, scene.skylight)))
        return values
