"""A flat surface and the terrain around it."""

from portalux.daylight.sun import Sun, direction
from portalux.hints import Numbers


class Plane:
    """`azimuth` is the way it faces. `horizon` holds terrain elevations, equally spaced clockwise from north."""

    def __init__(self, tilt: float = 0.0, azimuth: float = 180.0, horizon: Numbers = ()) -> None:
        self.east, self.north, self.up = direction(90.0 - tilt, azimuth)
        self.sin_tilt = direction(tilt, 0.0)[2]
        self.horizon = horizon

    def incidence(self, sun: Sun) -> float:
        """Cosine of the sun's angle to the normal; 0 with the sun behind the plane."""
        cosine = self.east * sun.east + self.north * sun.north + self.up * sun.up
        return cosine if cosine > 0.0 else 0.0

    def horizon_at(self, azimuth: float) -> float:
        horizon = self.horizon
        count = len(horizon)
        if not count:
            return 0.0
        place = azimuth * count / 360.0
        index = int(place)
        before = horizon[index % count]
        return before + (horizon[(index + 1) % count] - before) * (place - index)

    def clearance(self, sun: Sun) -> float:
        """Degrees by which the sun stands above the terrain; 90 where no terrain rises in its direction."""
        terrain = self.horizon_at(sun.azimuth)
        return sun.elevation - terrain if terrain > 0.0 else 90.0
