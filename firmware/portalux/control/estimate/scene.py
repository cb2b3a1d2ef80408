"""The portal's geometry: what the sensor and the driver's 20° cone receive from sun, sky and terrain."""

from math import cos, degrees, exp, pi, radians

from portalux.control.estimate.sky_kind_table import MIXES, STANDARD_SKIES
from portalux.control.estimate.sky_patches import Dome, new_weights
from portalux.daylight import cie_skies
from portalux.daylight.plane import Plane
from portalux.daylight.sun import Sun, direction, sun_at
from portalux.hints import Numbers, PlaneKeys, Site, Slices, const

_COS_CONE = cos(radians(10.3))  # half the cone, and half the sun's disc
_SHADOW_CROSSING_DEGREES = const(6.0)  # a terrain shadow takes this much of the sun's height to cross a surface
_SKY_SAMPLES_DEGREES = (-4.5, 0.0, 4.5)  # across the visible sky
# Skylight is worked out once for each cell of sun positions.
_CELL_HEIGHT_DEGREES = const(1.5)
_CELL_WIDTH_DEGREES = const(2.0)


def plane_of(section: PlaneKeys) -> Plane:
    """A road's own slope is in its `Road`."""
    return Plane(0 if section.get("road_class") else section["tilt"], section["azimuth"], section["horizon"])


class Cover:
    """The scene's reflectances, bare or under snow."""

    def __init__(self, site: Site, snow_reflectance: float) -> None:
        surfaces = site["surface"]
        reflectances = [max(one["reflectance"], snow_reflectance if one["holds_snow"] else 0.0) for one in surfaces]
        scale = site["model"]["scene_scale"] / pi
        self.l20_per_lux = [scale * one["share"] * value for one, value in zip(surfaces, reflectances)]
        self._ground_shares = [one["share"] if one["tilt"] <= 60 else 0.0 for one in surfaces]
        self._reflectances = reflectances
        self.sky_weights = new_weights()  # L20 for each cd/m² in each patch of sky
        # Both for each lux of horizontal daylight: what a plane that saw only terrain would get, and L20.
        self.lux_from_terrain = max(0.1, snow_reflectance)
        self.l20_from_terrain = 0.0
        self.sensor_from_terrain = 0.0  # the sensor's share of the first
        self.l20_from_even_sky = 0.0  # for each lux of skylight, by way of the surfaces

    def add_terrain(self, sky_views: list[float]) -> None:
        """The terrain out of sight is taken to be as pale, and as shut in, as the gentler surfaces in sight."""
        area = sum(self._ground_shares)
        if area:
            paleness = [reflectance * view for reflectance, view in zip(self._reflectances, sky_views)]
            self.lux_from_terrain = _dot(self._ground_shares, paleness) / area
        self.l20_from_terrain = self.lux_from_terrain * _dot(self.l20_per_lux, [1.0 - view for view in sky_views])
        self.l20_from_even_sky = _dot(self.l20_per_lux, sky_views)
        del self._ground_shares, self._reflectances  # the board has no heap to spare


