"""`calibrate --write` and `verify`, on a portal whose lux and L20 come from pvlib."""

import json
from functools import cache
from math import pi
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from host_sim import site_file
from host_sim.calibration.scene import fit, lux_alone, sightings, solver
from host_sim.calibration.scene.parts import Parts
from host_sim.cli.options import read_log
from tests.support import Run, site_with
from tools.soak.true_portal import road_gloss

SITE = """\
format = 1
# The north portal
[location]
latitude = 46
longitude = 9

[portal]
heading = 270
speed_kmh = 80
k = 0.05
design_l20 = 9000

[[surface]]
name = "road"
share = 0.4
reflectance = {road}  # asphalt

[[surface]]
name = "wall"
share = 0.4
reflectance = {wall}
tilt = 90
azimuth = 90

# On the mast
[lux]
{lux}

[[output]]
name = "threshold"
zone = "threshold"
full_cd_m2 = 450
"""
ROAD, WALL = 0.12, 0.3
SNOWY = '[snow]\nfrom = "01-01"\nto = "12-31"'


def describe(road=ROAD, wall=WALL, lux=""):
    Path("site.toml").write_text(SITE.format(road=road, wall=wall, lux=lux))
    return "site.toml"


@cache
def weather(first, days):
    """A letter a day: clear, or overcast."""
    times = pd.date_range(first, periods=144 * len(days), freq="10min", tz="UTC")
    place = pvlib.location.Location(46, 9)
    sun, sky = place.get_solarposition(times), place.get_clearsky(times, linke_turbidity=3)
    overcast = np.repeat([day == "o" for day in days], 144)
    diffuse = np.where(overcast, sky.ghi * np.random.default_rng(1).uniform(0.2, 0.4, len(times)), sky.dhi)
    return sun, 110 * sky.dni * ~overcast, 110 * diffuse


def portal(first="2027-06-10", days="coco", road=ROAD, shade_degrees=0):
    """`shade_degrees` is terrain all round the wall and the road, which the sensor stands above."""
    sun, beam, diffuse = weather(first, days)
    total = beam * np.cos(np.radians(sun.zenith)).clip(0) + diffuse
    lit, open_sky = beam * (sun.elevation > shade_degrees), diffuse * np.cos(np.radians(shade_degrees)) ** 2
    wall, level = (
        pvlib.irradiance.get_total_irradiance(tilt, 90, sun.zenith, sun.azimuth, lit, total, open_sky, albedo=0.12)
        for tilt in (90, 0)
    )
    l20 = 0.4 / pi * (road * level.poa_global + WALL * wall.poa_global)
    return pd.DataFrame({"lux": total, "l20": l20}).round(1).rename_axis("time")


def saved(rows):
    rows.to_csv("log.csv")
    return "log.csv"


def by_hand(rows):
    return rows[rows.index.minute == 0].between_time("07:00", "14:00")[:8]


def written(portalux, rows, path="site.toml"):
    outcome = portalux("calibrate", "site.toml", "--log", saved(rows), "--write", path)
    assert outcome.code == 0, outcome.err
    return site_file.load(Path(path)).site, outcome.out


def verified(portalux, rows):
    return json.loads(portalux("verify", "site.toml", "--log", saved(rows), "--json").out)


def brightnesses(site):
    return [one["reflectance"] * site["model"]["scene_scale"] * site["lux"]["calibration"] for one in site["surface"]]


@pytest.mark.slow
def test_a_borrowed_meter_finds_each_surface_and_the_light_holds_in_another_season(portalux):
    before = Path(describe(road=0.17, wall=0.18)).read_text()
    autumn = portal("2027-10-05", "co")
    assert verified(portalux, autumn)["under_lit"] > 0.15
    site, words = written(portalux, portal())
    assert brightnesses(site) == pytest.approx([ROAD, WALL], rel=0.15)
    assert site["model"]["scene_measured"].endswith("2027-06-10 to 2027-06-13") and "Written to site.toml" in words
    assert site["model"]["haze_visibility_km"] and 1 < site["model"]["scene_margin"] < 1.2
    after = verified(portalux, autumn)
    assert after["under_lit"] <= 0.02 and after["energy"] < 1.35 and after["l20_error"] < 0.15
    kept = [line for line in before.splitlines() if "reflectance" not in line]
    text = Path("site.toml").read_text()
    assert "# asphalt" in text and text.index("# On the mast") < text.index("[lux]")
    assert set(kept) <= set(text.splitlines())


