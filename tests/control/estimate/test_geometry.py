"""The scene, the sun in the cone and the minute's limits, against values worked out by hand."""

from math import cos, exp, pi, radians, sin

import pytest

from portalux.control.estimate.glare import Glare, sun_ever_enters_cone
from portalux.control.estimate.roughness import Roughness
from portalux.control.estimate.snow import Snow
from portalux.daylight.sun import sun_at
from tests.control.estimate.scenes import built, outlook_of, worst_ratios
from tests.support import DAY_S, at, site_with

GROUND = {"share": 0.4, "reflectance": 0.3}
WALL = {"share": 0.2, "reflectance": 0.5, "tilt": 90, "azimuth": 180}
WEST = {"heading": 270, "sky_share": 0.1}


def test_a_wall_is_half_lit_by_terrain_as_pale_as_the_ground_in_sight():
    scene = built(surface=[GROUND, WALL], lux={"tilt": 90, "azimuth": 0})
    for cover, ground in zip(scene.covers, (0.3, 0.7)):
        assert cover.l20_from_terrain == pytest.approx(0.2 * 0.5 / pi * ground / 2, rel=0.02)
        assert cover.sensor_from_terrain == pytest.approx(ground / 2, rel=0.02)
        assert cover.l20_from_even_sky == pytest.approx((0.4 * ground + 0.2 * 0.5 / 2) / pi, rel=0.01)


def test_terrain_out_of_sight_is_as_shut_in_as_the_gentle_surfaces_and_otherwise_dark():
    assert built(surface=[GROUND | {"horizon": [30]}]).covers[0].lux_from_terrain == pytest.approx(0.3 * 0.75, 0.01)
    slope = GROUND | {"tilt": 60, "azimuth": 0}
    assert built(surface=[slope]).covers[0].lux_from_terrain == pytest.approx(0.3 * 0.75, rel=0.02)
    assert [cover.lux_from_terrain for cover in built(surface=[WALL | {"tilt": 60.5}]).covers] == [0.1, 0.7]


@pytest.mark.parametrize(("elevation", "sunlit"), [(16, 0), (17.3, 0.05), (20, 0.5), (21.5, 0.75), (24, 1)])
def test_a_ridges_shadow_takes_six_degrees_to_cross_a_surface(elevation, sunlit):
    scene = built(surface=[WALL | {"horizon": [20]}], model={"scene_scale": 1.5})
    expected = 1.5 * 0.2 * 0.5 / pi * cos(radians(elevation)) * cos(radians(30)) * sunlit
    assert scene.l20_from_sun(sun_at(elevation, 210), False) == pytest.approx(expected)


@pytest.mark.parametrize("heading", [50, 270])
@pytest.mark.parametrize(("gradient", "axis"), [(0, 0), (10, 5.7), (-10, -5.7)])
def test_the_cone_rises_and_falls_with_the_road(heading, gradient, axis):
    scene = built(portal={"heading": heading, "gradient_percent": gradient})
    assert [scene.sun_in_cone(sun_at(axis + above, heading)) for above in (10.2, 10.4)] == [True, False]
    if axis >= 0:
        assert [scene.sun_in_cone(sun_at(axis, heading + aside)) for aside in (-10.2, 10.2, 10.5)] == [1, 1, 0]


def test_refraction_shows_the_sun_before_it_rises():
    scene = built(portal=WEST)
    assert [scene.sun_in_cone(sun_at(elevation, 270)) for elevation in (-0.85, -0.95)] == [True, False]


@pytest.mark.parametrize(
    ("latitude", "heading", "gradient", "enters"),
    [
        # At 46°, the sun rises between 55° and 125°, and is 20.6° high on the shortest noon.
        *((46, heading, 0, True) for heading in (45, 90, 140, 220, 315)),
        *((46, heading, 0, False) for heading in (0, 41, 152, 180, 208, 319)),
        (-46, 135, 0, True),
        (-46, 139, 0, False),
        (-46, 0, 0, False),
        # At 56° that noon is 10.6° high, and at 50°, 16.6°.
        (56, 180, 0, True),
        (56, 180, -5, False),
        (50, 180, 10, True),
        (50, 180, 8, False),
        (66, 0, 0, True),
    ],
)
def test_whether_the_sun_can_ever_enter_the_cone(latitude, heading, gradient, enters):
    site = site_with(location={"latitude": latitude}, portal={"heading": heading, "gradient_percent": gradient})
    assert sun_ever_enters_cone(site) == enters


def test_with_no_clock_any_daylight_may_be_glare_where_the_sun_can_enter_the_cone():
    def glare(lux, **portal):
        return Glare(site_with(portal=WEST | portal)).update(1, None, lux, None)

    assert [glare(lux) for lux in (None, 151, 149)] == [True, True, False]
    assert not glare(None, heading=0) and not glare(None, sky_share=0)


@pytest.mark.parametrize(
    ("share", "hidden", "shines"),
    [(None, None, True), (0.41, None, True), (0.39, None, False), (1, 0.94, True), (1, 0.96, False)],
)
def test_only_thick_cloud_or_a_surely_hidden_sun_is_no_glare(share, hidden, shines):
    outlook = outlook_of(built(portal=WEST), sun_at(6, 270))
    assert Glare(site_with(portal=WEST)).update(1, outlook, share and share * outlook.cloudless_lux, hidden) == shines


def test_glare_is_held_for_150_seconds():
    glare = Glare(site_with(portal=WEST))
    steps = ((0, 0), (1, 9000), (100, 0), (49, 0), (1, 0))
    assert [glare.update(elapsed_s, None, lux, None) for elapsed_s, lux in steps] == [0, 1, 1, 1, 0]


