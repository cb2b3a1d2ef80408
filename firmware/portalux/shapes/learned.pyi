"""The state record. A key that a released version did not write is not required."""

from typing import NotRequired

from portalux.shapes.lighting import LearnedLighting

class Learned(LearnedLighting):
    window_permille: int
    snow: str
    meter_doubted: NotRequired[bool]
    snow_source: NotRequired[str]
    snow_off_s: NotRequired[int]
