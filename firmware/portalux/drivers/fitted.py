"""The driver for each chip that a site can name. Only those it names are loaded."""

from portalux.drivers.clock import Clock
from portalux.drivers.sensor import Sensor
from portalux.hints import Any, ClockSection, I2c, MeterSection, SensorKeys

TUBE_CD_M2_PER_LUX = 10.56  # behind a black tube with a 10° half-angle: 1 / (π sin² 10°)
_CLASSES = {
    "opt4001": "Opt4001",
    "opt4001-picostar": "Opt4001PicoStar",
    "opt3001": "Opt3001",
    "bh1750": "Bh1750",
    "veml7700": "Veml7700",
    "ads1115": "Ads1115",
    "ds3231": "Ds3231",
    "pcf8563": "Pcf8563",
}


def driver_class(chip: str) -> Any:
    name = _CLASSES[chip]
    return getattr(__import__("portalux.drivers." + chip.split("-")[0], None, None, [name]), name)


def clock(bus: I2c, section: ClockSection) -> Clock:
    driver: Clock = driver_class(section["chip"])(bus)
    return driver


def lux_sensor(bus: I2c, section: SensorKeys, units_per_lux: float = 1.0) -> Sensor:
    driver: Sensor = driver_class(section["chip"])(bus, section["address"], section["optical_factor"] * units_per_lux)
    return driver


def meter(bus: I2c, section: MeterSection) -> Sensor | None:
    if section["chip"] != "ads1115":
        return lux_sensor(bus, section, TUBE_CD_M2_PER_LUX) if section["chip"] else None
    full_scale = section["full_scale_cd_m2"] * section["optical_factor"]
    driver: Sensor = driver_class("ads1115")(bus, section["address"], full_scale, section["shunt_ohm"])
    return driver
