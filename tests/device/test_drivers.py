"""Each driver against its register-level chip, and against the datasheets' own numbers."""

import pytest

from host_sim.hardware import machine
from host_sim.hardware.cabinet import Cabinet
from host_sim.hardware.port import Port
from host_sim.hardware.world import World
from portalux.drivers import fitted
from portalux.reading import ABSENT, GOOD, LOOP_FAULT, SATURATED, STALE
from portalux.site_keys import LUX_CHIPS
from tests.support import NOON_S, at, site_with


class Bench:
    def __init__(self, **changes):
        site = site_with(**{"lux": {"optical_factor": 1}} | changes)
        self.world = World(NOON_S, noise=0)
        self.cabinet = Cabinet(site, self.world)
        bus = machine.I2c(Port("rp2", self.cabinet, lambda: None), 0, None, None, 100000)
        self.clock, self.lux = fitted.clock(bus, site["clock"]), fitted.lux_sensor(bus, site["lux"])
        self.meter = fitted.meter(bus, site["meter"])

    def read(self, driver, times=1):
        for _ in range(times):
            self.world.now_ms += 1000
            reading = driver.read()
        return reading

    def clock_reads(self, first_register, text):
        chip, data = self.cabinet.clock, bytes.fromhex(text)
        chip.read(1)
        chip.running = False
        chip.registers[first_register : first_register + len(data)] = data
        return self.clock.read()[0]


def lux_bench(chip, factor=1):
    return Bench(lux={"chip": chip, "optical_factor": factor})


@pytest.mark.parametrize("chip", LUX_CHIPS)
def test_reads_the_light_through_a_diffuser(chip):
    bench = lux_bench(chip, 2.5)
    assert bench.read(bench.lux).status == STALE
    for bench.world.lux in (0, 300, 9000, 150000, 0):
        reading = bench.read(bench.lux, 3)
        assert (reading.value, reading.status) == (pytest.approx(bench.world.lux, rel=0.002, abs=4), GOOD)


@pytest.mark.parametrize(
    ("chip", "ceiling"),
    [("opt4001", 117441), ("opt4001-picostar", 83886), ("opt3001", 83866), ("bh1750", 121557), ("veml7700", 120165)],
)
def test_saturation_is_a_state_of_its_own(chip, ceiling):
    bench = lux_bench(chip)
    bench.world.lux = 150000
    reading = bench.read(bench.lux, 2)
    assert (reading.value, reading.status) == (pytest.approx(ceiling, rel=0.001), SATURATED)


@pytest.mark.parametrize("chip", LUX_CHIPS)
def test_a_chip_that_is_absent_or_resets_itself_is_never_night(chip):
    bench = lux_bench(chip)
    bench.world.lux, bench.cabinet.lux.plugged_in = 40000, False
    assert bench.read(bench.lux, 50).status == ABSENT
    bench.cabinet.lux.plugged_in = True
    for _ in range(3):
        values = [bench.read(bench.lux).value for _ in range(2)]
        assert values == [None, pytest.approx(40000, rel=0.002)]
        bench.cabinet.lux.power_on()


@pytest.mark.parametrize(
    ("words", "lux"),
    [
        ((0x3123, 0x4570), 260.98),
        ((0x8DA0, 0x002F), 100008),
        ((0xFFFF, 0xFFFF), None),
        ((0x3123, 0x4571), None),
        ((0, 0), None),
    ],
)
def test_opt4001_vectors(words, lux):
    bench = lux_bench("opt4001")
    bench.lux.read()
    bench.cabinet.lux.registers.update(enumerate(words))
    assert bench.lux.read().value == (lux and pytest.approx(lux, rel=1e-5))


@pytest.mark.parametrize("lux", [0, 30000])
def test_an_opt4001_whose_counter_has_come_round_is_fresh_and_one_that_has_not_converted_is_not(lux):
    bench = lux_bench("opt4001")
    bench.world.lux = lux
    bench.lux.read()
    for wait_ms in (1600, 3200):
        bench.world.now_ms += wait_ms
        assert [bench.lux.read().value for _ in range(2)] == [pytest.approx(lux, rel=1e-4), None]


