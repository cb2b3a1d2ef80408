"""The road's shine away from its peak, on a slope and under snow, against the CIE's tables and plain geometry."""

from math import asin, cos, degrees, pi, radians, sin

import numpy as np
import pytest

from portalux.control.estimate.road import COEFFICIENTS, roads_of, shape
from portalux.control.estimate.sky_patches import new_weights
from portalux.daylight.sun import sun_at
from tests.control.estimate.test_road import SOUTH, asphalt, gloss, point
from tests.support import site_with

R1 = [value / 1000 for value in COEFFICIENTS["R1"]]


def road(portal=SOUTH, **keys):
    return roads_of(site_with(portal=portal, surface=asphalt(**keys)))[0]


@pytest.mark.parametrize(
    ("road_class", "cells"),
    [("R1", (14, 17, 23)), ("R2", (7.9, 8.7, 13)), ("R3", (9.0, 7.1, 9.0)), ("R4", (8.4, 7.4, 9.4))],
)
def test_a_low_light_shows_more_from_behind_the_driver_than_from_the_side(road_class, cells):
    """r × 10⁴ at a tangent of 4, with bearings of 45°, 90° and 150°."""
    fitted = np.array([point(road_class, 17**-0.5, radians(bearing)) for bearing in (45, 90, 150)])
    assert fitted / fitted.mean() == pytest.approx(np.array(cells) / np.mean(cells), rel=0.1)


@pytest.mark.parametrize("up", [0.3, 0.9])
def test_the_mirrored_part_is_one_over_one_plus_narrowness_times_the_slope_squared(up):
    """The mirroring face is square to the sum of the directions to the light and to the driver, 1° above the road."""
    for aside_rad in (0.1, 0.79, 0.81, 3.0):
        level = (1 - up**2) ** 0.5
        slope_squared = ((level * cos(aside_rad) - 1) ** 2 + (level * sin(aside_rad)) ** 2) / (up + 0.0175) ** 2
        assert shape((0, 0, 0, 0, 1, 0, 2), up, aside_rad, 1e-4) == pytest.approx(1 / (1 + 2 * slope_squared), 1e-5)


def test_a_light_that_rounding_puts_beyond_the_zenith_is_overhead():
    assert shape(R1, 1.0000001, 0.0, 0.14) == pytest.approx(shape(R1, 0.9999, 0.0, 0.14))


@pytest.mark.parametrize("heading", [0, 90, 230])
def test_on_a_gradient_a_sun_to_the_side_is_placed_in_the_roads_own_plane(heading):
    slope, elevation, aside = radians(5), radians(40), radians(20)
    up = sin(elevation) * cos(slope) - cos(elevation) * cos(aside) * sin(slope)
    bearing = asin(cos(elevation) * sin(aside) / (1 - up**2) ** 0.5)
    graded = gloss(40, heading + 20, {"heading": heading, "gradient_percent": 8.749})
    assert graded == pytest.approx(gloss(degrees(asin(up)), 180 + degrees(bearing)), rel=0.005)


def test_a_sun_below_the_road_gives_no_gloss():
    assert gloss(2, 180, SOUTH | {"gradient_percent": 7}) == 1


def test_snow_never_makes_a_pale_road_shine_more_than_it_does_bare():
    pale, sun = road(reflectance=0.9), sun_at(15, 180)
    assert pale.incidence(sun, True) == pale.incidence(sun, False)


def test_a_patch_of_sky_shines_as_a_light_at_its_middle_does_and_four_are_worked_out_a_slice():
    graded, weights = road({"heading": 90, "gradient_percent": 8}), new_weights()
    np.frombuffer(weights, "f")[:] = 1
    assert len(list(graded.shine(weights))) == 102 // 4 + 1
    up = (sin(radians(45)) + sin(radians(64))) / 2  # the ring of twelve patches, which begins at the 85th
    for place, azimuth in ((3, 90), (9, 270)):
        height = up * cos(0.07983) - (1 - up**2) ** 0.5 * sin(radians(azimuth)) * sin(0.07983)
        shine = shape([value / 1000 for value in COEFFICIENTS["R3"]], height, radians(azimuth - 90), pi / 12)
        assert weights[84 + place] == pytest.approx(shine / up, rel=0.002)
