"""A site as `portalux.site.validate` returns it: every key is there. docs/site-file.md explains them."""

from collections.abc import Sequence
from typing import TypedDict

class LocationSection(TypedDict):
    latitude: float
    longitude: float
    altitude_m: float

class PortalSection(TypedDict):
    heading: float
    speed_kmh: float
    k: float
    design_l20: float
    sky_share: float
    sky_elevation: float
    gradient_percent: float
    maintenance_factor: float
    night_cd_m2: float
    interior_cd_m2: float
    exit_cd_m2: float
    length_m: float | None
    stopping_distance_m: float

class ModelSection(TypedDict):
    clear_sky: str
    scene_scale: float
    scene_margin: float
    scene_measured: str | None

class PlaneKeys(TypedDict):
    tilt: float
    azimuth: float
    horizon: Sequence[float]

class SurfaceSection(PlaneKeys):
    name: str
    share: float
    reflectance: float
    holds_snow: bool

SnowSection = TypedDict("SnowSection", {"from": str | None, "to": str | None, "reflectance": float})

class SensorKeys(TypedDict):
    chip: str  # None in the file's optional sections, where nothing is fitted
    address: int
    optical_factor: float

class LuxSection(PlaneKeys, SensorKeys):
    calibration: float

class MeterSection(SensorKeys):
    full_scale_cd_m2: float
    shunt_ohm: float

class ClockSection(TypedDict):
    chip: str

class OutputSection(TypedDict):
    name: str
    zone: str
    distance_m: float
    full_cd_m2: float
    min_duty: float
    power_kw: float
    power_is_estimated: bool
    inverted: bool
    pin: int
    contactor_pin: int | None

class BoardSection(TypedDict):
    name: str
    pwm_hz: int
    sda_pin: int
    scl_pin: int
    fault_relay_pin: int
    led_pin: int
    fire_pin: int | None
    heartbeat_pin: int | None
    generator_pin: int | None
    relay_ignores: Sequence[str]
    unit: int

class ModbusSection(TypedDict):
    """The pins and `unit` mean something only with an `address`."""

    address: int | None
    baud: int
    parity: str
    allow_writes: bool
    allow_dimming: bool
    tx_pin: int
    rx_pin: int
    de_pin: int
    unit: int

class Site(TypedDict):
    format: int
    name: str
    location: LocationSection
    portal: PortalSection
    model: ModelSection
    surface: list[SurfaceSection]
    snow: SnowSection
    lux: LuxSection
    meter: MeterSection
    clock: ClockSection
    output: list[OutputSection]
    board: BoardSection
    modbus: ModbusSection
