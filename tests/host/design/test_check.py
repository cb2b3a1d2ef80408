"""`init`, `check` and `resize`."""

import math
import re
from datetime import date
from pathlib import Path

import pandas as pd
import pvlib
import pytest

from host_sim import shipped, site_file
from host_sim.design import cone, desk_warnings, sun_times, year, zone_layout
from host_sim.logs.log import Log
from portalux.control.estimate.scene import Scene
from tests.host.desk import coarse_year  # noqa: F401
from tests.support import site_with, write_site

pytestmark = pytest.mark.usefixtures("coarse_year")
PLACE = ("--lat", 46, "--lon", 9, "--heading", 180)


def loaded(name="site.toml"):
    return site_file.load(Path(name)).site


def edit(old, new):
    text = Path("site.toml").read_text()
    assert old in text
    Path("site.toml").write_text(text.replace(old, new))


def output(name="one", zone="threshold", full_cd_m2=300, min_duty=0.08, **more):
    return {"name": name, "zone": zone, "full_cd_m2": full_cd_m2, "min_duty": min_duty} | more


@pytest.mark.parametrize(
    ("scene", "speed", "board"),
    [("hillside", 60, "pico"), ("flat", 120, "pico2"), ("cutting", 80, "esp32"), ("urban", 50, "esp32-s3")],
)
def test_init_writes_a_site_with_nothing_to_warn_of(portalux, scene, speed, board):
    assert portalux("init", *PLACE, "--scene", scene, "--speed", speed, "--name", 'A "B"', "--board", board).code == 0
    assert (bool(desk_warnings.doubts(loaded()))) == board.startswith("esp32")
    edit("# heartbeat_pin", "heartbeat_pin")
    site = loaded()
    assert site_file.warnings(site) == desk_warnings.doubts(site) == []
    assert site["name"] == 'A "B"' and 1500 < site["portal"]["design_l20"] < 16000
    assert (site["portal"]["sky_share"] > 0.2) == (scene == "flat")
    assert re.search(r"\nscene_margin = 1.3  # .*guess", Path("site.toml").read_text())


def test_the_mouths_share_is_its_area_over_the_cones():
    shares, _ = cone.shares("hillside", cone.Mouth(10, 6), 100)
    assert shares["mouth"] == pytest.approx(60 / (math.pi * (100 * math.tan(math.radians(10))) ** 2), rel=0.04)
    assert sum(shares.values()) == pytest.approx(1)


def test_init_does_not_overwrite_silently(portalux):
    Path("site.toml").write_text("mine")
    assert portalux("init", *PLACE).refused("site.toml", "--force") and Path("site.toml").read_text() == "mine"
    assert portalux("init", *PLACE, "--force", "--ground", "lava").refused("--ground", "grass")
    assert portalux("init", *PLACE, "--force", "--length", 0).refused("--length")
    assert all(board in portalux("init", "--help").out for board in shipped.BOARDS)
    assert portalux("check", write_site(), "--board", "uno").refused(*shipped.BOARDS)


@pytest.mark.parametrize(
    ("length_m", "zones"),
    [
        (60, "threshold"),
        (140, "threshold transition"),
        (250, "threshold transition exit"),
        (2000, "threshold transition transition interior exit"),
    ],
)
def test_init_lights_a_tunnel_of_any_length_from_end_to_end(portalux, length_m, zones):
    portalux("init", *PLACE[:4], "--heading", 0, "--length", length_m)
    site = loaded()
    stretches = zone_layout.stretches(site)
    assert [one.zone.kind for one in stretches] == zones.split() and desk_warnings.doubts(site) == []
    assert [one.start_m for one in stretches] + [length_m] == [0] + [one.end_m for one in stretches]
    threshold, stopping_m = 0.06 * site["portal"]["design_l20"], site["portal"]["stopping_distance_m"]
    for one in stretches[1:]:
        curve = threshold * (1.9 + (one.start_m - stopping_m) / (80 / 3.6)) ** -1.4
        assert one.zone.capacity_cd_m2 >= 0.999 * curve


def test_check_explains_glare_shade_and_saturation(portalux):
    outcome = portalux(
        "check",
        write_site(portal={"heading": 270, "design_l20": 1000}, lux={"optical_factor": 0.5, "horizon": [0, 30, 0, 0]}),
    )
    # Due west the sun sets around the equinoxes, at about 17:25 UTC at 9° east.
    glare = [line for line in outcome.out.splitlines() if "min a day" in line]
    assert len(glare) == 2 and "Mar to" in glare[0] and "Apr, within 16:" in glare[0] and "Oct, within 16:" in glare[1]
    assert all(text in outcome.out for text in ("consider raising", "Jun  03:", "It will saturate for"))
    assert "design_l20 = 1000 is below" in outcome.err and "will saturate" in outcome.err


