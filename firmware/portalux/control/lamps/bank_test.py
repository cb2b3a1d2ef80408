"""Measures a bank by stepping its duty. Daylight, signs and the sensor's offset stay as they are, so they cancel."""

from portalux.control.lamps.zones import Zone
from portalux.hints import Site, const

# Three pairs of samples. The middle pair steps the other way, so that drifting daylight makes the pairs disagree.
_IS_LOW = (True, False, False, True, True, False)
# A step is in what new lamps would give: a share of the reading, or so many counts of the sensor if that is more.
_STEP = const(0.3)
_STEP_COUNTS = const(20)
_LEAST_STEP = const(0.25)  # of that, where there is no room for all of it
_MOST_OF_ZONE = const(0.4)  # no step may halve the light
_NOISE = const(0.005)  # of the reading, from one sample to the next
_HOLD_S = const(60)  # a step down on top of a fall would break the limit on the light's fall
_ANYTHING = const(9.0)


class BankTest:
    """One round of tests. The zone is lifted above its need, and each bank in turn takes that lift away again.

    `seen` is each bank's light over new, as it was last measured.
    """

    def __init__(self, site: Site, zone: Zone, seen: dict[int, float], count_cd_m2: float) -> None:
        self._outputs, self._zone, self._seen, self._count_cd_m2 = site["output"], zone, seen, count_cd_m2
        self.waiting: list[int] = []  # the first is under test

    def begin(self, banks: list[int], reading_cd_m2: float, dip_cd_m2: float) -> None:
        """A zone at full output cannot be lifted. Then a step may take `dip_cd_m2` from the road's light."""
        self._reading_cd_m2, self._dip_cd_m2 = reading_cd_m2, dip_cd_m2
        self.waiting = [index for index in banks if self._step_cd_m2(index)]
        self.results: dict[int, tuple[float, float, float]] = {}  # light over new: at least, likely, and at most
        self._samples: list[tuple[float, float]] = []
        if self.waiting:
            self._zone.hold(_HOLD_S)

    def _whole_step_cd_m2(self) -> float:
        return max(_STEP * self._reading_cd_m2, _STEP_COUNTS * self._count_cd_m2)

    def _step_cd_m2(self, index: int) -> float:
        """0 if there is no room for one that the sensor could measure."""
        zone, output, whole = self._zone, self._outputs[index], self._whole_step_cd_m2()
        lift = (zone.capacity_cd_m2 - zone.wanted_cd_m2) / zone.factors[index]
        # Whatever the sensor has said, new lamps would still give the road its need.
        dip = min(self._dip_cd_m2, zone.new_cd_m2() - zone.wanted_cd_m2)
        step = min(whole, max(lift, dip), (1.0 - output["min_duty"]) * output["full_cd_m2"])
        return step if step >= _LEAST_STEP * whole and index not in zone.shed_outputs else 0.0

    def step_duties(self, duties: list[float]) -> None:
        """Call once the zone has set them, while any bank is `waiting`."""
        index, zone = self.waiting[0], self._zone
        output, step = self._outputs[index], self._step_cd_m2(index)
        if step:
            zone.hold(_HOLD_S)
            zone.drive(zone.wanted_cd_m2 + step * zone.factors[index], 0, 1.0, duties)
            duties[index] = min(1.0, max(duties[index], output["min_duty"] + step / output["full_cd_m2"]))
            if _IS_LOW[len(self._samples)]:
                step = min(step, _MOST_OF_ZONE * zone.new_cd_m2(duties))
                duties[index] = max(output["min_duty"], duties[index] - step / output["full_cd_m2"])

    def has_ended(self, measured_cd_m2: float, expected_cd_m2: float, duties: list[float]) -> bool:
        """Takes a sample, and what `seen` and the stray light would make it."""
        index, samples = self.waiting[0], self._samples
        samples.append((duties[index] * self._outputs[index]["full_cd_m2"], measured_cd_m2 - expected_cd_m2))
        if len(samples) == len(_IS_LOW):
            pairs = [sorted(samples[place : place + 2]) for place in range(0, len(samples), 2)]
            step = min([high[0] - low[0] for low, high in pairs])
            if 2 * step < _LEAST_STEP * self._whole_step_cd_m2():  # a rising need has cut it short
                self.results[index] = 0.0, self._seen[index], _ANYTHING
            else:
                shown = [self._seen[index] + (high[1] - low[1]) / (high[0] - low[0]) for low, high in pairs]
                least, likely, most = sorted([max(0.0, factor) for factor in shown])
                blur = (self._count_cd_m2 / 2 + _NOISE * self._reading_cd_m2) / step
                self.results[index] = least - blur, likely, most + blur
            self._reading_cd_m2 = max(self._reading_cd_m2, expected_cd_m2 / (1.0 + _STEP))  # at dawn it grows fast
            self.waiting.pop(0)
            samples.clear()
        if self._zone.level_cd_m2 > self._zone.wanted_cd_m2 + 2 * self._whole_step_cd_m2() and not self._dip_cd_m2:
            self.waiting = []  # the need has fallen, and the rest is not worth holding the light up for
        return bool(self.results and not self.waiting)
