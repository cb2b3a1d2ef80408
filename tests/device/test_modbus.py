import csv
import io
import random
import struct
from binascii import crc32
from pathlib import Path

import pytest

from host_sim.link import scada
from portalux import VERSION
from portalux.control.controller import LONGEST_OVERRIDE_MINUTES, SNOW_SETTINGS
from portalux.device import register_map
from tests.device.test_storage import INSIDE
from tests.support import MIDNIGHT_S, NOON_S, frame, read_csv, site_with

INPUT_COUNT = 104


def exchange(board, data, seconds=0.4):
    board.port.uart_out.clear()
    board.port.uart_in += data
    board.run(seconds)
    return bytes(board.port.uart_out)


def write(board, first, *values):
    """The exception, or 0."""
    body = struct.pack(f">HHB{len(values)}H", first, len(values), 2 * len(values), *values)
    reply = exchange(board, frame("01 10" + body.hex()), 1.5)
    return reply[2] if reply[1] & 0x80 else 0


def as_scada_reads(words):
    """The input registers by name, decoded with nothing but the exported map."""
    text, values = io.StringIO(), {}
    scada.write_csv(text)
    for point in csv.DictReader(io.StringIO(text.getvalue())):
        if point["table"] == "input":
            raw = words[int(point["reference"]) - 30001]
            if point["type"] == "uint32_high_first":
                raw = raw << 16 | words[int(point["address"]) + 1]
            elif point["type"] == "bit":
                raw = raw >> int(point["bit"]) & 1
            values[point["name"]] = None if str(raw) == point["none"] else raw * float(point["scale"])
    return values


def inputs(board, *names):
    values = as_scada_reads(struct.unpack_from(f">{INPUT_COUNT}H", exchange(board, frame("01 04 0000 0068")), 3))
    return [values[name] for name in names]


@pytest.fixture
def writable(new_board):
    def make(**more):
        board = new_board(modbus={"allow_writes": True} | more)
        board.run(3)
        return board

    return make


def test_input_registers(board):
    reply = exchange(board, frame("01 04 0000 003D"))
    assert reply == frame(reply[:-2].hex())
    version, mode, sky, cloud, alarms, time, lux = struct.unpack_from(">4H3I", reply, 3)
    assert (version, mode, sky, cloud, alarms) == (1, 1, 3, 1, 0)
    assert (time, lux) == (pytest.approx(NOON_S + 3, abs=1), pytest.approx(30000, abs=20))
    outputs, *duties = struct.unpack_from(">9H", reply, 3 + 2 * 20)
    assert (outputs, duties[0], duties[3:]) == (3, pytest.approx(10000 * board.light(), abs=2), [0xFFFF] * 5)
    assert exchange(board, frame("01 04 0006 0001"))[3:5] == reply[15:17]  # half of a two-word value


@pytest.mark.parametrize(
    ("request_hex", "reply_hex"),
    [
        ("01 01 0000 0001", "01 81 01"),
        ("01 11", "01 91 01"),
        ("01 2B 0E 01 00", "01 AB 01"),
        ("01 04 0068 0001", "01 84 02"),
        ("01 04 0067 0002", "01 84 02"),
        ("01 03 0000 001A", "01 83 02"),
        ("01 04 0000 0000", "01 84 03"),
        ("01 03 0000 007E", "01 83 03"),
        ("01 06 0019 0001", "01 86 02"),
        ("01 06 0008 0001", "01 86 01"),
        ("01 06 0008 0002", "01 86 03"),
        ("01 06 0010 0005", "01 86 03"),
        ("01 06 0006 6A37", "01 86 02"),
        ("01 10 0006 0002 04 0000 0001", "01 90 03"),
        ("01 10 0006 0002 04 ADF0 0000", "01 90 03"),
        ("01 06 0003 0002", "01 86 03"),
        ("01 06 0003 0005", "01 86 03"),
        ("01 06 0004 003C", "01 86 01"),
        ("01 06 0002 0002", "01 86 01"),
        ("01 06 0000 0065", "01 86 03"),
        ("01 10 0000 0002 02 0001", "01 90 03"),
        ("01 10 0000 0003 06 0064 0005 0009", "01 90 03"),
    ],
)
def test_exceptions_change_nothing(writable, request_hex, reply_hex):
    board = writable()
    assert exchange(board, frame(request_hex)) == frame(reply_hex)
    assert exchange(board, frame("01 03 0000 0003")) == frame("01 03 06 0064 0000 0000")


