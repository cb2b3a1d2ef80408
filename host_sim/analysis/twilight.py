"""A log's clock, checked against dawn and dusk."""

from itertools import pairwise
from math import atan2, cos, degrees, radians, sin
from statistics import median

from host_sim.logs.log import Log
from portalux.daylight.sun import sun_position

NOTICEABLE_S = 480  # cloud at one end of a day can move the result this far
_DAWN_LUX = 150.0


def clock_from_twilight(log: Log, latitude: float, longitude: float) -> float | None:
    """Seconds by which the middle of the daylight comes after solar noon. No tilt or factor moves that."""
    lux, dawn_s, offsets = log.columns["lux"], None, []
    for (before_s, before), (after_s, after) in pairwise(zip(log.times, lux)):
        if after_s - before_s > 900:
            dawn_s = None
        elif before < _DAWN_LUX <= after or after < _DAWN_LUX <= before:
            crossing_s = before_s + (after_s - before_s) * (_DAWN_LUX - before) / (after - before)
            if after > before:
                dawn_s = crossing_s
            elif dawn_s and 3 * 3600 < crossing_s - dawn_s < 22 * 3600:
                sun = sun_position(round((dawn_s + crossing_s) / 2), latitude, longitude)
                to_meridian = sun.up * cos(radians(latitude)) - sun.north * sin(radians(latitude))
                offsets.append(240 * degrees(atan2(-sun.east, to_meridian)))
    return median(offsets) if offsets else None
