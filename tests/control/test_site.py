import json
import random
import tomllib

import pytest

from host_sim import shipped, site_file
from host_sim.errors import InputError
from portalux.control.controller import Controller
from portalux.reading import Reading
from portalux.site import SiteError, stopping_distance_m, validate
from tests.support import NOON_S, given_with, site_file_with, site_with

OUTPUT = {"name": "a", "zone": "threshold", "full_cd_m2": 240}
INSIDE = {"chip": "bh1750", "output": "threshold", "lux_per_cd_m2": 15}
ROAD = {"share": 0.4, "reflectance": 0.1}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"location": {"lattitude": 1}}, ("location.lattitude", "did you mean latitude")),
        ({"portal": {"speed": 80}}, ("portal.speed", "did you mean speed_kmh")),
        ({"portal": {"latitude": 1}}, ("belongs under [location]",)),
        ({"surfaces": []}, ("did you mean surface",)),
        ({"location": {"latitude": 91}}, ("location.latitude", "-90 to 90")),
        ({"location": {"latitude": float("nan")}}, ("location.latitude",)),
        ({"portal": {"k": True}}, ("portal.k", "a number")),
        ({"portal": {"sky_share": 0.5}}, ("share", "add up to 1.380")),
        ({"surface": [ROAD | {"reflectance": 12}]}, ("surface[1].reflectance", "0 to 1")),
        ({"surface": [ROAD | {"tilt": 30}]}, ("surface[1].azimuth", "missing")),
        ({"surface": [ROAD | {"share": 0}], "portal": {"sky_share": 0}}, ("black",)),
        ({"surface": [ROAD | {"share": 0.01}] * 33}, ("32 at most",)),
        ({"lux": {"horizon": [1] * 361}}, ("lux.horizon", "360")),
        ({"output": [OUTPUT, OUTPUT]}, ("output[2].name", "twice")),
        ({"output": [OUTPUT | {"zone": "entry"}]}, ("output[1].zone", "'threshold'")),
        ({"output": [OUTPUT | {"name": "a\nb"}]}, ("one line",)),
        ({"output": []}, ("[[output]]",)),
        ({"snow": {"from": "12-01"}}, ("snow.to",)),
        ({"snow": {"from": "02-30", "to": "03-01"}}, ("snow.from", '"12-01"')),
        ({"meter": {"chip": "opt3001"}}, ("meter.address",)),
        ({"lux": {"chip": "bh1750", "address": 0x44}}, ("0x23",)),
        ({"format": 2}, ("newer",)),
        ({"inside": {"output": "threshold"}}, ("inside.chip", "missing")),
        ({"inside": INSIDE | {"output": "entry"}}, ("inside.output", "threshold, transition, interior")),
        ({"inside": {"chip": "bh1750", "output": "threshold"}}, ("inside.lux_per_cd_m2", "at night")),
        ({"inside": INSIDE | {"chip": "opt3001"}}, ("inside.address", "lux sensor's")),
        ({"inside": INSIDE, "meter": {"chip": "bh1750"}}, ("inside.address", "meter's")),
        ({"output": [OUTPUT | {"shed": True}]}, ("output[1].shed", "generator_pin")),
        ({"output": [OUTPUT | {"shed": True}], "board": {"generator_pin": 3}}, ("dark",)),
        ({"traffic": {"design_class": 3}}, ("traffic.floor", "missing")),
        ({"traffic": {"floor": 0.5, "class_shares": [0.8, 0.6, 0.9, 1]}}, ("class_shares", "fall")),
        ({"traffic": {"floor": 0.5, "class_shares": [0.6, 1]}}, ("class_shares", "four numbers")),
        ({"traffic": {"floor": 0.5, "timetable": ["sun 06-10 class 2"]}}, ("utc_offset_hours",)),
        *(
            ({"traffic": {"floor": 0.5, "utc_offset_hours": 1, "timetable": [period]}}, ("timetable[1]", "whole hours"))
            for period in (
                "sunday 06-10 class 2",
                "sun 06:30-10 class 2",
                "sun 06-25 class 2",
                "sun 06-10 class 5",
                "x",
            )
        ),
    ],
)
def test_the_message_names_the_key_and_the_cure(changes, words):
    with pytest.raises(InputError) as refusal:
        site_with(**changes)
    assert all(word in str(refusal.value) for word in ("site.toml", *words))