def test_eight_rows_by_hand_give_a_scale_with_no_clear_spell_and_a_wider_margin(portalux):
    before = Path(describe(road=ROAD / 1.5, wall=WALL / 1.5)).read_text()
    site, words = written(portalux, by_hand(portal(days="o")), "new.toml")
    assert site["model"]["scene_scale"] == pytest.approx(1.5, rel=0.12) and 1.08 < site["model"]["scene_margin"] < 1.3
    assert "sensor is left as typed" in words and Path("site.toml").read_text() == before
    found = json.loads(portalux("calibrate", "site.toml", "--log", "log.csv", "--json", "--report", "out.html").out)
    assert (found["factor"], found["l20_count"]) == (None, 8) and Path("site.toml").read_text() == before
    assert found["scene_scale"] == pytest.approx(1.5, rel=0.12) and "Margin" in Path("out.html").read_text()


def test_a_darker_scene_is_said_and_does_not_darken_snow(portalux):
    describe(road=1.5 * ROAD, wall=1.5 * WALL)
    site, words = written(portalux, by_hand(portal()))
    assert site["model"]["scene_scale"] == 1 and brightnesses(site) == pytest.approx([ROAD, WALL], rel=0.2)
    assert "of what they were" in words
    again, _ = written(portalux, by_hand(portal()))
    assert brightnesses(again) == pytest.approx(brightnesses(site), rel=0.05)


def test_a_reading_far_above_the_rest_raises_the_margin_and_not_the_scene(portalux):
    rows = by_hand(portal()).copy()
    rows.loc[rows.index[-1], "l20"] *= 2
    describe()
    site, words = written(portalux, rows)
    assert brightnesses(site) == pytest.approx([ROAD, WALL], rel=0.2)
    assert "far above the fit" in words and verified(portalux, rows)["under_lit"] == 0


@pytest.mark.slow
def test_snow_in_the_log_is_not_taken_for_the_ground_and_darkens_nothing(portalux):
    describe(wall=1.3 * WALL, lux=SNOWY)
    site, words = written(portalux, portal("2027-02-01", "oco", road=0.5))
    road, wall = (one["reflectance"] * site["model"]["scene_scale"] for one in site["surface"])
    assert 0.99 * ROAD < road < 2 * ROAD and wall > 0.99 * 1.3 * WALL
    assert site["model"]["scene_margin"] >= 1.3 and "snow dates" in words


@pytest.mark.slow
def test_a_wall_gets_a_horizon_only_where_the_log_saw_the_sun_behind_it(portalux):
    describe()
    assert not any(one["horizon"] for one in written(portalux, portal(days="co"), "open.toml")[0]["surface"])
    horizon = written(portalux, portal(days="co", shade_degrees=22))[0]["surface"][1]["horizon"]
    assert horizon[4] > 10 and horizon[9] == 0  # June's sunrise, and December's morning


@pytest.mark.parametrize(("spoil", "words"), [(lambda l20: 0.2 * l20, "times what"), (lambda l20: 9 * l20, "unit")])
def test_a_meter_that_cannot_be_right_changes_nothing(portalux, spoil, words):
    before, rows = Path(describe()).read_text(), by_hand(portal())
    log = saved(rows.assign(l20=spoil(rows.l20)))
    assert portalux("calibrate", "site.toml", "--log", log, "--write", "site.toml").refused("log.csv", words)
    assert portalux("calibrate", "site.toml", "--log", log, "--write", log).refused("overwritten")
    assert Path("site.toml").read_text() == before


def test_only_the_chosen_days_count(portalux):
    rows = pd.concat([by_hand(portal()), by_hand(portal("2027-06-20", "c"))[:5]])
    found = portalux("calibrate", describe(), "--log", saved(rows), "--from", "2027-06-15", "--json").out
    assert json.loads(found)["l20_count"] == 5


def test_without_l20_the_sensor_is_written_and_the_scene_stays_a_guess(portalux):
    run, lines = Run(step_s=120), ["time,lux"]
    for _ in range(3 * 720):
        lines.append(f"{pd.Timestamp(run.now_s, unit='s', tz='UTC')},{0.8 * run.cloudless():.1f}")
        run.now_s += 120
    Path("log.csv").write_text("\n".join(lines))
    assert portalux("calibrate", describe(), "--log", "log.csv", "--write", "new.toml").code == 0
    site = site_file.load(Path("new.toml")).site
    assert site["lux"]["calibration"] == pytest.approx(1.25, rel=0.05) and site["model"]["scene_measured"] is None