@pytest.mark.parametrize(
    ("flags", "result", "lux", "status"),
    [
        (0x080, 0x0001, 0.01, GOOD),
        (0x080, 0x3456, 88.80, GOOD),
        (0x080, 0x789A, 2818.56, GOOD),
        (0x0E0, 0xB100, 5242.88, GOOD),  # the limit flags do not matter
        (0x080, 0xBFFF, 83865.6, SATURATED),
        (0x180, 0x789A, 83865.6, SATURATED),
        (0x000, 0x3456, None, STALE),
        (0x080, 0xC000, None, ABSENT),
    ],
)
def test_opt3001_against_tables_10_and_11_of_its_datasheet(flags, result, lux, status):
    bench = lux_bench("opt3001")
    bench.lux.read()
    bench.cabinet.lux.registers.update({0x00: result, 0x01: 0xC410 | flags})
    reading = bench.lux.read()
    assert (reading.value, reading.status) == (lux and pytest.approx(lux), status)


def test_the_ads1115_is_set_as_table_8_3_of_its_datasheet_says():
    bench = Bench(meter={"chip": "ads1115"})
    bench.read(bench.meter, 2)
    # Converting; AIN0 against ground; ±4.096 V; single shot; 128 a second; no comparator.
    assert bench.cabinet.meter.registers[0x01] == 0b0_100_001_1_100_000_11


@pytest.mark.parametrize(
    ("milliamps", "l20", "status"),
    [
        (0, None, LOOP_FAULT),
        (3.6, None, LOOP_FAULT),
        (3.8, 0, GOOD),
        (12, 5000, GOOD),
        (20.5, 10312.5, GOOD),
        (20.8, 10500, SATURATED),
        (21, None, LOOP_FAULT),
        (60, None, LOOP_FAULT),
    ],
)
def test_the_current_loop_has_ne43s_limits(milliamps, l20, status):
    bench = Bench(meter={"chip": "ads1115"})
    bench.cabinet.loop_ma = milliamps
    reading = bench.read(bench.meter, 2)
    assert (reading.value, reading.status) == (l20 and pytest.approx(l20), status)


@pytest.mark.parametrize("meter", [{"chip": "ads1115"}, {"chip": "opt3001", "address": 0x45}])
def test_meters(meter):
    bench = Bench(meter=meter)
    bench.world.l20 = 3000
    assert bench.read(bench.meter, 2).value == pytest.approx(3000, rel=0.002)
    bench.cabinet.meter.power_on()
    assert bench.read(bench.meter).status == STALE


@pytest.mark.parametrize("chip", ["ds3231", "pcf8563"])
def test_a_clock_that_lost_its_time_says_so_until_it_is_set(chip):
    bench = Bench(clock={"chip": chip})
    assert bench.clock.read() == (NOON_S, GOOD)
    bench.cabinet.clock.power_on()
    assert bench.read(bench.clock, 3) == (None, "time lost")
    for moment in (at(2032, 2, 29, 23, 59, 59), at(2089, 12, 31, 23, 59, 59)):
        assert bench.clock.set(moment) and bench.read(bench.clock) == (moment + 1, GOOD)
    bench.cabinet.clock.plugged_in = False
    assert bench.clock.read() == (None, ABSENT) and not bench.clock.set(NOON_S)


@pytest.mark.parametrize(("byte", "hour"), [("52", 0), ("72", 12), ("61", 13), ("23", 23)])
def test_ds3231_in_twelve_hour_mode(byte, hour):
    assert Bench().clock_reads(0, f"00 30 {byte} 01 21 06 26") == at(2026, 6, 21, hour, 30)


def test_setting_a_ds3231_leaves_it_in_24_hour_mode_and_running_on_its_cell():
    bench = Bench()
    registers = bench.cabinet.clock.registers
    registers[0x02], registers[0x0E], registers[0x0F] = 0x72, 0x9C, 0x88  # 12-hour mode, EOSC and OSF
    assert bench.clock.set(at(2026, 6, 21, 23, 30))
    assert (registers[:7].hex(" "), registers[0x0E] & 0x80, registers[0x0F] & 0x80) == ("00 30 23 07 21 06 26", 0, 0)


def test_a_stopped_pcf8563_is_invalid():
    assert Bench(clock={"chip": "pcf8563"}).clock_reads(0, "20") is None
