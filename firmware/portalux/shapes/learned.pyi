"""The state record. A key that a released version did not write is not required."""

from typing import NotRequired, TypedDict

from portalux.control.trust.meter import Meter
from portalux.shapes.lighting import LearnedLighting

MeterCheck = Meter  # for annotations, without loading it
Factors = dict[str, list[int]]  # for lux, meter and scene: a checksum of the chip's name, and the factor

class LearnedHealth(TypedDict):
    dark: int
    gloom_s: int
    frozen: bool
    probation_s: int
    cleaned: NotRequired[int]
    stuck: NotRequired[list[int]]
    count_permille: NotRequired[int]

class LearnedTwilights(TypedDict):
    dawns: list[list[int]]
    dusks: list[list[int]]
    bright: bool
    wrong: bool
    probation: NotRequired[bool]

class LearnedMeter(TypedDict):
    permille: int
    usual_permille: int
    impossible: bool
    suspect: bool
    doubt: int
    probation_blocks: int
    agreeing_blocks: int
    snow_blocks: int
    health: LearnedHealth
    usual_weight: NotRequired[int]
    cleaned: NotRequired[int]  # `Doubt.word`
    impossible_probation: NotRequired[list[int]]  # seconds left, and `Doubt.word`

class LearnedWindow(TypedDict):
    doubt: int
    probation: int  # seconds left; release 0.2.0 wrote True
    dim_arch_permille: int
    dim_spells: int
    cleaned: NotRequired[int]

class Doubts(TypedDict):
    """Each mark is a checksum of the site's keys that something was learned under."""

    place_mark: int
    lux_mark: int
    meter_mark: int
    factors: NotRequired[Factors | None]
    lux: LearnedHealth
    window: LearnedWindow
    twilights: LearnedTwilights
    clock_accused_s: int
    dark_s: int
    meter: LearnedMeter | None

class Learned(LearnedLighting):
    window_permille: int
    snow: str
    meter_doubted: NotRequired[bool]
    snow_source: NotRequired[str]
    snow_off_s: NotRequired[int]
    doubts: NotRequired[Doubts]
