"""4-20 mA and Modbus sensors: their keys, their drivers on a simulated line, and a whole board with them."""

import math

import pytest

from host_sim import shipped
from host_sim.builder import heap
from host_sim.errors import InputError
from host_sim.hardware.cabinet import Cabinet
from host_sim.hardware.filesystem import Filesystem
from host_sim.hardware.interpreter import Interpreter
from host_sim.hardware.port import Port
from host_sim.hardware.world import World
from portalux.control.status import alarm_names
from portalux.device.chips import Chips
from tests.device.test_boards import EIGHT_OUTPUTS
from tests.support import NOON_S, frame, site_with

NAMES = ("lux", "meter", "inside")
LUX = {"optical_factor": 1, "full_scale_lux": 200000}
INSIDE = {"output": "threshold", "lux_per_cd_m2": 10}
ON_RS485 = {
    "lux": LUX | {"chip": "modbus", "address": 1, "register": 2, "format": "u32", "scale": 0.001},
    "meter": {"chip": "modbus", "address": 2, "register": 2, "format": "u32"},
    "inside": INSIDE | {"chip": "modbus", "address": 3, "register": 2, "format": "u32"},
}
ON_LOOPS = {
    "lux": LUX | {"chip": "ads1115", "channel": 3},
    "meter": {"chip": "ads1115"},
    "inside": INSIDE | {"chip": "ads1115", "channel": 2, "full_scale_lux": 5000},
}
TRUTH = [pytest.approx(value, rel=0.01) for value in (30000, 1100, 2400)]


def with_lux(**keys):
    return {"lux": {"optical_factor": 1, "chip": "modbus", "register": 0, "format": "u16"} | keys}


class Rig:
    """The board's chips and their spare turns, without the rest of the loop."""

    def __init__(self, **changes):
        site = site_with(**changes)
        self.world = World(NOON_S, 30000, 1100)
        self.cabinet = Cabinet(site, self.world)
        self.cabinet.lamps = [1.0] * len(site["output"])
        self.port, self.line = Port("rp2", self.cabinet, lambda: None), self.cabinet.sensor_line
        board = Interpreter(self.port, Filesystem({}), "pico")._load("portalux.device.board").Board()
        self.chips = Chips(board, site)
        self.second()

    def second(self):
        """The readings at the start of a second."""
        self.chips.read_inside()
        self.chips.read(1)
        end_ms = self.world.now_ms + 1000
        while self.world.now_ms < end_ms:
            self.world.now_ms = min(end_ms, self.world.now_ms + max(1, self.chips.polled.poll()))
        return [getattr(self.chips, name) for name in NAMES]

    def after(self, seconds):
        return [self.second() for _ in range(seconds)][-1]


def values(readings):
    return [reading.value for reading in readings]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lux": {"chip": "ads1115"}}, "lux.full_scale_lux is missing"),
        ({"meter": {"chip": "modbus", "format": "u16"}}, "meter.register is missing"),
        ({"meter": {"chip": "modbus", "register": 0}}, "meter.format is missing"),
        ({"lux": {"register": 2}}, 'lux.register is for chip = "modbus"'),
        (with_lux(channel=1), 'lux.channel is for chip = "ads1115"'),
        (ON_LOOPS | {"meter": {"chip": "ads1115", "channel": 3}}, "meter.channel is the lux sensor's too"),
        (ON_RS485 | {"meter": ON_RS485["meter"] | {"address": 1, "register": 3}}, "meter.address is the lux"),
        (ON_RS485 | {"meter": ON_RS485["meter"] | {"address": 1, "register": 40}}, "at most 14 apart"),
        (ON_RS485 | {"board": {"generator_pin": 21}}, "sensor_bus.rx_pin: pin 21 is also board.generator_pin"),
        (ON_RS485 | {"sensor_bus": {"tx_pin": 16, "rx_pin": 17}}, "UART that .modbus. leaves free"),
    ],
)
def test_keys_that_cannot_work_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        site_with(**changes)


def test_a_site_without_modbus_sensors_keeps_their_pins():
    assert site_with(board={"generator_pin": 21, "fire_pin": 20, "heartbeat_pin": 19})["sensor_bus"]["rx_pin"] is None


@pytest.mark.parametrize("sensors", [ON_RS485, ON_LOOPS, ON_LOOPS | {"meter": ON_RS485["meter"]}])
def test_each_sensor_gives_its_own_light_from_the_first_round(sensors):
    assert values(Rig(**sensors).second()) == TRUTH