def test_verify_judges_the_lux_alone(portalux):
    # For level ground the estimate is exact: the lamps give 1.01 of it, and this meter reads twice as much.
    describe(wall=0)
    rows = portal(days="c")
    rows["l20"] = 2 * 0.4 * ROAD * rows.lux / pi
    found = verified(portalux, rows)
    assert (found["under_lit"], found["l20_error"]) == (1, pytest.approx(0.5, abs=0.01))
    assert found["energy"] == pytest.approx(0.505, abs=0.02)
    words = portalux("verify", "site.toml", "--log", "log.csv", "--report", "out.html").out
    assert "100.0%" in words and "a guess" in words and "Under-lit" in Path("out.html").read_text()
    assert portalux("verify", "site.toml", "--log", saved(rows[["lux"]])).refused("log.csv", "no l20")
    assert portalux("verify", "site.toml", "--log", saved(rows.assign(l20=2.5))).refused("log.csv", "by day")


@pytest.mark.slow
def test_the_parts_add_up_to_the_firmwares_estimate(portalux):
    site = site_with(lux={"tilt": 20, "azimuth": 150, "horizon": [20, 5, 10]}, model={"scene_scale": 1.2})
    log = read_log(Path(saved(portal(days="co"))), site, None, None, None, None)
    seen, _ = sightings.collect(log, site)
    typed = [one["reflectance"] for one in site["surface"]] + [site["portal"]["sky_share"]]
    rows = Parts(site, seen).rows([tuple(one["horizon"]) for one in site["surface"]], typed)
    estimates = {point.utc_s: point.estimated for point in lux_alone.run(log, site)}
    assert [solver.dot(typed, row) for row in rows] == pytest.approx([estimates[one.utc_s] for one in seen], rel=0.005)
    assert fit.scale(log, site)[1] == len(seen) > 100


@pytest.mark.parametrize(
    ("spoil", "words"),
    [(lambda l20: l20 * np.linspace(1, 0.45, len(l20)), "got dirty"), (lambda l20: l20.clip(0, 1500), "saturates")],
)
@pytest.mark.slow
def test_a_failing_borrowed_meter_is_not_fitted(portalux, spoil, words):
    before, rows = Path(describe()).read_text(), portal()
    outcome = portalux(
        "calibrate", "site.toml", "--log", saved(rows.assign(l20=spoil(rows.l20))), "--write", "site.toml"
    )
    assert outcome.refused(words) and Path("site.toml").read_text() == before


def test_a_mistyped_reading_by_hand_is_named(portalux):
    describe()
    rows = by_hand(portal()).copy()
    rows.iloc[[1, 5], 1] *= [0.001, 10]
    words = written(portalux, rows)[1]
    assert "2027-06-10T08:00Z is left out" in words and "2027-06-10T12:00Z is far from the fit" in words


@pytest.mark.parametrize("snow", [False, True])
@pytest.mark.slow
def test_a_roads_shine_is_not_taken_for_its_reflectance_nor_is_snow_taken_to_shine(portalux, snow):
    text = Path(describe()).read_text().replace("# asphalt", '\nroad_class = "R3"')
    Path("site.toml").write_text(text + snow * SNOWY)
    rows, (sun, beam, _) = portal("2027-03-20", road=0.7 if snow else ROAD), weather("2027-03-20", "coco")
    if not snow:
        gloss = road_gloss("R3", sun.elevation.to_numpy(), sun.azimuth.to_numpy() - 270)
        rows["l20"] += 0.4 / pi * ROAD * (gloss - 1) * beam * np.cos(np.radians(sun.zenith)).clip(0)
    site = site_file.load(Path("site.toml")).site
    found = fit.fit(site, sightings.collect(read_log(Path(saved(rows)), site, None, None, None, None), site)[0])
    assert found.error < (0.07 if snow else 0.12) and found.reflectances == pytest.approx([ROAD, WALL], rel=0.2)


def test_no_command_writes_over_another_portals_site(portalux):
    other = Path(describe()).read_text().replace("latitude = 46", "latitude = 47")
    Path("other.toml").write_text(other), Path("h.txt").write_text("0 1\n90 1\n180 1\n270 1\n")
    for command in (["calibrate", "--log", saved(portal())], ["resize"], ["survey", "--horizon", "h.txt"]):
        assert portalux(command[0], "site.toml", *command[1:], "--write", "other.toml").refused("another portal")
    assert Path("other.toml").read_text() == other