def test_read_only_unless_the_site_allows_writes(board):
    assert exchange(board, frame("01 06 0001 0005")) == frame("01 86 01")
    assert board.command("journal 1")[-1].endswith("modbus refused 5 at 1")


@pytest.mark.parametrize("allow_dimming", [False, True])
def test_a_remote_override_dims_only_where_allowed(writable, allow_dimming):
    board = writable(allow_dimming=allow_dimming)
    automatic = board.light()
    assert exchange(board, frame("01 10 0000 0002 04 0005 000A")) == frame("01 10 0000 0002")
    board.run(300)
    assert board.light() == pytest.approx(0.05 if allow_dimming else automatic, abs=0.01)
    assert exchange(board, frame("01 06 0000 0064"), 2) == frame("01 06 0000 0064") and board.light() == 1
    board.run(300)
    assert board.device().status.mode == "auto"


def test_a_broadcast_write_is_done_and_not_answered(writable):
    board = writable()
    assert exchange(board, frame("00 06 0002 0001"), 2) == b"" and board.device().status.snow
    assert exchange(board, frame("00 04 0000 0001")) == b""


def test_a_busy_master_cannot_crowd_out_the_journal(writable):
    board = writable()
    for _ in range(30):
        exchange(board, frame("01 06 0002 0000")), exchange(board, frame("01 06 0000 0064"))
    assert {line[21:] for line in board.command("journal 2")[1:]} == {
        "modbus wrote 0 at 2, 29 more times",
        "modbus wrote 100 at 0, 29 more times",
    }
    for number in range(1500):
        exchange(board, frame(f"01 06 0000 {number % 100:04x}"), 0.12)
    assert board.command("journal 1")[0].endswith("reset power") and board.filesystem.used_blocks() < 17


def test_no_reply_to_a_bad_crc_a_stale_request_or_one_inside_anothers_data(board):
    ours = frame("01 04 0000 0001")
    assert exchange(board, ours[:-1] + b"\0") == b""
    assert exchange(board, ours + frame("02 04 0000 0001")) == b""
    assert exchange(board, frame("02 03 08" + ours.hex())) == b""


def test_a_master_that_never_pauses_does_not_starve_control(new_board):
    board = new_board(modbus={"baud": 9600})
    board.run(3)
    for _ in range(900):
        exchange(board, frame("01 04 0000 003D"), 0.15)
    assert board.port.longest_unfed_ms < 2000 and board.port.resets == []


def test_fuzzed_frames(writable):
    board, chance = writable(), random.Random(3)
    for _ in range(400):
        body = bytes([chance.choice((0, 1, 1, 2)), chance.choice((3, 4, 6, 16, chance.randrange(256)))])
        body += bytes(chance.choice((0, 0, 1, 2, 255)) for _ in range(chance.choice((0, 4, 4, 7, 9, 250))))
        reply = exchange(board, chance.choice((frame(body.hex()), chance.randbytes(chance.randrange(600)))), 0.5)
        assert reply == b"" or (reply[0] == 1 and reply == frame(reply[:-2].hex()))
    board.run(3)
    assert exchange(board, frame("01 04 0000 0001")) == frame("01 04 02 0001") and board.port.resets == []


def test_what_a_control_room_reads(new_board):
    board = new_board(inside=INSIDE)
    board.run(200)
    checksum = crc32(board.filesystem.files["/site.dat"].partition(b"\n")[2])
    assert inputs(board, "site_checksum", "reset_cause", "relay", "zones", "speed") == [checksum, 1, 1, 3, 80]
    major, minor, patch = map(int, VERSION.split("."))
    assert inputs(board, "firmware_version") == [10000 * major + 100 * minor + patch]
    assert board.command("version")[-1] == f"site checksum {checksum:08x}"
    held, needed, measured, lux = inputs(board, "held_l20", "needed_1", "measured_1", "inside_lux")
    assert needed == pytest.approx(0.06 * held, abs=0.2) and measured == pytest.approx(needed, rel=0.35)
    assert lux == pytest.approx(15 * measured, rel=0.05) and inputs(board, "measured_2", "needed_4") == [None, None]
    assert inputs(board, "window", "light_share") == [100, 100]
    board.command("override 5 10"), board.command("snow off")
    assert inputs(board, "override_source", "snow_source", "alarm_override_dim", "alarm_fire", "relay") == [
        1,
        1,
        1,
        0,
        0,
    ]
    assert inputs(board, "override_left", "snow_left") == pytest.approx([600, 7 * 86400], abs=5)
    assert board.command("cleaned lamps")[0].startswith("ok: lamps")
    board.command("reboot")
    board.run(4)
    assert inputs(board, "reset_cause", "override_source", "snow_source") == [5, 0, 1]


