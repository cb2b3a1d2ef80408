"""The console's replies, on a board whose meter, lamps and k make every figure plain."""

import re
import zlib

import pandas as pd
import pytest
from pvlib.solarposition import get_solarposition

from portalux import VERSION
from portalux.device.reports import number
from tests.device.fakes import skip, started_with
from tests.device.test_storage import INSIDE
from tests.support import NOON_S, at

METER = {"chip": "ads1115"}
DIMMING = {"allow_writes": True, "allow_dimming": True}


def figures(line):
    return [float(text) for text in re.findall(r"(?<![\w.:-])-?\d+(?:\.\d+)?", line)]


def by_label(lines):
    return {line.split()[0]: line for line in reversed(lines)}


def sun_by_pvlib(*times_s, longitude=9):
    found = get_solarposition(pd.to_datetime(list(times_s), unit="s", utc=True), 46, longitude)
    return found[["elevation", "azimuth"]].to_numpy().tolist()


def test_a_number_has_one_decimal_under_100():
    assert [number(value) for value in (None, 0, 99.94, 100, 150.6)] == ["-", "0.0", "99.9", "100", "151"]


def test_status_gives_each_outputs_true_light(running):
    board = running(meter=METER)
    lines = board.command("status")
    assert lines[:3] == ["time    2026-06-21T11:00:02Z", "mode    meter", "alarms  none"]
    lux, clear_lux = figures(lines[3])
    assert lux == pytest.approx(30000, abs=10) and 90_000 < clear_lux < 130_000
    assert lines[4] == "sky     overcast, cloud hides the sun" and figures(lines[5]) == [pytest.approx(2000, abs=5)]
    assert [figures(line)[0] / 100 for line in lines[6:9]] == pytest.approx(board.lights(), abs=0.001)
    assert lines[9:] == ["light   100 % of what is needed (light_share)"]


def test_status_gives_the_inside_sensor_and_a_short_light(running):
    board = running(meter=METER, inside=INSIDE, output=[{"name": "threshold", "zone": "threshold", "full_cd_m2": 60}])
    board.run(20)
    lines = by_label(board.command("status"))
    assert figures(lines["inside"]) == pytest.approx([900, 60], rel=0.01) and figures(lines["light"]) == [50]


def test_who_set_what_and_for_how_long(running):
    board = running(board={"direction_pin": 27})
    board.cabinet.no_entry = True
    board.command("override 80 5"), board.command("snow off")
    assert board.command("status")[-3:] == [
        "override 80 % from console, 298 s left",
        "traffic no entry at this portal (direction from pin)",
        "snow    off from console, 168 h left",
    ]
    skip(board, 3597)
    assert "snow       off from console, 168 h left" in board.command("why")
    board.run(2)
    assert "snow       off from console, 167 h left" in board.command("why")
    board.command("snow on")
    assert board.command("status")[-1] == "snow    on from console, until changed"


def test_why_follows_the_light_from_the_sun_to_each_zone(running):
    board = running(meter=METER, lux={"calibration": 1.25}, model={"scene_margin": 1.5})
    lines = by_label(board.command("why"))
    assert " ".join(reversed(lines)).count("threshold") == 1 and "glare" not in lines
    assert figures(lines["sun"]) == pytest.approx(sun_by_pvlib(NOON_S)[0], abs=0.1)
    assert lines["clear"].endswith("lux by liang-he")
    assert figures(lines["reading"]) == pytest.approx([30000, 1.25, 1], rel=0.001)
    assert figures(lines["meter"]) == pytest.approx([2000, 1], rel=0.001)
    assert lines["L20"].endswith("cd/m2 in mode meter: sky overcast, scene bare")
    safe_l20, margin, held_l20 = figures(lines["margin"])
    assert 2000 <= safe_l20 <= held_l20 and margin == 1.5
    assert figures(lines["threshold"]) == pytest.approx([0.06, held_l20, 0.06 * held_l20], abs=0.6)
    assert lines["interior"] == "interior   6.0 of 8.0 cd/m2: interior 75.0 %"


def test_why_names_glare_and_what_was_found(running):
    lamps = [{"name": "a", "zone": "threshold", "full_cd_m2": 240, "fallback_percent": 50}]
    board = running("pico", at(2026, 3, 20, 17), portal={"heading": 265}, output=lamps)
    board.cabinet.lux.plugged_in = False
    board.run(6)
    lines, found = by_label(board.command("why")), "the measurement is out, so the outputs give at least their"
    assert lines["glare"].endswith("full light") and lines["found"].startswith("found      " + found)
    advice, finding = board.command("alarms")
    assert advice.startswith("lux_missing: The lux sensor gives no") and finding.startswith("found: " + found)


