"""The sky dome in patches: how much of each a plane sees, and what the CIE skies put in them."""

from array import array
from math import cos, pi, radians, sin

from portalux.daylight import cie_skies
from portalux.daylight.plane import Plane
from portalux.daylight.sun import Sun, direction
from portalux.hints import Numbers, Slices

# Lower edge, upper edge (degrees) and number of patches. Finest where terrain and walls cut the sky.
RINGS = ((0, 8, 24), (8, 18, 24), (18, 30, 20), (30, 45, 16), (45, 64, 12), (64, 90, 6))
PATCH_COUNT = sum(ring[2] for ring in RINGS)


def new_weights() -> "array[float]":
    """One number a patch. An array holds a float in 4 bytes where a list takes 20."""
    return array("f", [0.0] * PATCH_COUNT)


def _band(bottom: float, top: float) -> tuple[float, float]:
    """Between two elevations, the integrals of sin·cos and cos²: what an upward and a sideways face collect."""
    bottom, top = radians(2.0 * bottom), radians(2.0 * top)
    return 0.25 * (cos(bottom) - cos(top)), 0.25 * (top - bottom + sin(top) - sin(bottom))


class Dome:
    def __init__(self) -> None:
        self._east, self._north = new_weights(), new_weights()  # of each patch's centre
        self._rings: list[tuple[int, int, float, float]] = []  # first patch, end, sine of elevation, level weight

    def build(self) -> Slices:
        patch = 0
        for low, high, count in RINGS:
            for index in range(count):
                east, north, up = direction(0.5 * (low + high), index * 360.0 / count)
                self._east[patch + index], self._north[patch + index] = east, north
            self._rings.append((patch, patch + count, up, 2.0 * pi / count * _band(low, high)[0]))
            patch += count
            yield

    def view(self, plane: Plane, weights: "array[float]") -> Slices:
        """Fill `weights` with the lux that each patch gives the plane per cd/m² of its luminance."""
        highest_terrain = max(plane.horizon) if plane.horizon else 0
        for (low, high, count), (start, end, _, _) in zip(RINGS, self._rings):
            width, whole = 2.0 * pi / count, _band(low, high)
            stretch = width / cos(radians(0.5 * (low + high)))
            east, north, up = plane.east * stretch, plane.north * stretch, plane.up * width
            for patch in range(start, end):
                terrain = plane.horizon_at((patch - start) * 360 / count) if highest_terrain > low else 0
                weight = 0.0
                if terrain < high:
                    upward, sideways = whole if terrain <= low else _band(terrain, high)
                    weight = up * upward + (east * self._east[patch] + north * self._north[patch]) * sideways
                weights[patch] = weight if weight > 0.0 else 0.0
                if patch % 12 == 11:
                    yield

    def gather(self, sun: Sun, skies: tuple[int, ...], first: Numbers, second: Numbers, sums: list[float]) -> Slices:
        """For each sky, add three sums of luminance × weight to `sums`: a level plane's, `first`'s, `second`'s."""
        sums.extend([0.0] * (3 * len(skies)))
        for start, end, up, level_weight in self._rings:
            rise, east, north = up * sun.up, sun.east, sun.north
            cosines = [rise + x * east + y * north for x, y in zip(self._east[start:end], self._north[start:end])]
            angles = [cie_skies.angle_rad(cosine) for cosine in cosines]
            weights = list(first[start:end]), list(second[start:end])
            group = 0
            for index, sky in enumerate(skies):
                if cie_skies.indicatrix_group(sky) != group:  # neighbouring skies often share one
                    yield
                    group = cie_skies.indicatrix_group(sky)
                    level_sum = first_sum = second_sum = 0.0
                    for value, one, other in zip(cie_skies.indicatrix(sky, angles, cosines), *weights):
                        level_sum += value
                        first_sum += value * one
                        second_sum += value * other
                gradation = cie_skies.gradation(sky, up)
                sums[3 * index] += gradation * level_sum * level_weight
                sums[3 * index + 1] += gradation * first_sum
                sums[3 * index + 2] += gradation * second_sum