def test_the_map_has_the_controllers_limits():
    assert (register_map.HOLDINGS[1][1], register_map.SNOW_CODES) == (LONGEST_OVERRIDE_MINUTES, SNOW_SETTINGS)


def test_the_exported_map_names_each_point_once():
    text = io.StringIO()
    scada.write_csv(text)
    rows = list(csv.DictReader(io.StringIO(text.getvalue())))
    assert text.getvalue().isascii() and len({row["name"] for row in rows}) == len(rows)
    assert [(row["reference"], row["bit"]) for row in rows if row["name"] == "alarm_bus_stuck"] == [("30005", "1")]


@pytest.mark.parametrize(
    ("names", "duties", "zones"),
    [
        (("Süd Tag", "night", "=mid"), ["Sud_Tag", "night", "mid"], ["night_Sud_Tag", "mid"]),
        (("a b", "A-B", "隧道"), ["1_a_b", "2_A_B", "3"], ["1_A_B_a_b", "2"]),
    ],
)
def test_with_a_site_the_exported_map_names_its_circuits_and_zones(names, duties, zones):
    lamps = (("threshold", 200), ("threshold", 40), ("interior", 10))
    site = site_with(
        output=[{"name": name, "zone": zone, "full_cd_m2": full} for name, (zone, full) in zip(names, lamps)]
    )
    text = io.StringIO()
    scada.write_csv(text, site)
    rows = {row["name"]: row for row in csv.DictReader(io.StringIO(text.getvalue()))}
    for kind, first, stride, tags in (
        ("duty_", 21, 1, duties),
        ("needed_", 76, 1, zones),
        ("zone_minutes_", 10, 2, zones),
    ):
        found = {name: int(row["address"]) for name, row in rows.items() if name.startswith(kind)}
        assert found == {kind + tag: first + stride * place for place, tag in enumerate(tags)}
    assert text.getvalue().isascii() and rows["duty_" + duties[1]]["description"].startswith(f"output 2, {names[1]}: ")
    assert "l20" in rows and "alarm_fire" in rows


@pytest.mark.parametrize("attempt", [(0, 0), (1, 0), (0, 49), (1, 5), (0, 100, 0), (0, 0, 720), (0, 0, 0, 0)])
def test_a_master_cannot_take_the_crews_light_away(new_board, attempt):
    board = new_board(start_s=MIDNIGHT_S, daylight=0, modbus={"allow_writes": True})
    board.run(3)
    board.command("override 50 240")
    assert write(board, *attempt) == 1
    assert write(board, 0, 80, 1) == 0 and write(board, 1, 0) == 1  # raising it does not make it the master's
    board.run(120)
    assert board.light() == pytest.approx(0.8, abs=0.001)
    assert inputs(board, "override_source", "override_left") == [1, pytest.approx(240 * 60 - 125, abs=5)]


def test_with_allow_dimming_it_can(writable):
    board = writable(allow_dimming=True)
    board.command("override 100 240"), board.command("snow on")
    assert write(board, 1, 0, 2) == 0 and inputs(board, "mode", "snow", "snow_source") == [1, 0, 2]


@pytest.mark.parametrize(
    ("before", "allowed"), [("auto", {"auto", "on"}), ("on", {"on"}), ("off", {"auto", "on", "off"})]
)
def test_a_master_can_only_add_snow(writable, before, allowed):
    board = writable()
    for code, setting in enumerate(("auto", "on", "off")):
        board.command(f"snow {before}")
        assert write(board, 2, code) == (setting not in allowed)
        assert board.command("snow")[0].startswith(f"snow {setting if setting in allowed else before}:")


def test_a_master_that_toggles_snow_cannot_wear_the_flash(writable):
    board = writable(allow_dimming=True)
    board.run(5)
    stored = []
    for number in range(101):
        write(board, 2, 1 + number % 2)
        stored.append(board.filesystem.files["/state.dat"])
    assert len(set(stored)) == 6 and b'"snow":"off"' in stored[-1]
    board.run(900)
    assert b'"snow":"on"' in board.filesystem.files["/state.dat"]