def test_the_search_for_glare_skips_no_moment_of_it():
    site = site_with(location={"latitude": -33.9, "longitude": 151.2}, portal={"heading": 115})
    (season,) = sun_times.glare_seasons(site, sun_times.UTC)
    scene = Scene(site)

    def minutes(day):
        return 2 * sum(scene.sun_in_cone(sun) for _, sun in sun_times.path(site, day))

    one_day = date(2027, 1, 2) - date(2027, 1, 1)
    assert season.first > season.last, "the southern summer is one season"
    assert minutes(season.first) and minutes(season.last)
    assert not minutes(season.first - one_day) and not minutes(season.last + one_day)


@pytest.mark.parametrize(
    ("latitude", "longitude", "zone", "words"),
    [
        (-33.87, 151.21, "Australia/Sydney", ("southern hemisphere", "noon sun is in the north, behind the driver")),
        (-1.29, 36.82, "Africa/Nairobi", ("southern hemisphere", "north in June, and in the south in December")),
        (49.3, -123.1, "America/Vancouver", ("123.1° W: the northern", "in the south, ahead of the driver")),
    ],
)
def test_check_shows_the_place_and_pvlibs_sunrise_on_the_local_clock(portalux, latitude, longitude, zone, words):
    write_site(location={"latitude": latitude, "longitude": longitude}, portal={"heading": 180})
    outcome = portalux("check", "site.toml", "--timezone", zone)
    assert all(text in outcome.out for text in words) and "hours from the sun" not in outcome.err
    days = pd.DatetimeIndex(["2027-06-21 12:00", "2027-12-21 12:00"], tz=zone)
    for day, true in pvlib.solarposition.sun_rise_set_transit_spa(days, latitude, longitude).iterrows():
        shown = re.search(rf"{day:%d %b} +(\S+) +(\S+) +(\S+)", outcome.out).groups()
        for text, moment in zip(shown, (true.sunrise, true.transit, true.sunset)):
            assert 60 * int(text[:2]) + int(text[3:]) == pytest.approx(60 * moment.hour + moment.minute, abs=2)


def test_the_polar_day_and_night_have_no_sunrise(portalux):
    out = portalux("check", write_site(location={"latitude": 78})).out
    assert re.search(r"21 Jun +none .* none +35° high", out) and re.search(r"21 Dec +none .* below the horizon", out)


def test_a_longitude_of_the_wrong_sign_is_doubted(portalux):
    write_site(location={"latitude": 40.7, "longitude": 74})
    assert "positive east" in portalux("check", "site.toml", "--timezone", "America/New_York").err


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"portal": {"speed_kmh": 110, "k": 0.06}}, "k = 0.06 is low for 110 km/h, which calls for 0.09"),
        ({"portal": {"speed_kmh": 60, "k": 0.09}}, "k = 0.09 is high for 60 km/h, which calls for 0.05"),
        ({"output": [output(min_duty=0)]}, "min_duty is 0 for output one"),
        ({"output": [output()]}, "output one cannot dim below 24 cd/m²"),
        ({"output": [output(), output("far", "exit")], "portal": {"length_m": 80}}, "no room for output far"),
        ({"output": [output()], "portal": {"length_m": 500}}, "no output lights the tunnel from 102 to 500 m"),
        ({"output": [output(), output("far", "transition", distance_m=111)]}, "from 240 to 16.1 cd/m²"),
        ({"output": [output(), output("near", "transition"), output("on", "interior")]}, "step of 16.3:1"),
        ({"board": {"name": "esp32"}}, "board.heartbeat_pin"),
        ({"board": {"heartbeat_pin": 22}, "output": [output(inverted=False)]}, "does not reach output one"),
    ],
)
def test_what_is_doubted(changes, words):
    sound = {"output": [output(), output("night", full_cd_m2=24)]}
    assert desk_warnings.doubts(site_with(**sound)) == []
    assert any(words in text for text in desk_warnings.doubts(site_with(**sound | changes)))


def test_a_stretch_that_tapers_ends_in_no_step_and_nor_does_a_rise():
    zones = [output("near", "transition", tapered=True), output("on", "interior"), output("out", "exit")]
    assert not any("step" in text for text in desk_warnings.doubts(site_with(output=[output(), *zones])))


def test_a_zone_that_is_wholly_shed_is_warned_of():
    def warnings(night_zone):
        outputs = [output(shed=True), output("night", night_zone, 30)]
        return " ".join(site_file.warnings(site_with(output=outputs, board={"generator_pin": 21})))

    assert "output one is shed" in warnings("exit") and "is shed" not in warnings("threshold")


@pytest.mark.slow
def test_check_says_what_flash_would_do_with_a_large_site(portalux):
    fine = {"share": 0.04, "reflectance": 0.2, "horizon": [10.25] * 360}
    assert "to fit the board" in portalux("check", write_site(surface=[fine] * 8)).err
    assert "not flashed" in portalux("check", write_site(surface=[{"share": 0.04, "reflectance": 0.2}] * 17)).err


