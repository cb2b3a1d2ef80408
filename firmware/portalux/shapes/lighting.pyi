"""The lamps' side of the controller."""

from typing import TypedDict

Counters = dict[str, list[int]]  # by output: seconds of burning, kWh, and joules short of the next

class LearnedLighting(TypedDict):
    usage: Counters
