"""The lamps' side of the controller: from the held L20 to each output's duty."""

from math import pow

from portalux.control.lamps.override import Override
from portalux.control.lamps.shortfall import Shortfall
from portalux.control.lamps.usage import Usage
from portalux.control.lamps.zones import FALL_PER_MINUTE, Zone, zones_of
from portalux.control.status import Status
from portalux.hints import LearnedLighting, Lines, Site
from portalux.reading import Reading

_FALL_PER_SECOND = pow(FALL_PER_MINUTE, 1 / 60)
# Stored among the outputs' counters, where an earlier release keeps it as it does a missing output's.
_SHORTFALL = "(short of light)"


class Lighting:
    """The optional parts are None, and not even loaded, unless the site uses them."""

    def __init__(self, site: Site, override: Override) -> None:
        self._portal, self.manual = site["portal"], override
        self.zones = zones_of(site)
        self.overrides = [override] * len(self.zones)  # each zone's: `manual`, which is for all, or its own
        self._has_override = self._has_stock = False
        self.usage, self.shortfall = Usage(site), Shortfall()
        self.inside = self.traffic = self.generator = self.rotation = self.direction = self.fallback = None
        if site["inside"]["chip"]:
            from portalux.control.lamps.inside import Inside

            self.inside = Inside(site, self.zones)
        if site["traffic"]["floor"]:
            from portalux.control.lamps.traffic import Traffic

            self.traffic = Traffic(site)
        if site["board"]["generator_pin"] is not None:
            from portalux.control.lamps.generator import Generator

            self.generator = Generator(site, self.zones)
        if site["portal"]["rotate_banks"]:
            from portalux.control.lamps.rotation import Rotation

            self.rotation = Rotation(site, self.zones, self.usage.burn_s)
        if site["board"]["direction_pin"] is not None or site["modbus"]["allow_dimming"]:
            from portalux.control.lamps.direction import Direction

            self.direction = Direction(site)
        if any(output["fallback_percent"] for output in site["output"]):
            from portalux.control.lamps.fallback import Fallback

            self.fallback = Fallback(site)

    def restart(self) -> None:  # host only
        for zone in self.zones:
            zone.restart()
        for part in (self.inside, self.traffic, self.direction, self.fallback, self.shortfall):
            if part:
                part.restart()
        if self.rotation:
            self.rotation.call_off()

    def learned(self) -> LearnedLighting:
        learned: LearnedLighting = {"usage": self.usage.saved()}
        if self.shortfall.spells:
            learned["usage"][_SHORTFALL] = [self.shortfall.total_s, self.shortfall.spells, 0]
        if self.inside:
            learned["lamps"] = self.inside.saved()
        return learned

    def restore(self, learned: LearnedLighting) -> None:
        self.usage.restore(learned["usage"])
        self.shortfall.total_s, self.shortfall.spells, _ = learned["usage"].get(_SHORTFALL, [0, 0, 0])
        if self.inside and "lamps" in learned:
            self.inside.restore(learned["lamps"])

    def doubts(self) -> int:
        """Changes whenever what is learned should be saved at once."""
        return self.inside.doubts() if self.inside else 0

    def mended(self) -> None:
        """On a technician's word. The light is lowered only as the sensor confirms it, and the alarm may return."""
        if self.inside:
            self.inside.lamps.mended()

    def findings(self) -> Lines:
        for part in (self.inside, self.traffic, self.fallback):
            if part:
                yield from part.findings()

    @property
    def k(self) -> float:
        return self._portal["k"] * (self.traffic.share if self.traffic else 1.0)

    def measured_cd_m2(self, zone: Zone) -> float | None:
        return self.inside.measured_cd_m2 if self.inside and self.inside.zone is zone else None

    def override(self, share: float, minutes: int, may_dim: bool, source: str, place: int | None = None) -> Override:
        """Set every zone by hand, or the zone at that place in `zones`. With 0 minutes it is automatic again."""
        override = self.manual if place is None else Override()
        override.begin(share, minutes, may_dim, source)
        self._has_override = True
        if place is None:
            self.overrides = [override] * len(self.zones)
        else:
            if minutes:
                override.then = self.overrides[place].then
            self.overrides[place] = override
            if not self.last_override().left_s:
                self.manual.left_s = 0
        return override

    def last_override(self) -> Override:
        """The one that ends last. It has no time left unless some zone is set by hand."""
        return max(self.overrides, key=lambda override: override.left_s)

    def take_stock(self, status: Status, elapsed_s: int, inside: Reading | None) -> None:
        """Learn from the time spent at the status's duties. `drive` does it, unless it has been done ahead."""
        self.usage.add(status.duties, elapsed_s)
        if self.inside:
            self.inside.update(status, elapsed_s, inside)
        self._has_stock = True

    def drive(
        self, status: Status, elapsed_s: int, inside: Reading | None, generator: bool, no_entry: bool = False
    ) -> None:
        """Set the status's duties and `light_share`, from its `held_l20`, `mode` and `needs_full`."""
        if not self._has_stock:
            self.take_stock(status, elapsed_s, inside)
        elif self.inside:
            self.inside.update(status, 0, None)  # only for its alarms: each step gathers them anew
        self._has_stock = False
        if self.generator:
            self.generator.update(status, elapsed_s, generator)
        if self.traffic:
            self.traffic.update(status, elapsed_s)
        if self.direction:
            self.direction.update(status, elapsed_s, no_entry)
        if self._has_override or self.manual.left_s:
            self._count_down(elapsed_s)
        is_manual = self._has_override and status.mode != "emergency"
        if is_manual:
            status.mode = "manual"
        threshold = self._portal["k"] * status.held_l20
        daytime = self._daytime(threshold)
        if self.fallback:
            self.fallback.update(status, daytime, self.zones, self.overrides)

        fall = _FALL_PER_SECOND if elapsed_s == 1 else pow(FALL_PER_MINUTE, min(elapsed_s, 3600) / 60)
        needs_full = status.needs_full
        suspects = []  # a zone that has all that the held L20 asks for is not short of what the estimate does
        for zone in self.zones:
            level = wanted = zone.capacity_cd_m2 if needs_full else self._needed_cd_m2(zone, threshold, daytime)
            zone.wanted_cd_m2 = wanted
            if is_manual and (override := self.overrides[self.zones.index(zone)]).left_s:
                level = override.level_cd_m2(wanted, zone.night_cd_m2, zone.capacity_cd_m2)
                status.alarms |= override.alarm
            zone.drive(level, elapsed_s, fall, status.duties)
            if needs_full or zone.level_cd_m2 < wanted:
                suspects.append(zone)
        is_testing = self.inside and self.inside.steer(status)
        if self.rotation:
            if is_testing or (self.generator and self.generator.is_shedding):
                self.rotation.call_off()  # a handover must not spoil a test, light a shed bank, or load the generator
            else:
                self.rotation.update(status.duties, elapsed_s)
        if self.fallback:
            self.fallback.apply(status.duties)
        status.light_share = share = self.light_share(status, suspects) if suspects else 1.0
        self.shortfall.update(share, elapsed_s)

    def light_share(self, status: Status, zones: list[Zone]) -> float:
        """Reckoned from the duties and what is known of the lamps, against the estimate with no margin or hold."""
        threshold = self._portal["k"] * status.l20
        daytime, share = self._daytime(threshold), 1.0
        for zone in zones:
            share = min(share, zone.given_cd_m2(status.duties) / self._needed_cd_m2(zone, threshold, daytime))
        return share

    def _count_down(self, elapsed_s: int) -> None:
        """A zone whose own time is up goes with the others again, unless it had been freed from them."""
        manual = self.manual
        manual.left_s = max(0, manual.left_s - elapsed_s)
        for place, override in enumerate(self.overrides):
            if override is not manual and override.left_s:
                override.left_s -= elapsed_s
                if override.left_s <= 0:
                    self.overrides[place] = override.then
        self._has_override = self.last_override().left_s > 0

    def _daytime(self, threshold_cd_m2: float) -> float:
        """From 0 at night to 1 by day: the inner zones reach their day level as the threshold passes the interior's."""
        night, day = self._portal["night_cd_m2"], self._portal["interior_cd_m2"]
        if threshold_cd_m2 > day:
            return 1.0
        return (threshold_cd_m2 - night) / (day - night) if threshold_cd_m2 > night else 0.0

    def _needed_cd_m2(self, zone: Zone, threshold_cd_m2: float, daytime: float) -> float:
        needed = zone.needed_cd_m2(threshold_cd_m2, daytime)
        if self.direction:
            needed = self.direction.needed_cd_m2(zone, needed, daytime)
        return max(zone.night_cd_m2, self.traffic.share * needed) if self.traffic else needed