@pytest.mark.parametrize(
    ("keys", "data", "value", "status"),
    [
        ({"scale": 10}, "0BB8", 30000, "good"),
        ({}, "FFFF", 65535, "saturated"),
        ({"format": "u32", "scale": 0.001}, "0005 FA00", 391.68, "good"),  # the example in the ORCH S4's manual
        ({"format": "u32-swapped", "optical_factor": 2}, "86A0 0001", 200000, "good"),
        ({"format": "u32", "full_scale_lux": 65535}, "0000 FFFF", 65535, "saturated"),
        ({"format": "u32", "scale": 0.001}, "FFFF FFFF", None, "invalid"),
        ({"format": "f32"}, "46EA 6000", 30000, "good"),
        ({"format": "f32-swapped"}, "6000 46EA", 30000, "good"),
        ({"format": "f32"}, "BF80 0000", 0, "good"),  # -1, in the dark
        ({"format": "f32"}, "C61C 3C00", None, "invalid"),  # -9999
        ({"format": "f32"}, "7FC0 0000", None, "invalid"),  # NaN
        ({"format": "f32"}, "7F80 0000", None, "invalid"),  # infinity
    ],
)
def test_what_registers_mean(keys, data, value, status):
    rig = Rig(**with_lux(**keys))
    rig.cabinet.lux.answer = lambda request: frame(f"01 03 {len(bytes.fromhex(data)):02x} {data}")
    reading = rig.after(2)[0]
    assert (reading.value, reading.status) == (value and pytest.approx(value), status)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("sensors", "attribute", "fault", "status"),
    [
        (ON_RS485, "plugged_in", False, "no reply"),
        (ON_RS485, "delay_ms", 600, "no reply"),
        (ON_RS485, "garbles", True, "garbled"),
        (ON_RS485, "refuses", 4, "refused: exception 4"),
        (ON_LOOPS, "plugged_in", False, "loop fault"),
        (ON_LOOPS, "loop_ma", 22, "loop fault"),
    ],
)
def test_a_fault_is_one_sensors_and_ends_by_itself(name, sensors, attribute, fault, status):
    rig, place = Rig(**sensors), NAMES.index(name)
    sensor = getattr(rig.cabinet, name)
    normal = getattr(sensor, attribute)
    setattr(sensor, attribute, fault)
    seconds = [rig.second() for _ in range(9)]
    assert all(values(one)[other] == TRUTH[other] for one in seconds for other in range(3) if other != place)
    assert {(one[place].value, one[place].status) for one in seconds[2:]} == {(None, status)}
    setattr(sensor, attribute, normal)
    rig.after(4)
    assert all(values(rig.second()) == TRUTH for _ in range(9))


@pytest.mark.slow
def test_however_late_a_reply_is_it_costs_no_other_sensor_its_reading():
    for delay_ms in range(240, 3300, 23):
        rig = Rig(**ON_RS485)
        rig.cabinet.lux.delay_ms = delay_ms
        for _ in range(12):
            lux, *others = values(rig.second())
            assert others == TRUTH[1:] and lux in (None, TRUTH[0]), delay_ms


def test_two_values_of_one_instrument_are_not_mixed_up_by_a_late_reply():
    lux, meter = ON_RS485["lux"] | {"scale": 1}, ON_RS485["meter"] | {"address": 1, "register": 6}
    rig = Rig(**ON_RS485 | {"lux": lux, "meter": meter})
    assert values(rig.second()) == TRUTH
    rig.cabinet.lux.delay_ms = 330  # each reply to the lux sensor's request comes while the meter's is open
    seen = [values(rig.second()) for _ in range(9)]
    assert all(lux in (None, TRUTH[0]) and l20 in (None, TRUTH[1]) for lux, l20, _ in seen)


def test_an_echo_is_no_reply_even_where_its_crc_fits():
    rig = Rig(**with_lux(format="u32", register=0x400))
    rig.line.echoes = True
    assert rig.after(2)[0].value == TRUTH[0]
    assert frame("01 03 0400 0002") + b"\0" == frame("01 03 04 00 0002" + frame("01 03 0400 0002")[6:7].hex())
    rig.cabinet.lux.answer = lambda request: b"\0"  # only the line settling, after the echo
    assert rig.after(3)[0].status == "no reply"