def test_with_no_clock_there_is_no_sun_to_show(running):
    board = running()
    board.cabinet.clock.plugged_in = False
    board.run(5)
    assert board.command("why")[0].startswith("reading") and "clear" not in board.command("status")[3]
    assert board.command("today") == ["error: the clock has no time; use time set"]


def test_today_is_the_24_hours_from_the_portals_own_midnight(running):
    rows = [line.split() for line in running(location={"longitude": 44}).command("today")[1:]]
    midnight_s = at(2026, 6, 20, 21)
    assert (rows[0][0], rows[-1][0]) == ("2026-06-20T21:00:00Z", "2026-06-21T20:00:00Z")
    for row, sun in zip(rows, sun_by_pvlib(*range(midnight_s, midnight_s + 86400, 3600), longitude=44), strict=True):
        assert list(map(float, row[1:3])) == pytest.approx(sun, abs=0.1) and (int(row[3]) > 0) == (sun[0] > 0)


def test_watch_gives_a_line_each_second(running):
    board = running()
    board.port.console_in.extend(b"watch\r")
    board.run(2)
    lines = board.port.console_out.decode().splitlines()
    assert [line[17:25] for line in lines] == ["02Z auto", "03Z auto", "04Z auto"]
    duties = " ".join(f"{100 * light:.1f}%" for light in board.lights())
    assert lines[-1].endswith(f" duty {duties} alarms none")


def test_config_has_every_section_and_no_empty_key(running):
    lines = running().command("config")
    assert {"format = 1", "[location]", "  latitude = 46.0", "  pwm_hz = 1000"} <= set(lines)
    assert lines.count("[output]") == 3 and not any("null" in line for line in lines)


@pytest.mark.parametrize("count", [0, 24, 25, 72])
def test_config_gives_a_horizon_of_any_length_on_one_line(running, count):
    horizon = [10 + point % 30 for point in range(count)]
    lines = running(lux={"horizon": horizon} if count else {}).command("config")
    assert next(line for line in lines[lines.index("[lux]") :] if "horizon" in line) == f"  horizon = {horizon}"


def test_counters_in_hours_minutes_and_kwh(new_board):
    lamps = [{"name": "a", "zone": "threshold", "full_cd_m2": 240, "power_kw": 0.001}]
    board = new_board(output=[*lamps, {"name": "b", "zone": "interior", "full_cd_m2": 8}])
    usage = {"a": [7 * 3600 + 5 * 60, 12, 34 * 3600], "(short of light)": [2 * 3600 + 9 * 60, 3, 0]}
    started_with(board, state={"usage": usage, "snow": "auto", "window_permille": 1000})
    first, second, short = board.command("counters")
    assert (first, short) == ("a: 7 h 05 min, 12.034 kWh", "short of light: 2 h 09 min, 3 spells")
    assert second.startswith("b: 0 h 00 min, 0.0") and second.endswith(" kWh (power estimated)")


def test_the_selftest_passes_a_sound_cabinet_and_fails_each_broken_part(running):
    board = running(meter=METER, inside=INSIDE)
    lines = board.command("selftest")
    parts = ["I2C", "clock", "storage", "lux", "meter", "inside", "PWM", "PWM", "PWM"]
    assert [line.split()[:2] for line in lines[:-1]] == [["ok", part] for part in parts]
    assert lines[-2].endswith("interior: 100 % light")
    board.command("override 75")
    board.run(40)
    assert board.command("selftest")[-2].endswith("interior: 75 % light")
    board.command("auto")
    board.port.sda_held_for_clocks, board.filesystem.is_broken = float("inf"), True
    board.command("snow on")
    board.run(3)
    assert [line.split()[0] for line in board.command("selftest")[:-1]] == ["FAIL"] * 6 + ["ok"] * 3


def test_version_gives_the_board_the_uptime_the_heap_and_the_sites_checksum(running):
    board = running()
    gc = board.interpreter.modules["gc"]
    gc.collect = lambda: setattr(board.port, "free_bytes", board.port.free_bytes + 12345)  # once, and once only
    checksum = zlib.crc32(board.filesystem.files["/site.dat"].partition(b"\n")[2])
    assert board.command("version") == [
        f"Portalux {VERSION} on rp2, MicroPython 1.29.0, Raspberry Pi Pico with RP2040",
        "up 2 s; last reset: power",
        "12345 bytes free",
        f"site checksum {checksum:08x}",
    ]
