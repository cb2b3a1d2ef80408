"""The sky dome in patches: how much of each a plane sees, and what the CIE skies put in them."""

from array import array
from math import cos, pi, radians, sin

from portalux.daylight import cie_skies
from portalux.daylight.plane import Plane
from portalux.daylight.sun import Sun, direction
from portalux.hints import Any, Numbers, Slices

# Lower edge, upper edge (degrees) and number of patches. Finest where terrain and walls cut the sky.
_RINGS = ((0, 8, 24), (8, 18, 24), (18, 30, 20), (30, 45, 16), (45, 64, 12), (64, 90, 6))
PATCH_COUNT = sum(ring[2] for ring in _RINGS)


def new_weights() -> Any:
    """One number a patch. An array holds a float in 4 bytes where a list takes 20."""
    return array("f", [0] * PATCH_COUNT)


class Dome:
    def __init__(self) -> None:
        self._east, self._north = new_weights(), new_weights()
        self._rings: list[tuple[int, int, float, float]] = []  # first patch, end, sine of elevation, level weight

    def build(self) -> Slices:
        patch = 0
        for low, high, count in _RINGS:
            for index in range(count):
                east, north, up = direction(0.5 * (low + high), index * 360.0 / count)
                self._east[patch + index], self._north[patch + index] = east, north
            level_weight = pi / count * (sin(radians(high)) ** 2 - sin(radians(low)) ** 2)
            self._rings.append((patch, patch + count, up, level_weight))
            patch += count
            yield

    def view(self, plane: Plane, weights: Any) -> Slices:
        """Fill `weights` with the lux that each patch gives the plane per cd/m² of its luminance."""
        patch = 0
        for low, high, count in _RINGS:
            width, top = 2.0 * pi / count, radians(high)
            sin_top, sin_twice_top = sin(top), sin(2.0 * top)
            for index in range(count):
                bottom = radians(max(low, plane.horizon_at(index * 360.0 / count)))
                weight = 0.0
                if bottom < top:
                    # The cosine of incidence, integrated over the part of the patch above the terrain.
                    facing = plane.east * sin(index * width) + plane.north * cos(index * width)
                    upward = 0.5 * (sin_top * sin_top - sin(bottom) ** 2)
                    sideways = 0.5 * (top - bottom) + 0.25 * (sin_twice_top - sin(2.0 * bottom))
                    weight = max(0.0, width * (plane.up * upward + facing * sideways))
                weights[patch + index] = weight
                if index % 12 == 11:
                    yield
            patch += count

    def gather(self, sun: Sun, skies: tuple[int, ...], first: Numbers, second: Numbers, sums: list[float]) -> Slices:
        """For each sky, add three sums of luminance × weight to `sums`: a level plane's, `first`'s, `second`'s."""
        sums.extend([0.0] * (3 * len(skies)))
        for start, end, up, level_weight in self._rings:
            rise, east, north = up * sun.up, sun.east, sun.north
            cosines = [rise + x * east + y * north for x, y in zip(self._east[start:end], self._north[start:end])]
            angles = [cie_skies.angle_rad(cosine) for cosine in cosines]
            first_weights, second_weights = list(first[start:end]), list(second[start:end])
            for index, sky in enumerate(skies):
                yield
                level_sum = first_sum = second_sum = 0.0
                for value, one, other in zip(cie_skies.indicatrix(sky, angles, cosines), first_weights, second_weights):
                    level_sum += value
                    first_sum += value * one
                    second_sum += value * other
                gradation = cie_skies.gradation(sky, up)
                sums[3 * index] += gradation * level_sum * level_weight
                sums[3 * index + 1] += gradation * first_sum
                sums[3 * index + 2] += gradation * second_sum
