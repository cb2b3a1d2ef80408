"""The lamps' side of the controller: from the held L20 to each output's duty."""

from math import pow

from portalux.control.override import Override
from portalux.control.status import Status
from portalux.control.usage import Usage
from portalux.control.zones import FALL_PER_MINUTE, zones_of
from portalux.hints import LearnedLighting, Site
from portalux.reading import Reading

_FALL_PER_SECOND = pow(FALL_PER_MINUTE, 1 / 60)


class Lighting:
    def __init__(self, site: Site, override: Override) -> None:
        self._portal, self._override = site["portal"], override
        self.zones = zones_of(site)
        self.usage = Usage(site)

    def restart(self) -> None:
        for zone in self.zones:
            zone.restart()

    def learned(self) -> LearnedLighting:
        return {"usage": self.usage.saved()}

    def restore(self, learned: LearnedLighting) -> None:
        self.usage.restore(learned["usage"])

    def drive(self, status: Status, elapsed_s: int, inside: Reading | None, generator: bool) -> None:
        """Set the status's duties, from its `held_l20`, `mode` and `needs_full`."""
        self.usage.add(status.duties, elapsed_s)
        portal = self._portal
        threshold = portal["k"] * status.held_l20
        # The inner zones reach their day level as the threshold passes the interior's.
        night, day = portal["night_cd_m2"], portal["interior_cd_m2"]
        daytime = 1.0 if threshold > day else 0.0 if threshold <= night else (threshold - night) / (day - night)
        fall = _FALL_PER_SECOND if elapsed_s == 1 else pow(FALL_PER_MINUTE, min(elapsed_s, 3600) / 60)
        for zone in self.zones:
            needed = zone.capacity_cd_m2 if status.needs_full else zone.needed_cd_m2(threshold, daytime)
            if status.mode == "manual":
                needed = self._override.level_cd_m2(needed, night, zone.capacity_cd_m2)
                status.alarms |= self._override.alarm
            zone.drive(needed, elapsed_s, fall, status.duties)
