"""A road with a class, against the CIE's tables and through the controller."""

import subprocess
import sys
from math import pi, radians
from statistics import fmean

import numpy as np
import pytest

from host_sim.design import year
from portalux.control.estimate.road import COEFFICIENTS, roads_of, shape
from portalux.daylight.sun import sun_at
from tests.control.estimate.scenes import built, outlook_of, worst_ratios
from tests.support import ROOT, Run, at, site_with
from tools.fits import road_classes
from tools.fits.other_portals import RoadTable
from tools.soak import true_portal

LOW_NOON_S = at(2026, 12, 21, 11, 22)  # the sun is due south, 20.6° high
SOUTH = {"heading": 180, "sky_share": 0}


def asphalt(road_class="R3", **keys):
    return [{"share": 0.5, "reflectance": 0.12} | ({"road_class": road_class} if road_class else {}) | keys]


def gloss(elevation, bearing, portal=SOUTH, **keys):
    return roads_of(site_with(portal=portal, surface=asphalt(**keys)))[0].gloss(sun_at(elevation, bearing))


def point(road_class, up, aside_rad):
    return shape([value / 1000 for value in COEFFICIENTS[road_class]], up, aside_rad, road_classes.POINT_RAD)


@pytest.mark.parametrize("road_class", COEFFICIENTS)
def test_every_cell_of_the_tables(data, road_class):
    cells = road_classes.read_cells(data / "roads/r-tables.csv")[road_class]
    ratios = np.array([point(road_class, cell.up, cell.aside_rad) / cell.luminance for cell in cells])
    ratios /= np.exp(np.log(ratios).mean())
    assert len(cells) > 380 and ratios.std() < 0.08 and 0.74 < ratios.min() < ratios.max() < 1.4
    assert road_classes.thousandths(road_classes.fit(cells)) == COEFFICIENTS[road_class]


@pytest.mark.parametrize("road_class", COEFFICIENTS)
def test_the_tables_averaged_across_the_road_and_scaled_to_an_even_sky(data, road_class):
    elevations, asides = (grid.ravel() for grid in np.meshgrid([12, 18, 25, 40, 60, 85], [0, 8, -15, 30, 90, 180]))
    tabled = RoadTable(data / "roads/r-tables.csv", road_class).gloss(elevations, asides)
    road = roads_of(site_with(portal=SOUTH, surface=asphalt(road_class)))[0]
    assert [road.gloss(sun_at(up, 180 + aside)) for up, aside in zip(elevations, asides)] == pytest.approx(tabled, 0.25)
    # The soak's road is rougher than the fit, but as bright on the whole where the road shines.
    soaked = true_portal.road_gloss(road_class, elevations, asides) / tabled
    assert 0.6 < soaked.min() < soaked.max() < 1.6 and soaked[tabled > 2].mean() > 0.95


@pytest.mark.parametrize(
    ("road_class", "overhead", "ahead", "aside", "behind"),
    [("R1", 655, 162, 117, 111), ("R2", 390, 227, 117, 58), ("R3", 294, 326, 136, 38), ("R4", 264, 409, 145, 34)],
)
def test_four_cells_of_each_table(road_class, overhead, ahead, aside, behind):
    """r × 10⁴ overhead; and at a tangent of 2, with bearings of 0°, 15° and 180°, or 165° for R4."""
    fitted = [point(road_class, 5**-0.5, radians(bearing)) / 5 for bearing in (0, 15, 175)]
    scale = overhead / point(road_class, 1.0, 0.0)
    assert [scale * value for value in fitted] == pytest.approx([ahead, aside, behind], rel=0.2)


@pytest.mark.parametrize(("up", "aside_rad"), [(0.05, 0.0), (0.2, 0.1), (0.4, -0.3), (0.7, 3.1), (0.3, -3.1)])
def test_the_spread_is_a_mean_over_bearings(up, aside_rad):
    points = [point("R4", up, aside_rad + step) for step in np.linspace(-0.139, 0.139, 140)]
    assert shape([value / 1000 for value in COEFFICIENTS["R4"]], up, aside_rad, 0.14) == pytest.approx(
        fmean(points), rel=0.01
    )


