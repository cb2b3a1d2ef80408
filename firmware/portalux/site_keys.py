"""Every key of a site file: its kind, default and range. docs/site-file.md explains them."""

from portalux.hints import Any

FORMAT = 1
MAX_SURFACES = 32
MAX_OUTPUTS = 8
MAX_HORIZON_POINTS = 360
MAX_NAME_LENGTH = 80

REQUIRED = "required"
# Each lux chip's I2C addresses, the default first.
LUX_CHIPS = {
    "opt4001": (0x44, 0x45, 0x46),
    "opt4001-picostar": (0x45,),
    "opt3001": (0x44, 0x45, 0x46, 0x47),
    "bh1750": (0x23, 0x5C),
    "veml7700": (0x10,),
}
METER_CHIPS = dict(LUX_CHIPS, ads1115=(0x48, 0x49, 0x4A, 0x4B))

_PIN = ("whole", None, 0, 48)
_ADDRESS = ("whole", None, 0x08, 0x77)
_TILT = ("tilt", "number", 0, 0, 90)
_AZIMUTH = ("azimuth", "number", None, 0, 360)
_HORIZON = ("horizon", "horizon", (), -90, 90)
_OPTICAL_FACTOR = ("optical_factor", "number", 1, 0.1, 1000)

# Rows are (key, kind, default, lowest, highest), or (key, "choice", default, choices).
# A default of None is worked out from other keys or from the board, or means "not fitted".
TOP: tuple[Any, ...] = (("format", "whole", REQUIRED, 1, 1000), ("name", "text", "portal"))
SECTIONS: dict[str, tuple[Any, ...]] = {
    "location": (
        ("latitude", "number", REQUIRED, -90, 90),
        ("longitude", "number", REQUIRED, -180, 180),
        ("altitude_m", "number", 0, -500, 6000),
    ),
    "portal": (
        ("heading", "number", REQUIRED, 0, 360),
        ("speed_kmh", "number", REQUIRED, 10, 160),
        ("k", "number", None, 0.005, 0.2),
        ("design_l20", "number", REQUIRED, 100, 30000),
        ("sky_share", "number", 0, 0, 1),
        ("sky_elevation", "number", 6, 0, 25),
        ("gradient_percent", "number", 0, -15, 15),
        ("maintenance_factor", "number", 1, 0.3, 1),
        ("night_cd_m2", "number", 2, 0.5, 20),
        ("interior_cd_m2", "number", None, 0.5, 50),
        ("exit_cd_m2", "number", None, 0.5, 250),
        ("length_m", "number", None, 10, 60000),
    ),
    "model": (
        ("clear_sky", "choice", "liang-he", ("liang-he", "brichambaut")),
        ("scene_scale", "number", 1, 0.25, 4),
        ("scene_margin", "number", 1, 1, 4),
        ("scene_measured", "text", None),
    ),
    "surface": (
        ("name", "text", "surface"),
        ("share", "number", REQUIRED, 0, 1),
        ("reflectance", "number", REQUIRED, 0, 1),
        _TILT,
        _AZIMUTH,
        _HORIZON,
        ("holds_snow", "flag", None),
    ),
    "snow": (("from", "date", None), ("to", "date", None), ("reflectance", "number", 0.7, 0.3, 1)),
    "lux": (
        _TILT,
        _AZIMUTH,
        _HORIZON,
        ("chip", "choice", "opt4001", tuple(LUX_CHIPS)),
        ("address",) + _ADDRESS,
        _OPTICAL_FACTOR,
        ("calibration", "number", 1, 0.25, 4),
    ),
    "meter": (
        ("chip", "choice", None, tuple(METER_CHIPS)),
        ("address",) + _ADDRESS,
        _OPTICAL_FACTOR,
        ("full_scale_cd_m2", "number", 10000, 100, 100000),
        ("shunt_ohm", "number", 100, 20, 150),
    ),
    "clock": (("chip", "choice", "ds3231", ("ds3231", "pcf8563")),),
    "output": (
        ("name", "text", REQUIRED),
        ("zone", "choice", REQUIRED, ("threshold", "transition", "interior", "exit")),
        ("distance_m", "number", 0, 0, 2000),
        ("full_cd_m2", "number", REQUIRED, 0.5, 5000),
        ("min_duty", "number", 0, 0, 1),
        ("power_kw", "number", None, 0.001, 1000),
        ("inverted", "flag", True),
        ("pin",) + _PIN,
        ("contactor_pin",) + _PIN,
    ),
    "board": (
        ("name", "choice", None, ("pico", "esp32", "pico2", "esp32-s3")),
        ("pwm_hz", "whole", 1000, 100, 3000),
        ("sda_pin",) + _PIN,
        ("scl_pin",) + _PIN,
        ("fault_relay_pin",) + _PIN,
        ("led_pin",) + _PIN,
        ("fire_pin",) + _PIN,
        ("heartbeat_pin",) + _PIN,
        ("generator_pin",) + _PIN,
        ("relay_ignores", "alarms", ("lux_saturated", "meter_saturated")),  # bright sun is no reason to send a van
    ),
    "modbus": (
        ("address", "whole", None, 1, 247),
        ("baud", "choice", 19200, (9600, 19200, 38400, 57600, 115200)),
        ("parity", "choice", "even", ("even", "odd", "none")),
        ("allow_writes", "flag", False),
        ("allow_dimming", "flag", False),
        ("tx_pin",) + _PIN,
        ("rx_pin",) + _PIN,
        ("de_pin",) + _PIN,
    ),
}
LISTS = {"surface": MAX_SURFACES, "output": MAX_OUTPUTS}