def test_cleaned_and_the_clock(new_board):
    board = new_board(modbus={"allow_writes": True}, meter={"chip": "ads1115"})
    board.world.lux = 0
    board.run(3)
    assert write(board, 3, 3) == write(board, 3, 3) == 0
    board.world.lux, board.world.l20 = 30000, 1100
    board.run(70)
    assert write(board, 6, *divmod(NOON_S + 3600, 65536)) == 0
    assert inputs(board, "time") == [pytest.approx(NOON_S + 3601, abs=1)]
    assert write(board, 6, *divmod(NOON_S + 3600, 65536)) == 0
    events = [line[21:60] for line in board.command("journal") if "modbus" in line and "wrote" not in line]
    assert events == ["modbus cleaned lux", "modbus cleaned meter", "modbus time set 2026-06-21T12:00:00Z, w"]
    board.cabinet.clock.plugged_in = False
    assert write(board, 2, 1, 0, 0, 0, *divmod(NOON_S, 65536)) == 4 and "auto" in board.command("snow")[0]


@pytest.mark.parametrize("why", ["no sensor", "snow season", "snow on"])
def test_a_master_cannot_move_a_clock_that_nothing_can_check(new_board, why):
    board = new_board(modbus={"allow_writes": True}, snow={"from": "06-01", "to": "06-30"} if "snow" in why else {})
    board.cabinet.lux.plugged_in = why != "no sensor"
    board.run(6)
    if why == "snow on":  # no date ends that
        board.command(why)
    steps_s = (-400, 400, 100)
    assert [write(board, 6, *divmod(NOON_S + step_s, 65536)) for step_s in steps_s] == [why != "snow on"] * 2 + [0]


@pytest.mark.parametrize("allow_dimming", [False, True])
def test_a_posted_speed_needs_allow_dimming_and_runs_out(new_board, allow_dimming):
    modbus = {"allow_writes": True, "allow_dimming": allow_dimming}
    board = new_board(modbus=modbus, traffic={"floor": 0.5, "timeout_minutes": 5})
    board.run(3)
    design = board.light()
    assert write(board, 4, 5) == (3 if allow_dimming else 1) and write(board, 4, 0, 0) == 0
    for _ in range(4):
        assert write(board, 4, 50) == (not allow_dimming)
        board.run(60)
    assert inputs(board, "speed") == [50 if allow_dimming else 80] and (board.light() < 0.9 * design) == allow_dimming
    board.world.lux *= 1.01  # or it would pass for a stuck sensor
    board.run(245)
    assert inputs(board, "speed") == [80] and board.light() == pytest.approx(design, rel=0.05)
    posts = [line[21:] for line in board.command("journal") if "posts" in line]
    assert posts == ["modbus posts now: speed 50, class 0", "modbus posts now: speed 0, class 0"] * allow_dimming


def test_it_answers_in_safe_mode_on_the_last_line(new_board):
    board = new_board(modbus={"allow_writes": True})
    board.filesystem.files["/site.dat"] = board.filesystem.files["/site.dat"][:-9]
    board.run(3)
    assert inputs(board, "mode", "alarm_site_invalid", "relay", "l20", "duty_1") == [0, 1, 0, None, None]
    assert write(board, 0, 50, 5) == 1 and exchange(board, frame("01 03 0001 0001")) == frame("01 03 02 0000")
    assert board.light() == 1 and board.port.resets == []


def test_it_answers_in_a_crash_loop_until_safe_mode_itself_crashes(board):
    def crash():
        board.interrupt(lambda: 1 / 0)
        board.run(4)

    crash(), crash(), crash()
    assert inputs(board, "alarm_crash_loop", "reset_cause") == [1, 4]
    crash()
    assert exchange(board, frame("01 04 0000 0001")) == b"" and board.command("alarms")[0].startswith("crash_loop")


def test_a_board_with_everything_fitted_gives_every_value(new_board):
    board = new_board(meter={"chip": "ads1115"}, traffic={"floor": 0.5}, inside=INSIDE)
    board.world.l20 = 1100
    board.run(120)
    names = [row[0] + "_1" * (row[2] > 1) for row in register_map.INPUTS]
    assert [name for name, value in zip(names, inputs(board, *names)) if value is None] == []


def test_the_command_writes_the_map(portalux):
    assert portalux("registers", "--csv", "map.csv").code == 0
    assert Path("map.csv").read_text() == portalux("registers").out and read_csv("map.csv")[0]["name"] == "map_version"
    assert portalux("registers", "--csv", "nowhere/map.csv").refused("nowhere")
