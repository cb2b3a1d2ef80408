"""`portalux simulate` with the lamps' options, the scene's margin and local time."""

import json
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.support import read_csv, write_site

INSIDE = {"inside": {"chip": "bh1750", "output": "threshold", "lux_per_cd_m2": 15}}
POSTS = {"traffic": {"floor": 0.6}, "modbus": {"allow_writes": True, "allow_dimming": True}}
OUTPUTS = [
    {"name": "threshold", "zone": "threshold", "full_cd_m2": 320, "power_kw": 60},
    {"name": "interior", "zone": "interior", "full_cd_m2": 8, "power_kw": 2},
]
AGEING = {"portal": {"maintenance_factor": 0.75}, "output": OUTPUTS}


def kwh(rows):
    return sum(float(row["duty_" + one["name"]]) * one["power_kw"] for row in rows for one in OUTPUTS) / 60


def figure(pattern, text):
    return float(re.search(pattern + r"([\d,.]+) kWh", text)[1].replace(",", ""))


def write_log(headings, cells, minutes=60):
    rows = "".join(f"2026-06-21T11:{minute:02}:00Z,{40000 + minute},{cells(minute)}\n" for minute in range(minutes))
    Path("log.csv").write_text(f"time,lux,{headings}\n{rows}")
    return "--log", "log.csv", "--csv", "out.csv"


@pytest.mark.slow
def test_new_lamps_save_what_a_second_run_without_the_sensor_shows(portalux):
    days = ("--from", "2027-06-01", "--to", "2027-06-03")
    portalux("simulate", write_site(**AGEING), *days, "--csv", "open.csv")
    out = portalux("simulate", write_site(**AGEING, **INSIDE), *days, "--lamps", 1, "--csv", "closed.csv").out
    without, closed = read_csv("open.csv"), read_csv("closed.csv")
    assert kwh(closed) < 0.85 * kwh(without) and "Alarms  none" in out
    assert figure("saves .* energy: ", out) == pytest.approx(kwh(without) - kwh(closed), rel=0.01)
    assert list(closed[0])[:10] == list(without[0])[:10] and list(without[0])[9:] == ["duty_interior", "light_share"]
    assert all(float(row["road_cd_m2"]) >= 0.999 * min(320, float(row["needed_cd_m2"])) for row in closed)


@pytest.mark.slow
def test_lamps_out_is_noticed_in_five_minutes_and_forgiven_after_the_repair(portalux):
    portalux("simulate", write_site(**AGEING, **INSIDE), "--fault", "lamps-out@17:00-18:00", "--csv", "out.csv")
    rows = read_csv("out.csv")
    dim = [row for row in rows if row["alarms"] == "lamps_dim"]
    assert "17:00" < dim[0]["time"][11:16] <= "17:05" and "18:00" <= dim[-1]["time"][11:16] <= "18:25"
    assert all(float(row["road_cd_m2"]) > 0.85 * float(row["needed_cd_m2"]) for row in dim)
    assert portalux("simulate", "site.toml", "--log", "out.csv").code == 0


@pytest.mark.parametrize("kind", ["inside-dead", "inside-frozen", "inside-absurd", "inside-covered"])
@pytest.mark.slow
def test_faults_of_the_inside_sensor(portalux, kind):
    out = portalux("simulate", write_site(**AGEING, **INSIDE), "--fault", kind + "@15:00-18:00").out
    assert re.search("Alarms .*inside_fault [23]\\.. h\n", out)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--fault", "lamps-out"), ("[inside]",)),
        (("--fault", "generator"), ("generator_pin",)),
        (("--fault", "meter-dirty"), ("l20 column",)),
        (("--lamps", "90"), ("--lamps", "0.9")),
        (("--lamps", "nan"), ("--lamps",)),
    ],
)
def test_what_cannot_be_simulated_is_refused(portalux, arguments, words):
    assert portalux("simulate", *arguments).refused(*words)


def test_a_part_cover_a_dirty_meter_and_a_clock_an_hour_ahead(portalux):
    def first_row(*arguments):
        portalux("simulate", write_site(), *write_log("l20", lambda minute: 1500, 2), *arguments)
        return read_csv("out.csv")[0]

    assert float(first_row("--fault", "part-covered")["lux"]) == pytest.approx(40000 / 3)
    assert float(first_row("--fault", "meter-dirty")["l20"]) == pytest.approx(900)
    ahead = first_row("--fault", "clock-ahead")["clear_lux"]
    Path("log.csv").write_text("time,lux\n2026-06-21T12:00:00Z,40000\n")
    portalux("simulate", "site.toml", "--log", "log.csv", "--csv", "out.csv")
    assert read_csv("out.csv")[0]["clear_lux"] == ahead


