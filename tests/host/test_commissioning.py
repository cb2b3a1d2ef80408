import json
import math
from pathlib import Path

import pandas as pd
import pvlib
import pytest

from host_sim import site_file
from host_sim.analysis import cone
from tests.support import write_site

PLACE = ("--lat", 46, "--lon", 9, "--heading", 180)


@pytest.mark.parametrize(("scene", "speed"), [("hillside", 60), ("flat", 120), ("cutting", 80), ("urban", 50)])
def test_init_writes_a_site_with_nothing_to_warn_of(portalux, scene, speed):
    assert portalux("init", *PLACE, "--scene", scene, "--speed", speed, "--name", 'A "B"', "--board", "esp32").code == 0
    site = site_file.load(Path("site.toml")).site
    assert site_file.warnings(site) == [] and site["name"] == 'A "B"' and 1500 < site["portal"]["design_l20"] < 12000
    assert (site["portal"]["sky_share"] > 0.2) == (scene == "flat")


def test_the_mouths_share_is_its_area_over_the_cones():
    shares, _ = cone.shares("hillside", cone.Mouth(10, 6), 100)
    assert shares["mouth"] == pytest.approx(60 / (math.pi * (100 * math.tan(math.radians(10))) ** 2), rel=0.04)
    assert sum(shares.values()) == pytest.approx(1)


def test_init_does_not_overwrite_silently(portalux):
    Path("site.toml").write_text("mine")
    assert portalux("init", *PLACE).refused("site.toml", "--force") and Path("site.toml").read_text() == "mine"
    assert portalux("init", *PLACE, "--force", "--ground", "lava").refused("--ground", "grass")


def test_check_explains_glare_shade_and_saturation(portalux):
    outcome = portalux(
        "check",
        write_site(portal={"heading": 270, "design_l20": 1000}, lux={"optical_factor": 0.5, "horizon": [0, 30, 0, 0]}),
    )
    # Due west the sun sets around the equinoxes, at about 17:25 UTC at 9° east.
    glare = [line for line in outcome.out.splitlines() if "min a day" in line]
    assert len(glare) == 2 and "Mar to" in glare[0] and "Apr, within 16:" in glare[0] and "Oct, within 16:" in glare[1]
    assert all(text in outcome.out for text in ("consider raising", "Jun  03:", "It will saturate for"))


def clear_log(tilt, azimuth, factor, ahead_s, cloud=1.0):
    """Four days, a fortnight apart, of pvlib's clear sky, which shares nothing with the model that `calibrate` fits."""
    times = pd.date_range("2027-07-15", "2027-08-27", freq="2min", tz="UTC")
    times = times[(times - times[0]).days % 14 == 0]
    place = pvlib.location.Location(46, 9, altitude=300)
    sun, sky = place.get_solarposition(times), place.get_clearsky(times, linke_turbidity=3)
    plane = pvlib.irradiance.get_total_irradiance(
        tilt, azimuth, sun.zenith, sun.azimuth, sky.dni, sky.ghi, sky.dhi, 1322, model="haydavies"
    )
    log = pd.DataFrame(
        {"time": times + pd.Timedelta(seconds=ahead_s), "lux": (111.4 * factor * cloud * plane.poa_global).to_numpy()}
    )
    log.to_csv("log.csv", index=False)


@pytest.mark.parametrize(("tilt", "described"), [(30, 20), (0, 10)])
def test_calibrate_recovers_planted_errors_and_changes_nothing(portalux, tilt, described):
    before = Path(write_site(lux={"tilt": described, "azimuth": 150})).read_text()
    clear_log(tilt, 150, 0.8, 3600)
    found = json.loads(portalux("calibrate", "site.toml", "--log", "log.csv", "--json").out)
    assert (found["factor"], found["tilt"]) == (pytest.approx(1.25, rel=0.06), pytest.approx(tilt, abs=3))
    assert (
        found["clock_ahead_minutes"] == pytest.approx(60, abs=4)
        and found["after"]["rrmse"] < found["before"]["rrmse"] / 5
    )
    assert not tilt or found["azimuth"] == pytest.approx(150, abs=4)
    words = portalux("calibrate", "site.toml", "--log", "log.csv", "--report", "out.html").out
    assert "calibration = 1." in words and "min ahead" in words and Path("site.toml").read_text() == before


@pytest.mark.parametrize("command", ["calibrate", "compare"])
def test_too_little_clear_sky_is_said(portalux, command):
    clear_log(0, 0, 1, 0, cloud=0.3)
    assert portalux(command, write_site(), "--log", "log.csv").refused("log.csv", "clear s")


def test_compare_knows_a_models_own_output(portalux):
    write_site(location={"altitude_m": 2500})
    day = portalux(
        "clearsky",
        "--lat",
        46,
        "--lon",
        9,
        "--altitude",
        2500,
        "--model",
        "brichambaut",
        "--time",
        "2027-07-01",
        "--step",
        2,
        "--csv",
    )
    Path("log.csv").write_text(day.out)
    ranks = json.loads(
        portalux("compare", "site.toml", "--log", "log.csv", "--column", "lux", "--json", "--report", "out.html").out
    )
    assert ranks[0] == {"model": "brichambaut", "rmbe": 0, "rrmse": 0} and len(ranks) == 3 and ranks[1]["rmbe"] < -5


def test_compare_allows_for_a_wrong_clock(portalux):
    def ranks(ahead_s):
        clear_log(0, 0, 1, ahead_s)
        found = json.loads(portalux("compare", write_site(), "--log", "log.csv", "--json").out)
        return {rank["model"]: rank["rrmse"] for rank in found}

    assert ranks(3600) == pytest.approx(ranks(0), abs=0.3)


def test_luminance_readings_may_be_rows_of_their_own(portalux):
    clear_log(0, 0, 1, 0)
    log = pd.read_csv("log.csv")
    extra = pd.DataFrame({"time": [f"2027-07-15 {hour}:00:30+00:00" for hour in (10, 11, 12)], "l20": 4500})
    pd.concat([log, extra]).to_csv("log.csv", index=False)
    assert "from 3 measured L20 values" in portalux("calibrate", write_site(), "--log", "log.csv").out
