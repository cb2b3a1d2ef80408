"""What the scene remembers, its edge cases, and the work that is kept out of a control step."""

from math import cos, radians

import pytest

from portalux.control.estimate.glare import Glare
from portalux.control.estimate.scene import Scene
from portalux.control.estimate.sky_patches import new_weights
from portalux.control.estimate.snow import Snow
from portalux.daylight.plane import Plane
from portalux.daylight.sun import sun_at
from tests.control.estimate.scenes import built, outlook_of, worst_ratios
from tests.support import DAY_S, at, site_with


def worked_out(scene, *places):
    """For each place of the sun, whether its skylight took any work."""
    return [bool(list(scene.update_skylight(sun_at(elevation, azimuth), snow))) for elevation, azimuth, snow in places]


def test_a_board_remembers_one_cell_of_skylight_and_a_host_as_many_as_it_asks_for():
    first, near, second, third = (20, 8.1, False), (20.9, 9.9, False), (20, 11, False), (20, 13, False)
    assert worked_out(built(), first, near, second, first) == [True, False, True, True]
    list((host := Scene(site_with(), 2)).build())
    assert worked_out(host, first, second, first, third, first) == [True, True, False, True, True]


def test_no_two_cells_share_their_skylight():
    list((host := Scene(site_with(), 100)).build())
    places = [(elevation, azimuth, snow) for elevation in (1, 2) for azimuth in (1, 3, 5, 359) for snow in (0, 1)]
    assert all(worked_out(host, *places))


def test_the_scenes_scale_acts_on_the_visible_sky_too():
    plain, scaled = (outlook_of(built(model={"scene_scale": scale}), sun_at(30, 100)) for scale in (1, 1.5))
    assert scaled.estimate(20_000)[0] == pytest.approx(1.5 * plain.estimate(20_000)[0])


def test_a_sensor_at_the_foot_of_a_shaft_gets_a_thousandth_of_the_daylight_at_least():
    assert built().sensor_from_terrain(False) == 0.001


def test_snow_gains_nothing_where_the_cone_is_black():
    black = built(portal={"sky_share": 0}, surface=[{"share": 0.5, "reflectance": 0.1, "horizon": [90]}])
    assert black.snow_gain(sun_at(30, 180), 0.0) == 1


def test_terrain_half_a_degree_high_hides_some_sky_and_a_view_is_worked_out_twelve_patches_a_slice():
    dome, low, none = built().dome, new_weights(), new_weights()
    assert len(list(dome.view(Plane(0, 0, [0.5]), low))) == len(list(dome.view(Plane(), none))) == 102 // 12
    assert sum(low) / sum(none) == pytest.approx(cos(radians(0.5)) ** 2, abs=1e-6)


def test_a_sun_just_over_the_ridge_reaches_the_sensor():
    assert outlook_of(built(lux={"horizon": [29.9]}), sun_at(30, 180)).sensor_incidence == pytest.approx(0.5)


def test_a_sun_a_hundredth_of_a_degree_up_has_a_clear_sky():
    assert [outlook_of(built(), sun_at(up, 90)).clear_lux > 0 for up in (0.009, 0.011)] == [False, True]


@pytest.mark.parametrize("meter", [{}, {"chip": "ads1115"}])
def test_the_snow_gain_is_worked_out_with_the_minute_only_where_a_meter_needs_it(meter):
    scene, calls = built(meter=meter), []
    scene.snow_gain = lambda *_: calls.append(1) or 2.0
    outlook_of(scene, sun_at(30, 180))
    assert len(calls) == bool(meter)


def test_thick_cloud_is_measured_against_the_cloudless_sky():
    portal = {"heading": 270, "sky_share": 0.1}
    outlook = outlook_of(built(portal=portal), sun_at(6, 270))
    shines = [Glare(site_with(portal=portal)).update(1, outlook, lux, None) for lux in (100, 20_000)]
    assert shines == [False, True]


def test_the_snow_season_is_looked_up_afresh_each_day():
    for last in range(1, 5):
        snow, end_s = Snow({"from": "01-01", "to": f"03-0{last}"}), at(2027, 3, last + 1)
        assert [snow.lies(end_s + days * DAY_S) for days in (-2, -1, 0, 1)] == [True, True, False, False]


def test_the_worst_case_tries_the_shine_only_where_the_sun_can_stand_ahead():
    """Heading east at 60°, the equinox sun rises dead ahead. Heading north at 35°, no sun is ever low ahead."""
    for latitude, heading, shines in ((60, 90, True), (60, 40, True), (35, 0, False)):
        road = {"share": 0.5, "reflectance": 0.12}
        matt, glossy = (
            worst_ratios(built(portal={"heading": heading, "sky_share": 0}, surface=[road | keys]), latitude)[0]
            for keys in ({}, {"road_class": "R3"})
        )
        assert (glossy > 8 * matt) == shines


def test_the_worst_shine_is_the_same_on_any_heading_where_a_low_sun_can_stand_dead_ahead():
    road = [{"share": 0.5, "reflectance": 0.12, "road_class": "R3"}]
    worst = [worst_ratios(built(portal={"heading": to, "sky_share": 0}, surface=road), 60)[0] for to in (90, 53, 58)]
    assert worst[1:] == pytest.approx([worst[0]] * 2, rel=0.01)