def test_the_board_does_not_talk_into_a_babbling_sensor_and_carries_on_afterwards():
    rig = Rig(**ON_RS485)
    sent_us = rig.line.sent_until_us
    rig.line.talk(9, rig.world.random.randbytes(4000), 1000 * rig.world.now_ms)
    assert {reading.status for reading in rig.after(4)} == {"garbled"} and rig.line.sent_until_us == sent_us
    assert values(rig.after(12)) == TRUTH


@pytest.mark.parametrize("top_ma", [20, 20.5])
def test_a_transmitter_that_stops_at_the_top_of_its_range_is_saturated(top_ma):
    rig = Rig(**ON_LOOPS)
    rig.world.lux, rig.cabinet.lux.top_ma, rig.cabinet.lux.offset = 250000, top_ma, -200
    assert [reading.status for reading in rig.after(4)] == ["saturated", "good", "good"]


@pytest.mark.parametrize("sensors", [ON_RS485, ON_LOOPS, {"lux": ON_LOOPS["lux"], "meter": {"chip": "bh1750"}}])
def test_a_simulated_sensor_is_noisy_even_when_stuck(sensors):
    rig = Rig(**sensors)
    rig.cabinet.meter.frozen, rig.world.l20 = rig.after(2) and True, 4000
    seen = {rig.second()[1].value for _ in range(20)}
    assert len(seen) > 1 and all(value == pytest.approx(1100, rel=0.06) for value in seen)


@pytest.fixture(autouse=True)
def ample_heap(monkeypatch):
    """Which sites fit an ESP32 is the builder's question, and has its own tests."""
    for name in shipped.BOARDS:
        monkeypatch.setitem(heap.FREE_BYTES, name, heap.FREE_BYTES["pico"])


def alarms(board):
    return alarm_names(board.device().status.alarms)


@pytest.mark.parametrize("name", shipped.BOARDS)
def test_each_board_starts_with_no_alarm_and_lets_go_of_the_line_in_time(new_board, name):
    outputs = [EIGHT_OUTPUTS[0] | {"name": "threshold"}, *EIGHT_OUTPUTS[1:]]
    board = new_board(name, output=outputs, lux=ON_RS485["lux"], meter=ON_RS485["meter"])
    board.world.l20, board.cabinet.meter.delay_ms = 1100, 200
    board.run(5)
    assert (board.device().status.mode, alarms(board)) == ("meter", [])
    assert "ok    lux modbus: good, " in "\n".join(board.command("selftest"))
    assert board.cabinet.sensor_line.longest_hold_us < 1750  # the least pause before a reply


def test_a_shorted_i2c_bus_does_not_stop_the_sensors_on_rs485(new_board, board_name):
    board = new_board(board_name, **ON_RS485)
    board.world.l20 = 1100
    board.run(3)
    board.port.sda_held_for_clocks, board.world.lux, board.world.l20 = math.inf, 50000, 2000
    board.run(10)
    chips = board.device().chips
    assert values((chips.lux, chips.meter)) == pytest.approx([50000, 2000], rel=0.01)
    assert "bus_stuck" in alarms(board) and not {"lux_missing", "meter_fault", "inside_fault"} & set(alarms(board))


def test_a_cut_cable_gives_more_light_and_an_alarm(new_board):
    board = new_board(**ON_RS485)
    board.world.l20 = 1100
    board.run(5)
    before, board.cabinet.sensor_line.is_shorted = board.light(), True
    board.run(12)
    assert {"lux_missing", "meter_fault"} <= set(alarms(board)) and not board.relay() and board.light() > before
    assert "FAIL  lux modbus: no reply, -" in board.command("selftest")


def test_an_esp32_knows_a_timeout_from_an_absent_chip_and_keeps_its_log_off_the_console(new_board):
    board = new_board("esp32", meter={"chip": "ads1115"})
    board.run(3)
    bus = board.device().chips.bus
    board.port.spend = lambda delay_ms: setattr(board.world, "now_ms", board.world.now_ms + delay_ms)
    for board.port.sda_held_for_clocks in (0, 5):
        with pytest.raises(OSError, match="19"):  # ENODEV both times
            bus.readfrom(0x33, 1)
        assert bus.needs_recovery() == bool(board.port.sda_held_for_clocks)
    del board.port.spend
    assert b"i2c" not in board.port.console_out