def test_speed_class_and_generator_come_from_the_log(portalux):
    log = write_log("speed_kmh,traffic_class,generator", lambda m: f"{'60' * (m < 10)},{'3' * (m == 5)},{int(m > 50)}")
    write_site(**POSTS, output=[OUTPUTS[0] | {"shed": True}, OUTPUTS[1]], board={"generator_pin": 3})
    assert "at most to 70%" in portalux("simulate", "site.toml", *log).out
    rows = read_csv("out.csv")
    assert [row["speed_kmh"] for row in rows] == ["60"] * 24 + ["80"] * 36
    assert [row["traffic_class"] for row in rows] == ["4"] * 5 + ["3"] * 15 + ["4"] * 40
    assert [(row["alarms"], row["duty_threshold"]) for row in rows[51:]] == [("generator", "0")] * 9
    assert "speed is left out" in portalux("simulate", write_site(), *log).out
    log = write_log("speed_kmh", lambda minute: 600 if minute == 59 else 60)
    assert portalux("simulate", write_site(**POSTS), *log).refused("log.csv", "600", "11:59", "10 to 160")


@pytest.mark.parametrize(
    ("is_filled", "meter", "is_meter"),
    [
        (lambda minute: minute % 8 == 3, {}, False),
        (lambda minute: minute in (20, 21), {}, False),
        (lambda minute: False, {}, False),
        (lambda minute: minute < 20, {}, True),
        (lambda minute: minute % 3, {}, True),
        (lambda minute: minute % 8 == 3, {"chip": "ads1115"}, True),
    ],
)
def test_readings_by_hand_are_no_dead_meter(portalux, is_filled, meter, is_meter):
    out = portalux(
        "simulate", write_site(meter=meter), *write_log("l20", lambda m: 1500 + m if is_filled(m) else "")
    ).out
    assert ("meter_fault" in out, "left out" in out) == (is_meter, not is_meter)


def test_readings_that_pull_marked_are_no_meter_however_many(portalux):
    log = write_log("l20,by_hand", lambda minute: "1500,1" if minute % 3 else ",", 9)
    assert "Alarms  none" in portalux("simulate", write_site(), *log).out


def test_the_margins_cost_is_what_a_second_run_without_it_shows(portalux):
    out = portalux("simulate", write_site(output=OUTPUTS), "--csv", "bare.csv").out
    assert "a guess" in out and "no scene_margin" in out
    write_site(output=OUTPUTS, model={"scene_margin": 1.3, "scene_measured": "8 readings"})
    out = portalux("simulate", "site.toml", "--csv", "wide.csv").out
    cost = kwh(read_csv("wide.csv")) - kwh(read_csv("bare.csv"))
    assert "measured: 8 readings" in out and figure("costs .* energy: ", out) == pytest.approx(cost, rel=0.03)
    assert figure("or ", out) == pytest.approx(365.25 * cost, rel=0.03)


@pytest.mark.slow
def test_the_report_is_in_local_time_and_has_the_duties_one_click_away(portalux, tmp_path):
    chromium = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    arguments = ("--timezone", "Australia/Sydney", "--fault", "dead@21:30-21:40", "--report", "out.html")
    portalux("simulate", write_site(**AGEING), *write_log("note", lambda minute: ""), *arguments)
    text, first = Path("out.html").read_text(encoding="utf-8"), read_csv("out.csv")[0]
    assert "2026-06-21T21:30:00+10:00" in text and first["time"] == "2026-06-21T11:00:00Z"
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.goto((tmp_path / "out.html").as_uri())
        shown = (
            "JSON.stringify(chart0.data.filter(one => one.visible !== false && one.yaxis == 'y5').map(one => one.y[0]))"
        )
        level = pytest.approx(240 * float(first["duty_threshold"]), rel=0.01)
        assert json.loads(page.evaluate(shown)) == [level, level]
        assert page.evaluate("chart0.layout.xaxis.range[0]").startswith(("2026-06-21 20:5", "2026-06-21 21:00"))
        page.locator(".updatemenu-button", has_text="Duties").click()
        page.get_by_text("Duty (%)").first.wait_for()
        assert json.loads(page.evaluate(shown)) == [pytest.approx(100 * float(first["duty_threshold"]), abs=0.1)]
