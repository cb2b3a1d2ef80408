"""Twenty faults that other firmware has had in the field, each with the input that showed it."""

import math

import pytest

from host_sim.hardware.interpreter import TICKS_PERIOD
from portalux.daylight.sun import sun_at
from portalux.device import records
from portalux.drivers.veml7700 import corrected_lux
from portalux.reading import SATURATED
from tests.daylight.test_sun import single_sun
from tests.device.test_console import typed
from tests.device.test_device import status
from tests.device.test_drivers import Bench, lux_bench
from tests.device.test_modbus import exchange
from tests.support import MIDNIGHT_S, Run, at, frame

REQUEST = bytes.fromhex("01 03 00 00 00 01 84 0A")
REPLY = frame("01 03 02 0064")


@pytest.mark.slow
def test_01_a_flat_top_in_sunshine(new_board):
    board = new_board(start_s=at(2026, 6, 21, 9), daylight=40000, lux={"chip": "bh1750", "optical_factor": 1})
    for board.world.lux in range(40000, 150001, 10000):
        board.run(5)
    board.run(3 * 3600)
    assert (status(board)["alarms"], status(board)["cloud"], board.light()) == ("lux_saturated", 0, 1)
    assert board.device().controller.window.transmission == 1


def test_02_old_range_counts_never_pass_for_lux():
    bench = lux_bench("veml7700")
    bench.cabinet.lux.registers.update({0x00: 0x00C0, 0x04: 0xFFFF})  # left in a range for 5 lx
    bench.world.lux = 80000
    assert [bench.read(bench.lux).value for _ in range(2)] == [None, pytest.approx(80000, rel=0.001)]


@pytest.mark.parametrize(("counts", "lux"), [(400, 860), (1000, 2452), (10000, 94427), (30000, 120165)])
def test_03_the_veml7700s_constant_and_the_end_of_its_correction(counts, lux):
    bench = lux_bench("veml7700")
    bench.lux.read()
    bench.cabinet.lux.registers[0x04] = counts
    reading = bench.lux.read()
    assert reading.value == pytest.approx(lux, rel=0.001) and (reading.status == SATURATED) == (counts == 30000)
    assert corrected_lux(1500) == pytest.approx(1658, abs=1)


@pytest.mark.parametrize("registers", [{0x01: 0xFE9F}, {0x01: 0xFE1F}, {0x01: 0xC810, 0x00: 0}])
def test_04_a_configuration_that_changes_by_itself(new_board, registers):
    board = new_board(lux={"chip": "opt3001"})
    board.run(3)
    board.cabinet.lux.registers.update(registers)
    board.run(300)
    assert board.cabinet.lux.registers[0x01] & 0xFE1F == 0xC410 and board.light() > 0.3
    assert "alarm" not in " ".join(board.command("journal"))


@pytest.mark.parametrize("text", ["FF" * 7, "00" * 7, "00 1A 10 01 21 06 26", "00 00 10 01 30 02 26"])
def test_05_nonsense_from_the_clock(text):
    assert Bench().clock_reads(0, text) is None


@pytest.mark.parametrize(
    ("chip", "register", "text"), [("pcf8563", 0x02, "80 00 02 21 00 06 26"), ("ds3231", 0x0F, "88")]
)
def test_06_a_plausible_time_that_is_marked_as_lost(new_board, chip, register, text):
    board = new_board(start_s=at(2026, 6, 21, 2), daylight=90000, clock={"chip": chip})
    board.cabinet.clock.registers[register : register + len(bytes.fromhex(text))] = bytes.fromhex(text)
    for _ in range(2):
        board.run(3)
        assert (status(board)["alarms"], board.light()) == ("clock_invalid", 1)
        board.command("reboot", wait_s=1)