def test_a_verdict_names_its_figure(portalux):
    portalux("init", *PLACE)
    bare = portalux("check", "site.toml")
    assert "design_l20 covers the 75-hour level of a cloudless year on bare ground" in bare.out and not bare.err
    assert "It does not cover the level under snow" in bare.out
    edit('# [snow]\n# from = "12-01"\n# to = "03-15"', '[snow]\nfrom = "12-01"\nto = "03-15"')
    dated = portalux("check", "site.toml").out
    assert "does not cover the 75-hour level of a cloudless year with the snow dates" in dated


def test_check_says_whether_the_scene_is_a_guess(portalux):
    guess = portalux("check", write_site(model={"scene_margin": 1}))
    assert "It is a guess" in guess.out and "1.3 would cost" in guess.out and "set it to 1.3" in guess.err
    known = portalux("check", write_site(model={"scene_margin": 1.1, "scene_measured": "8 readings"}))
    assert "measured: 8 readings" in known.out and "1.1 costs about" in known.out and "guess" not in known.err


def test_a_margin_costs_its_share_until_the_lamps_are_at_full():
    site = site_with(portal={"k": 0.05, "night_cd_m2": 2}, output=[output(full_cd_m2=200, min_duty=0, power_kw=10)])
    days = [year.Sample(0, 0, 0, l20, l20) for l20 in (2000, 3600)]  # 5 and 9 kW, for 1,000 hours each
    two_days = year.Year("", 1000, days, days, days)
    assert year.energy_kwh(site, two_days, 1) == pytest.approx(14000 + 0.1 * 6766)
    assert year.energy_kwh(site, two_days, 1.3) - year.energy_kwh(site, two_days, 1) == pytest.approx(1500 + 1000)


def test_a_weather_years_level_is_its_75th_brightest_hour():
    """A level grey scene under the open sky has L20 = share × reflectance × lux ÷ π, whatever the sky."""
    site = site_with(portal={"sky_share": 0}, surface=[{"share": 0.9, "reflectance": 0.2}], lux={"horizon": []})
    log = Log("made.csv")
    for hour in range(0, 8760, 11):
        log.times.append(year.START_S + 3600 * hour)
        log.column("lux").append(10.0 * hour if 10 <= hour % 24 <= 13 else 0.0)
    lux = sorted(log.columns["lux"], reverse=True)[round(75 / 11)]
    found = year.of_log(site, log)
    assert found.level(found.bare) == pytest.approx(0.9 * 0.2 * lux / math.pi, rel=0.02)
    assert found.level(found.snowy) == pytest.approx(0.9 * 0.7 * lux / math.pi, rel=0.02)


@pytest.mark.slow
def test_check_and_resize_take_a_year_of_weather_and_no_less(portalux):
    times = pd.date_range("2027-01-01", "2027-12-31", freq="19h", tz="UTC")
    weather = pd.DataFrame({"time": times, "ghi": 0.3 * pvlib.location.Location(46, 9).get_clearsky(times).ghi})
    weather.to_csv("dull.csv", index=False)
    weather[:100].to_csv("short.csv", index=False)
    portalux("init", *PLACE)
    out = portalux("check", "site.toml", "--log", "dull.csv").out
    level = int(re.search(r"dull.csv reaches ([\d,]+) on bare ground and [\d,]+ under snow", out)[1].replace(",", ""))
    assert "covers the 75-hour level of the year of dull.csv" in out and level < loaded()["portal"]["design_l20"]
    portalux("resize", "site.toml", "--log", "dull.csv", "--write", "site.toml")
    assert 0 <= loaded()["portal"]["design_l20"] - level <= 100 and "year of dull.csv" in Path("site.toml").read_text()
    assert portalux("check", "site.toml", "--log", "short.csv", "--report", "out.html").refused("short.csv", "year")
    assert not Path("out.html").exists()


def test_resize_follows_the_speed_and_keeps_the_comments(portalux):
    portalux("init", *PLACE)
    edit("speed_kmh = 80", "speed_kmh = 110")
    edit('name = "threshold"\n', 'name = "threshold"  # ours\npower_kw = 40\n')
    before, text = loaded(), Path("site.toml").read_text()
    assert "k: 0.06 to 0.09" in portalux("resize", "site.toml").out and Path("site.toml").read_text() == text
    assert "lamps to install" in portalux("resize", "site.toml", "--write", "site.toml").err
    after, comments = loaded(), re.findall("#.*", text.replace("of 102 m", "of 189 m"))
    assert site_file.warnings(before) and site_file.warnings(after) == desk_warnings.doubts(after) == []
    assert re.findall("#.*", Path("site.toml").read_text()) == comments
    assert after["output"][0]["power_kw"] == pytest.approx(60, rel=0.02)
    assert "already fit" in portalux("resize", "site.toml").out


def test_resize_lowers_k_only_when_told_and_can_size_for_snow(portalux):
    write_site(portal={"k": 0.1})
    portalux("resize", "site.toml", "--write", "kept.toml")
    portalux("resize", "site.toml", "--write", "told.toml", "--k", 0.035, "--snow")
    kept, told = loaded("kept.toml")["portal"], loaded("told.toml")["portal"]
    assert (kept["k"], told["k"]) == (0.1, 0.035) and told["design_l20"] > 2 * kept["design_l20"]
