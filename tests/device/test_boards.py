"""Every board's pin map on its own simulated processor, and the firmware on the wrong one."""

import itertools

import pytest

from host_sim import shipped
from host_sim.errors import InputError
from host_sim.hardware import machine
from host_sim.hardware.board import SimulatedBoard
from host_sim.hardware.processors import PROCESSORS
from host_sim.hardware.world import World
from tests.support import NOON_S, frame, site_file_with

EIGHT_OUTPUTS = [{"name": f"at{n}", "zone": "threshold", "distance_m": 10 * n, "full_cd_m2": 300} for n in range(8)]
# As each board's page gives them.
OTHER_PINS = {
    "pico": {"fire_pin": 3, "generator_pin": 21, "heartbeat_pin": 22},
    "pico2": {"fire_pin": 3, "generator_pin": 21, "heartbeat_pin": 22},
    "esp32": {"fire_pin": 34, "generator_pin": 39, "heartbeat_pin": 2, "led_pin": 5},
    "esp32-s3": {"fire_pin": 1, "generator_pin": 15, "heartbeat_pin": 21},
}


@pytest.mark.parametrize("name", shipped.BOARDS)
def test_each_board_has_pins_for_everything_at_once(new_board, name):
    board = new_board(name, output=EIGHT_OUTPUTS, board=OTHER_PINS[name])
    board.run(3)
    board.port.uart_in += frame("01 04 0001 0001")
    board.run(1)
    assert board.port.uart_out == frame("01 04 02 0001")
    assert all(0.1 < light < 0.5 for light in board.lights()) and board.relay() and board.port.resets == []


@pytest.mark.parametrize("name", shipped.BOARDS)
def test_every_pin_that_a_map_offers_exists_and_reaches_its_unit(new_board, name):
    port, pin_map = new_board(name).port, shipped.pin_map(name)
    module = machine.module(port)
    for pin in (*pin_map["general"], *pin_map["outputs"]):
        module.Pin(pin, module.Pin.OUT, value=1)
    for unit, firsts, seconds in pin_map["units"]["sda_pin"]:
        for sda, scl in itertools.product(firsts or (), seconds or ()):
            module.I2C(unit, sda=module.Pin(sda), scl=module.Pin(scl), freq=100000)
    for unit, firsts, seconds in pin_map["units"]["tx_pin"]:
        for tx, rx in itertools.product(firsts or (), seconds or ()):
            module.UART(unit, 19200, tx=module.Pin(tx), rx=module.Pin(rx))
    assert set(port.high_share) == set(pin_map["general"])


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("esp32-s3", {"board": {"heartbeat_pin": 25}}, "not on the esp32-s3"),
        ("esp32-s3", {"board": {"heartbeat_pin": 35}}, "PSRAM"),
        ("esp32-s3", {"board": {"fire_pin": 19}}, "console"),
        ("esp32", {"board": {"heartbeat_pin": 5}}, "strapping"),
        ("pico", {"modbus": {"tx_pin": 18, "rx_pin": 19}}, "one peripheral"),
        ("pico2", {"output": [EIGHT_OUTPUTS[0], EIGHT_OUTPUTS[1] | {"pin": 22}]}, "PWM channel"),
    ],
)
def test_pins_that_a_board_cannot_use(name, changes, words):
    with pytest.raises(InputError, match=words):
        site_file_with(name, **changes)