def test_07_undefined_bits_in_the_month():
    assert Bench(clock={"chip": "pcf8563"}).clock_reads(2, "00 80 D0 E1 F8 32 26") == at(2026, 12, 21, 10)
    assert Bench().clock_reads(0, "00 00 10 01 21 84 26") == at(2026, 4, 21, 10)


@pytest.mark.parametrize("clocks", [7, math.inf])
@pytest.mark.parametrize("after_s", [0, 3])
def test_08_a_chip_holds_sda_low(new_board, board_name, clocks, after_s):
    board = new_board(board_name)
    board.run(after_s)
    board.port.sda_held_for_clocks = clocks
    board.run(400)
    assert board.port.resets == [] and board.port.longest_unfed_ms < 2500
    if clocks == 7:
        assert status(board)["mode"] == "auto" and board.light() < 0.5
    else:
        assert "bus_stuck" in status(board)["alarms"] and board.light() == 1


def test_09_the_sun_does_not_move_in_jumps():
    elevations = [single_sun(at(2026, 6, 21, hour), 45, 11).elevation for hour in range(4, 9)]
    assert elevations == pytest.approx([3.7, 13.4, 23.6, 34.1, 44.7], abs=0.06)
    assert single_sun(at(2003, 10, 17, 19, 30, 30), 39.742476, -105.1786).elevation == pytest.approx(39.872, abs=0.02)


def test_10_stamps_and_counters_move_by_whole_seconds(new_board):
    board = new_board(start_s=1_800_000_000 - 3)
    state = {"window_permille": 1000, "snow": "auto", "usage": {"threshold": [2**24, 0, 0]}}
    board.filesystem.files["/state.dat"] = records.encode("state", state)
    board.run(2)
    assert [line[:20] for line in typed(board, b"watch\r", 4).splitlines()][2:4] == [
        b"2027-01-15T08:00:00Z",
        b"2027-01-15T08:00:01Z",
    ]
    board.run(55)
    burn_s = board.device().controller.usage.burn_s[0]
    assert burn_s == 2**24 + 60 and isinstance(burn_s, int)


@pytest.mark.parametrize(
    ("start_s", "latitude", "longitude"),
    [
        (1700175600, 45, 11),
        (at(2026, 6, 21, 12, 1), 23.44, 0),
        (at(2026, 6, 21, 0, 1), 70, 0),
        (at(2026, 12, 21, 11, 58), 70, 0),
    ],
)
def test_11_the_azimuth_is_always_a_number(start_s, latitude, longitude):
    assert all(0 <= single_sun(start_s + second, latitude, longitude).azimuth <= 360 for second in range(60))
    assert sun_at(90, 0).elevation == 90


def test_12_the_first_and_last_pwm_levels_are_safe(board):
    def control_c():
        raise KeyboardInterrupt

    board.interrupt(control_c)
    board.run(0.2)
    levels = [share for _, pin, share in board.port.pin_history if pin == board.cabinet.site["output"][0]["pin"]]
    # The simulated PWM has no `deinit` to call, and on the ESP32 it starts at 50 % unless told otherwise.
    assert levels[0] == levels[-1] == 0 and all(0.55 < level < 0.75 for level in levels[1:-1]) and len(levels) > 2


@pytest.mark.parametrize("year", [2038, 2068])
def test_13_the_ends_of_32_bit_time(new_board, board_name, year):
    board = new_board(board_name, at(year, 1, 19, 3, 14), 0)
    board.run(70)
    assert status(board)["time"].startswith(f"{year}-01-19T03:15:") and board.port.resets == []
    assert board.command("journal minutes 1")[1].startswith(f"{year}-01-19T03:15:00Z")


def test_14_a_terminal_cannot_freeze_the_device(board):
    for number in range(200):
        board.device().storage.event(f"line {number}")
    board.port.console_write_ms = 500
    typed(board, b"journal 200\r", 30)
    board.port.console_write_ms = 0
    for noise in (b"\xe2", b"\x03\x01\x04", b"x" * 10000):
        typed(board, noise, 5)
    assert board.port.longest_unfed_ms < 1600 and board.port.resets == []
    assert board.command("")[-1] == "error: the line is too long" and len(board.command("journal 200")) == 200