def test_more_than_a_low_sun_can_give_is_not_daylight():
    scene = built()
    night, dusk, low, high = (outlook_of(scene, sun_at(elevation, 100)) for elevation in (-6.1, -3, 9.9, 10.1))
    assert night.is_night and night.ceiling_lux == 1000
    assert not dusk.is_night and dusk.ceiling_lux == pytest.approx(5000 + 12 * 800 * exp(-0.9 * 3), rel=1e-4)
    assert low.ceiling_lux == pytest.approx(5000 + 12 * low.yardstick_lux) and high.ceiling_lux > 250_000


@pytest.mark.parametrize(("ridge", "incidence", "cases"), [(27.9, 0.5, 7), (29, 0.5, 9), (31, 0, 9), (32.1, 0, 7)])
def test_within_two_degrees_of_the_ridge_the_sensor_may_be_lit_or_shaded(ridge, incidence, cases):
    outlook = outlook_of(built(lux={"horizon": [ridge]}), sun_at(30, 180))
    assert (outlook.sensor_incidence, outlook.sensor_clearance) == pytest.approx((incidence, 30 - ridge))
    assert len(outlook._cases) == cases


def test_with_no_clock_a_sun_within_two_degrees_of_the_ridge_is_taken_to_miss_the_sensor():
    def worst(ridge):
        return worst_ratios(built(lux={"horizon": [ridge]}, surface=[GROUND], portal={"sky_share": 0}), 90)[0]

    assert worst(21.5) > 1.5 * worst(21.3)  # at the pole, the midsummer sun circles at 23.4°


def test_the_darkest_daylight_is_known_only_once_the_sun_is_up():
    scene = built()
    for elevation, share in ((0.45, 0), (0.55, 0.00088), (2.5, 0.004), (40, 0.008)):
        outlook = outlook_of(scene, sun_at(elevation, 100))
        assert outlook.darkest_lux == pytest.approx(share * outlook.yardstick_lux, rel=0.005)
        assert outlook.darkest_l20 == pytest.approx(outlook.estimate(outlook.darkest_lux)[0], rel=0.25)


def test_snow_gain_is_the_greater_of_those_under_overcast_and_in_sun():
    scene = built(portal={"sky_share": 0.1}, surface=[GROUND | {"reflectance": 0.1}])
    from_sky = 0.1 * 0.2
    assert scene.snow_gain(sun_at(30, 180), 0.0) == pytest.approx((0.28 + 0.1) / (0.04 + 0.1), rel=0.002)
    assert scene.snow_gain(sun_at(30, 180), 0.8) == pytest.approx((0.28 + from_sky) / (0.04 + from_sky), rel=0.002)
    beside_a_wall = built(portal={"sky_share": 0}, surface=[GROUND | {"reflectance": 0.1}, WALL])
    overcast = (0.28 + 0.05 + 0.05 * 0.7) / (0.04 + 0.05 + 0.05 * 0.1)
    assert beside_a_wall.snow_gain(sun_at(20, 180), 0.8) == pytest.approx(overcast, rel=0.01)


def test_skylight_is_remembered_apart_for_each_place_of_the_sun_and_each_cover():
    remembering = built()
    remembering._cells_kept = 3
    for elevation, azimuth, snow in ((20, 9, False), (20, 9, True), (20, 11, False), (22, 9, False), (20, 9, False)):
        fresh = built()
        for scene in (remembering, fresh):
            list(scene.update_skylight(sun_at(elevation, azimuth), snow))
        assert remembering.skylight == fresh.skylight and len(remembering._cells) <= 3


def test_a_tilted_plane_sees_its_share_of_the_sky():
    for tilt in (0, 30, 90):
        expected = (1 + cos(radians(tilt))) / 2
        assert built(lux={"tilt": tilt, "azimuth": 70}).sensor_sky_view == pytest.approx(expected, abs=0.005)
    assert built(lux={"horizon": [25]}).sensor_sky_view == pytest.approx(1 - sin(radians(25)) ** 2)


def test_roughness_is_a_running_mean_of_changes_that_a_gap_ends():
    roughness, values = Roughness(), []
    for ratio, elapsed_s in ((1, 60), (exp(-0.06), 60), (3, 150), (3, 151), (3, 60), (0, 60), (1, 60)):
        roughness.sample(ratio, elapsed_s)
        values.append(roughness.value)
    assert values == pytest.approx([None, 0.026, 0.0371, None, 0.017, None, None])


@pytest.mark.parametrize(("first", "last"), [("12-01", "03-01"), ("02-01", "03-01"), ("03-01", "03-01")])
def test_snow_lies_from_its_first_day_to_the_end_of_its_last(first, last):
    snow = Snow({"from": first, "to": last})
    start_s, end_s = at(2026 if first > last else 2027, *map(int, first.split("-"))), at(2027, 3, 2)
    assert [snow.lies(utc_s) for utc_s in (start_s - 1, start_s, end_s - 1, end_s, None)] == [0, 1, 1, 0, 1]


def test_snow_off_lasts_a_week_and_snow_on_until_it_is_ended():
    snow = Snow({"from": "01-01", "to": "12-31"})
    snow.set("off", "modbus")
    snow.pass_time(7 * DAY_S - 1)
    assert not snow.lies(0) and snow.source == "modbus"
    snow.pass_time(1)
    assert snow.lies(0) and (snow.setting, snow.source, snow.off_s) == ("auto", "", 0)
    undated = Snow({"from": None, "to": None})
    assert not undated.lies(None)
    undated.set("on", "console")
    undated.pass_time(400 * DAY_S)
    assert undated.lies(0)