@pytest.mark.parametrize(
    ("board", "changes", "word"),
    [
        ("esp32", {"output": [OUTPUT | {"pin": 6}]}, "flash"),
        ("esp32", {"output": [OUTPUT | {"pin": 12}]}, "strapping"),
        ("esp32", {"output": [OUTPUT | {"pin": 2}]}, "led_pin"),
        ("esp32", {"output": [OUTPUT | {"contactor_pin": 34}]}, "input-only"),
        ("esp32", {"board": {"name": "pico"}}, "board.name"),
        ("pico", {"output": [OUTPUT | {"pin": 4}]}, "also board.sda_pin"),
        ("pico", {"output": [OUTPUT | {"pin": 30}]}, "not on the pico"),
        ("pico", {"output": [OUTPUT, OUTPUT | {"name": "b", "pin": 22}]}, "PWM channel"),
        ("pico", {"board": {"sda_pin": 18}}, "one peripheral"),
        ("pico", {"modbus": {"tx_pin": 20}}, "one peripheral"),
    ],
)
def test_pins_that_cannot_work(board, changes, word):
    with pytest.raises(InputError, match=word):
        site_file_with(board, **changes)


def test_every_default_pin_can_be_used_at_once(board_name):
    outputs = [OUTPUT | {"name": str(number)} for number in range(8)]
    site = site_file_with(board_name, output=outputs, board={"fire_pin": 34 if board_name == "esp32" else 3}).site
    assert len({output["pin"] for output in site["output"]}) == 8


@pytest.mark.parametrize(
    ("speed", "distance", "k"), [(60, 60, 0.05), (80, 100, 0.06), (100, 160, 0.08), (120, 225, 0.1)]
)
def test_what_follows_from_the_speed(speed, distance, k):
    given = given_with(portal={"speed_kmh": speed})
    del given["portal"]["k"]
    assert validate(given, shipped.pin_map("pico"))["portal"]["k"] == k
    assert stopping_distance_m(speed) == pytest.approx(distance, rel=0.03)
    assert stopping_distance_m(speed, -4) > stopping_distance_m(speed)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_as_windows_editors_save_it(tmp_path, encoding):
    text = shipped.DEMO_SITE.read_text().replace("Built-in portal", "Tübingen Süd").replace("\n", "\r\n")
    (tmp_path / "site.toml").write_bytes(text.encode(encoding))
    assert site_file.load(tmp_path / "site.toml").site == site_with(name="Tübingen Süd")


def test_warnings():
    assert site_file.warnings(site_with()) == []
    assert (
        "cannot reach its design level of 240" in site_file.warnings(site_with(portal={"maintenance_factor": 0.8}))[0]
    )
    banks = [OUTPUT | {"min_duty": 0.2}, OUTPUT | {"name": "night", "full_cd_m2": 5}]
    assert "in one step" in site_file.warnings(site_with(output=banks))[0]


@pytest.mark.slow
def test_fuzzed_sites_are_refused_or_run():
    chance, accepted = random.Random(4), 0
    junk = [
        None,
        True,
        -1,
        0,
        1,
        0.5,
        90,
        1e308,
        10**30,
        float("inf"),
        "",
        "é",
        "12-31",
        [],
        [[]],
        [0, 90],
        {},
        {"a": 1},
    ]
    for _ in range(1500):
        given = json.loads(json.dumps(given_with(snow={"from": "11-01", "to": "03-01"}, meter={"chip": "ads1115"})))
        holder = chance.choice(
            [given, *given["surface"], *given["output"], *(given[name] for name in ("portal", "lux", "snow", "modbus"))]
        )
        holder[chance.choice([*holder, "horizon", "pin", "zzz"])] = chance.choice(junk)
        try:
            site = validate(given, shipped.pin_map("pico"))
        except SiteError:
            continue
        accepted += 1
        assert 0 < Controller(site).step(NOON_S, 0, Reading(50000)).duties[0] <= 1
    assert accepted > 50


def test_fuzzed_text_gets_one_message():
    chance, text, refused = random.Random(5), shipped.DEMO_SITE.read_text(), 0
    for _ in range(500):
        place = chance.randrange(len(text))
        try:
            site_file.parse(
                text[:place] + chance.choice(['"', "[", "=", "\n", "\0", ",", "[" * 2000]) + text[place + 1 :], "x"
            )
        except InputError:
            refused += 1
    assert refused > 300


def test_the_shared_sites_load_unchanged(data):
    for path in [*data.glob("portals/*.toml"), data / "tuebingen" / "site.toml"]:
        assert site_file.load(path).site["name"] == tomllib.loads(path.read_text())["name"]