def test_15_settings_that_are_gone_or_cut_short(new_board):
    whole = new_board().filesystem.files["/site.dat"]
    for length in range(len(whole)):
        with pytest.raises(records.DamagedError):
            records.decode("site", whole[:length])
    for files in (
        {},
        {"/site.dat": b""},
        {"/site.dat": whole[:300]},
        {"/site.dat": records.encode("site", {"format": 1})},
    ):
        board = new_board()
        board.filesystem.files = files
        board.run(20)
        assert (status(board)["alarms"], board.light(), board.port.resets) == ("site_invalid", 1, [])


@pytest.mark.parametrize("changes", range(4))
def test_15_a_power_cut_at_each_step_of_a_save(board, changes):
    board.command("snow off"), board.command("journal")
    board.changes_until_power_cut = changes
    board.command("snow on", wait_s=3)
    board.run(3)
    assert board.command("snow")[0].startswith("snow off" if changes < 3 else "snow on")
    assert board.command("alarms") == ["no alarms"]


def test_16_deliberate_restarts_are_no_crash_loop(board):
    for _ in range(5):
        board.command("reboot", wait_s=1)
        board.run(2)
    assert len(board.port.resets) == 5 and status(board)["alarms"] == ""
    assert board.command("version")[1].endswith("last reset: reboot")


def test_17_the_transmitter_lets_go_and_a_fade_goes_on_across_the_wrap(board):
    de_pin = board.cabinet.site["modbus"]["de_pin"]
    board.port.ticks_at_boot = TICKS_PERIOD - 4000
    board.cut_power()
    board.run(3)
    board.command("override 5")
    before = board.light()
    for board.port.uart_fails in [False] * 12 + [True, False]:
        assert exchange(board, REQUEST, 0.25) == (b"" if board.port.uart_fails else frame("01 03 02 0005"))
        assert board.port.high_share[de_pin] == 0
    board.run(56.5)
    assert board.light() == pytest.approx(0.55 * before, rel=0.02)


@pytest.mark.parametrize("lead", [b"", b"\0"])
def test_18_framing_on_a_shared_bus(board, lead):
    traffic = lead + bytes.fromhex("02 03 00 00 00 01 84 39  02 03 02 00 07 BD 86") + lead + REQUEST
    for cut in range(len(traffic)):
        board.port.uart_out.clear()
        board.port.uart_in += traffic[:cut]
        while board.port.uart_in:
            board.run(0.001)
        assert exchange(board, traffic[cut:]) == REPLY


def test_19_a_request_that_lost_its_end_in_a_flash_write(new_board):
    board = new_board(modbus={"allow_writes": True})
    board.run(3)
    request = frame("01 10 0000 0014 28" + "0001" * 20)
    board.interrupt(lambda: board.port.spend(400))
    assert len(request) == 49 and exchange(board, request[:32], 1) == b""
    assert exchange(board, REQUEST) == REPLY
    assert exchange(board, request) == frame("01 90 03")  # answered: 1 is no valid time


def test_20_clear_spells_that_are_dim_absent_short_broken_or_sloping():
    def transmission(*stretches):
        run = Run(MIDNIGHT_S + 9 * 3600)
        for minutes, sky in stretches:
            run.go(60 * minutes, sky)
        return run.controller.window.transmission

    def dim(clear):
        return 0.86 * clear

    falling = iter(range(10**6))
    assert 0.86 < transmission((30, dim)) < 1
    assert transmission((1440, lambda clear: 0.0)) == transmission((2, dim)) == 1
    assert transmission((10, dim), (20, lambda clear: None), (10, dim)) == 1
    assert transmission((60, lambda clear: 70000 - 400 * next(falling))) == 1  # while the model rises
