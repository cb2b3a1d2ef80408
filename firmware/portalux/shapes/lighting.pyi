"""The lamps' side of the controller."""

from typing import NotRequired, TypedDict

Counters = dict[str, list[int]]  # by output: seconds of burning, kWh, and joules short of the next
News = tuple[str, bool] | None  # a change, for the journal; and whether a Modbus master made it

class LearnedLamps(TypedDict):
    fitted: int  # a checksum of the sensor and the lamps that this was learned from
    millionths: list[int]  # the best bank's usual factor, the daylight for each cd/m² of L20, then each bank's factor
    dim: list[int]  # places among the zone's banks
    steady_permille: NotRequired[int]  # the stray light that is there at night, in cd/m²
    doubt: NotRequired[list[int]]
    sensor_doubt: NotRequired[list[int]]  # the same for the sensor, then which fault it has
    stuck: NotRequired[list[int]]

class LearnedLighting(TypedDict):
    usage: Counters
    lamps: NotRequired[LearnedLamps]