class Scene:
    """Run `build()` to its end before anything else. `cells_kept` bounds the memory of past skylight."""

    def __init__(self, site: Site, cells_kept: int = 1) -> None:
        portal = site["portal"]
        self.sensor = plane_of(site["lux"])
        self.surfaces = [plane_of(surface) for surface in site["surface"]]
        self.roads = {}
        if any(surface["road_class"] for surface in site["surface"]):
            from portalux.control.estimate.road import roads_of

            self.roads = roads_of(site)
        self.covers = (Cover(site, 0.0), Cover(site, site["snow"]["reflectance"]))
        self.sky_share: float = portal["sky_share"] * site["model"]["scene_scale"]
        # Haze veils the cone with the light of the sky ahead. By Koschmieder's law, 5 % is left at the visibility.
        visibility_km = site["model"]["haze_visibility_km"]
        self.haze_share = 1.0 - exp(-0.003 * portal["stopping_distance_m"] / visibility_km) if visibility_km else 0.0
        self.sky_or_haze_share = max(self.sky_share, self.haze_share)
        self.sky_points = [
            direction(portal["sky_elevation"], portal["heading"] + aside) for aside in _SKY_SAMPLES_DEGREES
        ]
        self._axis = direction(degrees(portal["gradient_percent"] / 100), portal["heading"])
        self.has_meter = bool(site["meter"]["chip"])
        self.dome = Dome()
        self.sensor_weights = new_weights()
        self.sensor_sky_view = 1.0
        self._cells: dict[int, list[tuple[float, float, float]]] = {}
        self._cells_kept, self._is_built = cells_kept, False
        self.skylight: list[tuple[float, float, float]] = []

    def build(self) -> Slices:
        if self._is_built:  # two controllers may share it
            return
        yield from self.dome.build()
        yield from self.dome.view(self.sensor, self.sensor_weights)
        self.sensor_sky_view = min(1.0, sum(self.sensor_weights) / pi)
        weights = new_weights()
        sky_views: tuple[list[float], ...] = ([], [])
        for index, surface in enumerate(self.surfaces):
            yield from self.dome.view(surface, weights)
            road = self.roads.get(index)
            for snow in (True, False):
                if road and snow != road.holds_snow:  # the first cover under which it is bare
                    yield from road.shine(weights)
                sky_views[snow].append(min(1.0, sum(weights) / pi))
                cover = self.covers[snow]
                gain, total = cover.l20_per_lux[index], cover.sky_weights
                for patch in range(len(weights)):  # each float and pair is garbage, and the start's heap is tight
                    if weight := weights[patch]:
                        total[patch] += gain * weight
                yield
        for cover, views in zip(self.covers, sky_views):
            cover.add_terrain(views)
            # Never nothing, even at the foot of a shaft.
            cover.sensor_from_terrain = max(0.001, (1.0 - self.sensor_sky_view) * cover.lux_from_terrain)
        self._is_built = True

    def sensor_from_terrain(self, snow: bool) -> float:  # host only
        """Lux on the sensor for each lux of horizontal daylight."""
        return self.covers[snow].sensor_from_terrain

    def l20_from_sun(self, sun: Sun, snow: bool) -> float:
        """L20 for each lux of direct sunlight, measured facing the sun."""
        l20 = 0.0
        for index, gain in enumerate(self.covers[snow].l20_per_lux):
            surface, road = self.surfaces[index], self.roads.get(index)
            incidence = road.incidence(sun, snow) if road else surface.incidence(sun)
            if incidence:
                sunlit = 0.5 + surface.clearance(sun) / _SHADOW_CROSSING_DEGREES
                if sunlit > 0.0:
                    l20 += gain * incidence * (sunlit if sunlit < 1.0 else 1.0)
        return l20

    def snow_gain(self, sun: Sun, direct: float) -> float:
        """Snowy over bare L20: under an even overcast, or with this share of the light from the sun if that is more."""
        beam = direct / sun.up if direct else 0.0
        overcast, sunny = [], []
        for snow, cover in enumerate(self.covers):
            from_sky = cover.l20_from_even_sky + self.sky_share / pi
            from_sun = beam and beam * self.l20_from_sun(sun, bool(snow))
            overcast.append(from_sky + cover.l20_from_terrain)
            sunny.append(from_sun + (1.0 - direct) * from_sky + cover.l20_from_terrain)
        return max(overcast[1] / overcast[0], sunny[1] / sunny[0]) if overcast[0] else 1.0

    def sun_in_cone(self, sun: Sun) -> bool:
        """A cone with no sky in it has the hill between driver and sun."""
        if not self.sky_share or sun.elevation < -0.9:  # refraction lifts the disc into view from there
            return False
        east, north, up = self._axis
        return east * sun.east + north * sun.north + up * sun.up > _COS_CONE

    def visible_sky(self, sky: int, sun: Sun) -> float:
        """The mean luminance of the sky in the cone, on the scale of `Dome.gather`."""
        total = 0.0
        for east, north, up in self.sky_points:
            total += cie_skies.relative_luminance(sky, up, east * sun.east + north * sun.north + up * sun.up)
        return total / len(self.sky_points)

    def update_skylight(self, sun: Sun, snow: bool) -> Slices:
        """Set `skylight`: for each hypothesis, what one lux of horizontal skylight gives.

        The three parts are lux on the sensor, L20 from the surfaces, and L20 from a `sky_or_haze_share` of sky ahead.
        """
        row, column = int(max(0.0, sun.elevation) / _CELL_HEIGHT_DEGREES), int(sun.azimuth / _CELL_WIDTH_DEGREES)
        cell = (row * 256 + column) * 2 + snow
        if cell not in self._cells:
            if len(self._cells) >= self._cells_kept:
                self._cells.clear()
            centre = sun_at(min(90.0, (row + 0.5) * _CELL_HEIGHT_DEGREES), (column + 0.5) * _CELL_WIDTH_DEGREES)
            skylight: list[tuple[float, float, float]] = []
            yield from self.work_out_skylight(centre, snow, skylight)
            self._cells[cell] = skylight
        self.skylight = self._cells[cell]

    def work_out_skylight(self, sun: Sun, snow: bool, skylight: list[tuple[float, float, float]]) -> Slices:
        sums: list[float] = []
        yield from self.dome.gather(sun, STANDARD_SKIES, self.sensor_weights, self.covers[snow].sky_weights, sums)
        levels = sums[0::3]
        share = self.sky_or_haze_share
        visible = [share and share * self.visible_sky(sky, sun) for sky in STANDARD_SKIES]
        yield
        parts = [[value / level for value, level in zip(part, levels)] for part in (sums[1::3], sums[2::3], visible)]
        for mix in MIXES:
            skylight.append((_dot(mix, parts[0]), _dot(mix, parts[1]), _dot(mix, parts[2])))


def _dot(weights: Numbers, values: Numbers) -> float:
    return sum([weight * value for weight, value in zip(weights, values) if weight])
