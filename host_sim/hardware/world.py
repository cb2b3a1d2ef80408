"""What the simulated chips sense."""

import random
from dataclasses import dataclass, field


@dataclass
class World:
    """`now_ms` is true time since the simulation began, and `start_s` the Unix time at that moment.

    The light is the true light, and each figure is free of the others. The cabinet has the sensors' faults.
    """

    start_s: int
    lux: float = 0.0
    l20: float = 0.0
    now_ms: int = 0
    # Real daylight is never steady to the last bit, and the controller takes a reading that is for a frozen one.
    noise: float = 0.0005
    stray_lux: float = 0.0  # daylight and headlights on the inside sensor
    _random: random.Random = field(default_factory=lambda: random.Random(0))

    @property
    def utc_s(self) -> int:
        return self.start_s + self.now_ms // 1000

    def jitter(self, value: float) -> float:
        return value * (1 + self.noise * (2 * self._random.random() - 1))