@pytest.mark.parametrize("road_class", COEFFICIENTS)
def test_under_an_even_sky_a_road_shows_its_reflectance(road_class):
    bare = built(portal={"heading": 97}, surface=asphalt(road_class)).covers[0]
    assert sum(bare.sky_weights) == pytest.approx(0.5 * 0.12, rel=0.005)


def test_a_hill_ahead_hides_more_of_the_skys_shine_than_one_behind():
    def from_sky(horizon, road_class="R3"):
        return sum(built(portal=SOUTH, surface=asphalt(road_class, horizon=horizon)).covers[0].sky_weights)

    ahead, behind = [0, 0, 0, 0, 30, 0, 0, 0], [30, 0, 0, 0, 0, 0, 0, 0]
    assert from_sky(ahead) < 0.85 * from_sky(behind)
    assert from_sky(behind) == pytest.approx(from_sky(behind, None), rel=0.02)


@pytest.mark.parametrize("heading", [0, 5, 97, 265, 358])
def test_the_shine_follows_the_drivers_heading_and_not_the_azimuth_of_a_level_road(heading):
    def turned(aside, **keys):
        return gloss(25, heading + aside, {"heading": heading}, **keys)

    # The table's own ratios are 3.0, 0.8 and 0.9; its peak of 8.0 is 6.7 when averaged across the road.
    assert [turned(aside) for aside in (0, 15, -15, 90, 180)] == pytest.approx([6.7, 3, 3, 0.8, 0.9], rel=0.18)
    assert turned(0, azimuth=77) == pytest.approx(turned(0)) == pytest.approx(gloss(25, 180))


def test_a_graded_road_takes_the_suns_height_above_itself():
    uphill, downhill = SOUTH | {"gradient_percent": 7}, SOUTH | {"gradient_percent": -7}  # 4°
    assert gloss(25, 180, uphill) == pytest.approx(gloss(21, 180), rel=0.002)
    assert gloss(25, 180, downhill) == pytest.approx(gloss(29, 180), rel=0.002)
    assert gloss(25, 180, downhill, tilt=4, azimuth=0) == pytest.approx(gloss(21, 180))  # as typed, where it is
    assert built(portal=uphill, surface=asphalt()).l20_from_sun(sun_at(3, 180), False) == 0


def test_the_surfaces_of_one_class_share_their_work_and_add_up():
    whole = built(portal=SOUTH, surface=asphalt(tilt=3, azimuth=0))
    parts = built(portal=SOUTH, surface=asphalt(share=0.1) + asphalt(share=0.4, tilt=3, azimuth=0))
    assert parts.roads[0].pavement is parts.roads[1].pavement
    assert parts.l20_from_sun(sun_at(20, 175), False) == pytest.approx(whole.l20_from_sun(sun_at(20, 175), False))
    assert list(parts.covers[0].sky_weights) == pytest.approx(list(whole.covers[0].sky_weights), rel=1e-5)
    assert sum(whole.covers[0].sky_weights) == pytest.approx(0.5 * 0.12, rel=0.03)
    mixed = built(portal=SOUTH, surface=asphalt(share=0.25) + asphalt("R1", share=0.25))
    assert mixed.roads[0].gloss(sun_at(20, 180)) > 3 * mixed.roads[1].gloss(sun_at(20, 180))


def test_a_sun_below_the_tables_does_as_much_as_the_lowest_in_them():
    scene = built(portal=SOUTH, surface=asphalt())
    lower, lowest, higher = (scene.l20_from_sun(sun_at(elevation, 180), False) for elevation in (1, 4.76, 8))
    assert lower == pytest.approx(lowest, rel=0.01) and lowest == pytest.approx(higher, rel=0.1)


