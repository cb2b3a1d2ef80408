"""From the threshold's level to each output's duty: zone curves, the fall limit, and the staging of banks."""

from math import pow

from portalux.hints import PortalSection, Site, const

FALL_PER_MINUTE = 0.55  # the promise is a half; this leaves room for rounding and a late step
_DROP_BELOW = const(0.9)  # a bank goes off when the others can do its work with this much to spare
_SETTLE_S = const(60)


def default_k(speed_kmh: float) -> float:
    """CIE 88's figures, from memory: 0.05 up to 60 km/h, 0.06 at 80 and 0.10 at 120."""
    return round(max(0.05, 0.05 + 0.0005 * (speed_kmh - 60), 0.06 + 0.001 * (speed_kmh - 80)), 4)


def share_of_threshold(portal: PortalSection, zone: str, distance_m: float) -> float:
    """A zone's level over Lth, at a distance from that zone's start."""
    if zone == "threshold":
        # Level through the first half of the stopping distance, then straight down to 0.4.
        return float(min(1.0, max(0.4, 1.6 - 1.2 * distance_m / portal["stopping_distance_m"])))
    if zone == "transition":
        return pow(1.9 + distance_m * 3.6 / portal["speed_kmh"], -1.4)  # the CIE curve, in seconds of travel
    return 0.0


class Zone:
    """The outputs that light one stretch of road. They are its banks, and come on smallest first."""

    def __init__(self, site: Site, indices: list[int]) -> None:
        portal, outputs = site["portal"], site["output"]
        self._outputs = outputs
        self.indices = [index for _, index in sorted([(outputs[index]["full_cd_m2"], index) for index in indices])]
        self.kind: str = outputs[indices[0]]["zone"]
        self.distance_m: float = outputs[indices[0]]["distance_m"]
        self.share = share_of_threshold(portal, self.kind, self.distance_m)
        self.night_cd_m2: float = portal["night_cd_m2"]
        self.day_cd_m2: float = portal["exit_cd_m2" if self.kind == "exit" else "interior_cd_m2"]
        self.order = list(self.indices)  # as they come on
        self.shed_outputs: list[int] = []
        self.factors = dict.fromkeys(indices, portal["maintenance_factor"])  # each one's light over new
        self.level_cd_m2 = 0.0
        self.rate()
        self.restart()

    def restart(self) -> None:
        self.level_cd_m2 = self.wanted_cd_m2 = 0.0  # as driven; as needed, whatever the lamps or an override allow
        self._banks_on = min(1, len(self._banks))
        self._at_least_s = self._settling_s = 0

    def rate(self) -> None:
        """Call after a change to `order` or `factors`."""
        self._banks: list[tuple[int, float, float]] = []
        # What the first n banks give together, at most and at least.
        self.most_cd_m2, self.least_cd_m2 = [0.0], [0.0]
        for index in self.order:
            if index in self.shed_outputs:
                continue
            output = self._outputs[index]
            full, min_duty = output["full_cd_m2"] * self.factors[index], output["min_duty"]
            self._banks.append((index, full, float(min_duty)))
            self.most_cd_m2.append(self.most_cd_m2[-1] + full)
            self.least_cd_m2.append(self.least_cd_m2[-1] + full * min_duty)
        self.capacity_cd_m2 = self.most_cd_m2[-1]
        self.level_cd_m2 = min(self.level_cd_m2, self.capacity_cd_m2)

    def shed(self, indices: list[int], duties: list[float]) -> None:
        """Do without these outputs, and no others. Banks that are left burning go off only by the usual steps."""
        self.shed_outputs, self._banks_on = indices, 0
        self.rate()
        for place, bank in enumerate(self._banks):
            if duties[bank[0]] or not place:
                self._banks_on = place + 1

    def is_all_on(self) -> bool:  # host only
        return self._banks_on == len(self._banks)

    def hold(self, seconds: int) -> None:
        """The level does not fall for this long."""
        self._settling_s = max(self._settling_s, seconds)

    def given_cd_m2(self, duties: list[float]) -> float:
        """As reckoned from the duties and the lamps' factors."""
        total = 0.0
        for index, full, _ in self._banks:
            total += duties[index] * full
        return total

    def new_cd_m2(self, duties: list[float] | None = None) -> float:
        """What new lamps would give at these duties, or at full."""
        total = 0.0
        for index, _, _ in self._banks:
            total += (duties[index] if duties else 1.0) * self._outputs[index]["full_cd_m2"]
        return total

    def needed_cd_m2(self, threshold_cd_m2: float, daytime: float) -> float:
        """`daytime` runs from 0 at night to 1 by day."""
        floor = self.night_cd_m2 + daytime * (self.day_cd_m2 - self.night_cd_m2)
        level = self.share * threshold_cd_m2
        return level if level > floor else floor

    def drive(self, needed_cd_m2: float, elapsed_s: int, fall: float, duties: list[float]) -> None:
        """Rise at once; sink to no less than `fall` times the last level."""
        if self._settling_s:
            self._settling_s = max(0, self._settling_s - elapsed_s)
            fall = 1.0
        level = self.level_cd_m2 * fall
        if needed_cd_m2 > level:
            level = needed_cd_m2 if needed_cd_m2 < self.capacity_cd_m2 else self.capacity_cd_m2
        if len(self._banks) == 1:
            index, full, min_duty = self._banks[0]
            duty = level / full
            duties[index] = duty if duty > min_duty else min_duty
        else:
            level = self._stage(level, elapsed_s)
            self._share_out(level, duties)
        self.level_cd_m2 = level

    def _stage(self, level: float, elapsed_s: int) -> float:
        most, least, on = self.most_cd_m2, self.least_cd_m2, self._banks_on
        while level > most[on]:
            on += 1
        at_least = on == self._banks_on and level <= least[on] and self.level_cd_m2 <= least[on]
        self._at_least_s = min(_SETTLE_S, self._at_least_s + elapsed_s) if at_least else 0
        while on > 1 and level < _DROP_BELOW * most[on - 1] and not self._settling_s:
            if level < least[on]:
                # The drivers cannot dim this far, so going off is a step. It gets a minute to itself
                # on either side, and the other banks take up as much of it as they can.
                if self._at_least_s < _SETTLE_S:
                    break
                level, self._settling_s, self._at_least_s = min(least[on], most[on - 1]), _SETTLE_S, 0
            on -= 1
        self._banks_on = on
        return level

    def _share_out(self, level: float, duties: list[float]) -> None:
        unserved = self._banks_on
        spare, at_capacity = level - self.least_cd_m2[unserved], level >= self.capacity_cd_m2
        for index, full, min_duty in self._banks:
            if unserved <= 0:
                duties[index] = 0.0
            elif at_capacity:
                duties[index] = 1.0
            elif spare <= 0.0:
                duties[index] = min_duty
            else:
                duty = min_duty + spare / full
                duties[index] = duty if duty < 1.0 else 1.0
                spare = (duty - 1.0) * full
            unserved -= 1


def zones_of(site: Site) -> list[Zone]:
    """Outputs with the same zone and distance are banks of one."""
    places = [(output["zone"], output["distance_m"]) for output in site["output"]]
    return [
        Zone(site, [index for index, other in enumerate(places) if other == place])
        for first, place in enumerate(places)
        if places.index(place) == first
    ]