# The endings are MICROPY_HW_MCU_NAME, in MicroPython 1.24 to 1.29.
@pytest.mark.parametrize(
    ("name", "endings"),
    [
        ("pico", "RP2040"),
        ("pico2", "RP2350 RP2350-RISCV"),
        ("esp32", "ESP32 ESP32-D2WD ESP32-UNICORE ESP32-PICO-D4 ESP32-PICO-V3-02"),
        ("esp32-s3", "ESP32S3 ESP32-S3 ESP32-S3-FN8 ESP32-S3-PICO-1-N8R2"),
        (None, "ESP32C3 ESP32-C3FH4 ESP32-C6 ESP32-S2FN4R2 ESP32-H2 ESP32-P4 STM32F405RG"),
    ],
)
def test_the_host_and_main_py_know_a_chip_by_any_of_its_names(new_board, name, endings):
    for ending, listed_for in itertools.product(endings.split(), shipped.BOARDS):
        description = f"Generic module with SPIRAM with {ending}"
        assert shipped.board_for(description) == name
        board = new_board(listed_for)
        board.interpreter.modules["sys"].implementation._machine = description
        del board.interpreter.modules["select"]  # so that only main.py runs
        with pytest.raises(ImportError):
            board.run(1)
        assert bool(board.port.high_share) == (listed_for == name), (ending, listed_for)


@pytest.mark.parametrize(("flashed_for", "fitted"), list(itertools.permutations(shipped.BOARDS, 2)))
def test_on_another_chip_it_says_so_and_touches_no_pin(flashed_for, fitted):
    board = SimulatedBoard(site_file_with(flashed_for), World(NOON_S, 30000), fitted)
    board.run(12)
    said = " ".join(board.command("alarms"))
    outcome = (board.lights(), board.relay(), list(board.port.pin_history), list(board.port.resets))
    board.close()
    chips = (shipped.pin_map(flashed_for)["chip"], shipped.pin_map(fitted)["chip"])
    assert "for the {}, but the chip is an {};".format(*chips) in said and outcome == ([1, 1, 1], False, [], [])


@pytest.mark.parametrize("bad", [b"99=0", b"7", b"x=1", b"7=0=0", b"\xff\xfe=0", b"35=0"])
def test_one_bad_entry_does_not_keep_the_other_pins_from_full_light(board, bad):
    files = board.filesystem.files
    chip, *entries = files["/full_light.txt"].split()
    files["/full_light.txt"] = b" ".join([chip, bad, *entries])
    board.cut_power()
    del board.filesystem.files["/site.dat"]  # so that nothing after main.py sets them
    board.run(2)
    assert board.port.high_share == {int(entry.split(b"=")[0]): 0 for entry in entries} and len(entries) == 5


def starts_with_every_chip(new_board, name, tick_phase_us, timeout_us=None):
    board = new_board(name, meter={"chip": "ads1115"})
    board.world.l20, board.port.tick_phase_us = 1100, tick_phase_us
    if timeout_us:
        module = board.interpreter.modules["machine"]
        make = module.I2C
        module.I2C = lambda unit, **settings: make(unit, **settings | {"timeout": timeout_us})
    board.run(6)
    return board.device().status.mode == "meter" and board.relay()


@pytest.mark.parametrize("name", ["esp32", "esp32-s3"])
def test_an_esp32_reads_its_chips_wherever_its_tick_falls(new_board, name):
    assert all(starts_with_every_chip(new_board, name, phase_us) for phase_us in range(0, 10000, 1000))


def test_a_timeout_of_one_tick_would_not(new_board):
    assert not all(starts_with_every_chip(new_board, "esp32", phase_us, 10000) for phase_us in range(0, 10000, 1000))


@pytest.mark.parametrize("name", shipped.BOARDS)
def test_a_terminal_that_does_not_read_leaves_the_heartbeat_in_time(new_board, name):
    board = new_board(name, board=OTHER_PINS[name])
    board.run(3)
    board.port.terminal_reads = False
    board.port.console_in.extend(b"help\rwatch\r")
    board.run(60)
    assert board.port.external_watchdog.longest_gap_ms <= 2000 + 2 * PROCESSORS[name].unread_console_ms
    assert board.relay() and board.port.resets == []


def test_heap_that_an_esp32_has_not_claimed_is_not_counted_on(new_board):
    board = new_board("esp32")
    board.port.free_bytes = 30000
    board.run(3)
    assert board.command("version")[2].startswith("30000 ")
