"""The external watchdog of docs/wiring.md: a retriggerable one-shot, with a switch in the outputs' common return."""

from host_sim.hardware.world import World

PULSE_MS = 6291  # LTC6993 datasheet: 1 µs × NDIV × RSET / 50 kΩ, with 2**21 and 150 kΩ
TOLERANCE = 0.04  # of the chip over temperature, and of a 1 % resistor


class ExternalWatchdog:
    def __init__(self, world: World, is_fitted: bool) -> None:
        self._world, self.is_fitted = world, is_fitted
        self.pulse_ms = PULSE_MS
        self.longest_gap_ms = 0  # between rising edges, with the power on
        self._edge_ms: int | None = None

    def rising_edge(self) -> None:
        if self._edge_ms is not None:
            self.longest_gap_ms = max(self.longest_gap_ms, self._world.now_ms - self._edge_ms)
        self._edge_ms = self._world.now_ms

    def lose_power(self) -> None:
        self._edge_ms = None

    def has_cut(self) -> bool:
        """Whether the optocouplers and the relays' coils are without current, whatever their pins do."""
        return self.is_fitted and (self._edge_ms is None or self._world.now_ms - self._edge_ms >= self.pulse_ms)
