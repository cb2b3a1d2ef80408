"""What each surface and the visible sky add to L20 under a given daylight, by the firmware's own geometry."""

from collections.abc import Sequence
from math import pi

from host_sim.scene_fit.sightings import Sighting
from host_sim.simulation.replay import CELLS_KEPT
from portalux.control.scene import Scene
from portalux.hints import Site, SurfaceSection


def _built(site: Site) -> Scene:
    scene = Scene(site, CELLS_KEPT)
    for _ in scene.build():
        pass
    return scene


def _from_sky(scene: Scene, sighting: Sighting, part: int) -> float:
    for _ in scene.update_skylight(sighting.sun, False):
        pass
    return sum(lux * kind[part] for lux, kind in zip(sighting.daylight.diffuse_lux, scene.skylight))


def if_white(site: Site, surface: SurfaceSection, sightings: Sequence[Sighting]) -> list[float]:
    """The L20 from this surface at each sighting, if its reflectance were 1."""
    white = surface.copy()
    white["reflectance"] = 1.0
    scene, covers = _built(site | {"surface": [white]}), _built(site).covers
    facing_terrain = site["model"]["scene_scale"] * surface["share"] / pi - scene.covers[0].l20_from_even_sky
    return [
        one.daylight.beam_lux * scene.l20_from_sun(one.sun, False)
        + _from_sky(scene, one, 1)
        + one.daylight.total_lux * facing_terrain * covers[0].lux_from_terrain
        for one in sightings
    ]


def if_all_sky(site: Site, sightings: Sequence[Sighting]) -> list[float]:
    """The L20 at each sighting, if sky filled the cone."""
    portal = site["portal"].copy()
    portal["sky_share"] = 1.0
    scene = _built(site | {"portal": portal})
    return [_from_sky(scene, one, 2) for one in sightings]