def test_snow_is_matt_but_a_road_that_may_be_bare_still_shines():
    matt, white, ploughed = (
        built(portal=SOUTH, surface=surface) for surface in (asphalt(None), asphalt(), asphalt(holds_snow=False))
    )
    assert white.covers[1].sky_weights == matt.covers[1].sky_weights
    assert ploughed.covers[1].sky_weights == ploughed.covers[0].sky_weights == white.covers[0].sky_weights
    for sun in (sun_at(40, 180), sun_at(20, 90), sun_at(60, 0)):
        assert white.l20_from_sun(sun, True) == pytest.approx(matt.l20_from_sun(sun, True))
        assert ploughed.l20_from_sun(sun, True) == white.l20_from_sun(sun, False)
    low = sun_at(12, 180)
    assert white.l20_from_sun(low, True) == pytest.approx(white.l20_from_sun(low, False))
    assert white.l20_from_sun(low, True) > 2 * matt.l20_from_sun(low, True)


@pytest.mark.parametrize(
    ("mode", "lost"), [("auto", {}), ("model", {"sky": lambda clear: None}), ("sensor", {"clock": lambda now_s: None})]
)
def test_the_lamps_answer_the_shine_in_every_mode(mode, lost):
    run = Run(LOW_NOON_S, portal=SOUTH, surface=asphalt())
    row = run.go(120, **lost)[-1]
    # Three quarters of the light is direct, and the table makes that nine times as bright.
    assert row["mode"] == mode and run.status.safe_l20 > 0.75 * 9 * 0.5 * 0.12 * run.cloudless() / pi


@pytest.mark.parametrize(("latitude", "heading"), [(46, 185), (46, 243), (-34, 65), (3, 90), (60, 140)])
def test_the_worst_case_finds_the_shine_wherever_the_sun_can_stand_ahead(latitude, heading):
    scene = built(portal={"heading": heading, "sky_share": 0}, surface=asphalt("R4"))
    suns = [sun_at(elevation, heading + aside) for elevation in (4, 7, 10, 14, 21) for aside in (-5, 3)]
    in_reach = [sun for sun in suns if abs(np.dot((sun.north, sun.up), _to_pole(latitude))) < 0.398]
    outlooks = [outlook_of(scene, sun) for sun in in_reach]
    most = max(one.estimate(one.cloudless_lux)[0] / one.cloudless_lux for one in outlooks)
    assert 0.95 * most < worst_ratios(scene, latitude)[0] < 2.5 * most


@pytest.mark.parametrize("heading", [42, 46, 50])
def test_the_worst_case_is_the_same_for_a_sunrise_beside_the_road_and_a_sunset(heading):
    scenes = [built(portal={"heading": to, "sky_share": 0}, surface=asphalt("R4")) for to in (heading, 360 - heading)]
    assert worst_ratios(scenes[0], 46)[0] == pytest.approx(worst_ratios(scenes[1], 46)[0], rel=0.02)


def _to_pole(latitude):
    return np.cos(radians(latitude)), np.sin(radians(latitude))


def test_the_worst_case_has_no_shine_where_the_sun_never_stands_ahead():
    matt, glossy = (built(portal={"heading": 0, "sky_share": 0}, surface=asphalt(one)) for one in (None, "R3"))
    assert worst_ratios(glossy, 46)[0] < 1.6 * worst_ratios(matt, 46)[0]


def test_the_outlook_tells_the_gloss_and_widens_its_margin_for_it():
    scene = built(portal=SOUTH, surface=asphalt())
    ahead, aside = outlook_of(scene, sun_at(25, 180)), outlook_of(scene, sun_at(50, 90))
    assert (ahead.gloss, aside.gloss) == (pytest.approx(gloss(25, 180)), 1)
    assert ahead._deviations >= 2 - 1 / ahead.gloss and aside._deviations == 1


@pytest.mark.slow
def test_the_design_l20_follows_the_shine():
    samples = year.samples(site_with(portal=SOUTH, surface=asphalt()))
    assert year.design_level([sample.l20 for sample in samples]) > 1.5 * 0.5 * 0.12 * 110_000 / pi  # a matt road's most


@pytest.mark.slow
def test_a_matt_site_does_not_load_the_module():
    script = "import sys; from tests.support import Run; Run().go(60); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True, cwd=ROOT)
    assert "portalux.control.estimate.scene" in run.stdout and "estimate.road" not in run.stdout
