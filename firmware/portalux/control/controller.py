"""The controller: given the time and the readings, it returns the status and the duties in it."""

from math import pow

from portalux.control.clock_check import ClockCheck
from portalux.control.demand import Demand
from portalux.control.health import Latch
from portalux.control.outlook import Outlook
from portalux.control.roughness import Roughness
from portalux.control.scene import Scene
from portalux.control.status import Status, alarm_bit
from portalux.control.usage import Usage
from portalux.control.window import Window
from portalux.control.zones import FALL_PER_MINUTE, zones_of
from portalux.daylight.clear_sky import ClearSky
from portalux.daylight.sun import sun_position
from portalux.hints import Slices, Table, const
from portalux.reading import Reading
from portalux.utc import to_fields

LONGEST_OVERRIDE_MINUTES = 720
SNOW_SETTINGS = ("auto", "on", "off")
# The lamps answer the highest L20 of the last 150 to 180 s, so that they do not hunt under broken cloud.
_HOLD_BUCKETS = const(6)
_HOLD_BUCKET_S = const(30)
_FALL_PER_SECOND = pow(FALL_PER_MINUTE, 1 / 60)
_FIRE, _OVERRIDE_DIM = alarm_bit("fire"), alarm_bit("override_dim")


class Controller:
    """`site` comes from `portalux.site.validate`. Pass a `scene` to give it a larger memory than the board's."""

    def __init__(self, site: Table, scene: Scene | None = None) -> None:
        self.site = site
        location = site["location"]
        self._latitude, self._longitude = location["latitude"], location["longitude"]
        self.scene = scene or Scene(site)
        self.clear_sky = ClearSky(site["model"]["clear_sky"], self._latitude, location["altitude_m"])
        self.zones = zones_of(site)
        self.window = Window()
        self.usage = Usage(site)
        self.status = Status([output["name"] for output in site["output"]])
        self.snow_setting = "auto"
        self.override_share = 0.0
        self.override_s = 0
        self._override_may_dim = False
        self._override_alarm = 0  # once raised it lasts as long as the override, whatever the clouds do
        self.outlook: Outlook | None = None
        self._worst_ratios: list[float] = []
        self._minute: int | None = None
        self._snow_dates: tuple[str, str] = (site["snow"]["from"], site["snow"]["to"])
        self._snow_day: int | None = None
        self._snow_season = False
        self.restart()

    def restart(self) -> None:
        """Forget the recent past and keep what was learned, as after a gap in a log."""
        self.demand = Demand(self.site, self._worst_ratios)
        self._roughness = Roughness()
        self._fire = Latch(10)
        self._peaks = [0.0] * _HOLD_BUCKETS
        self._bucket_s = self._unsampled_s = 0
        self._sample: tuple[float | None, int] | None = None  # the minute's first lux, and the time since the last
        for zone in self.zones:
            zone.restart()

    def override(self, share: float, minutes: int, may_dim: bool = True) -> None:
        """Hold every zone at a share of full light for a time; 0 minutes ends it. Never darker than night level."""
        if not (0.0 <= share <= 1.0 and 0 <= minutes <= LONGEST_OVERRIDE_MINUTES):
            raise ValueError("an override is 0 to 100 %% for up to %d minutes" % LONGEST_OVERRIDE_MINUTES)
        self.override_share, self.override_s, self._override_may_dim = share, 60 * minutes, may_dim
        self._override_alarm = 0

    def clock_was_set(self) -> None:
        self.demand.clock = ClockCheck()

    def learned(self) -> Table:
        """What is worth keeping through a restart. An override is not: it must always expire."""
        window = round(1000 * self.window.transmission)
        doubt = self.demand.doubts_meter()
        return {
            "window_permille": window,
            "snow": self.snow_setting,
            "usage": self.usage.saved(),
            "meter_doubted": doubt,
        }

    def restore(self, learned: Table) -> None:
        self.window = Window(learned["window_permille"] / 1000)
        self.snow_setting = learned["snow"]
        self.usage.restore(learned["usage"])
        if learned.get("meter_doubted"):
            self.demand.doubt_meter()

    def prepare(self, utc_s: int | None) -> Slices:
        """The model's work for this minute, in slices. `step` does whatever of it has not been done."""
        if not self._worst_ratios:
            from portalux.control.worst_case import survey  # needed once, so the board need not keep it

            ratios = [0.0, 0.0]
            yield from self.scene.build()
            yield from survey(self.scene, self._latitude, ratios)
            self._worst_ratios.extend(ratios)
        if utc_s is not None and self.needs_preparing(utc_s):
            self._learn_from_sample()
            sun = sun_position(utc_s, self._latitude, self._longitude)
            outlook = Outlook(sun, self._is_snow(utc_s), self._roughness.value)
            yield from outlook.work_out(self.scene, self.clear_sky)
            self.outlook, self._minute = outlook, utc_s // 60

    def _learn_from_sample(self) -> None:
        """From the minute that is ending."""
        if self._sample and self.outlook:
            lux, elapsed_s = self._sample
            ratio = lux / self.outlook.cloudless_lux if lux and not self.outlook.is_night else 0.0
            self.window.sample(ratio, self.outlook, elapsed_s)
            self._roughness.sample(ratio, elapsed_s)
        self._sample = None

    def needs_preparing(self, utc_s: int | None) -> bool:
        if utc_s is None or not self.outlook:
            return utc_s is not None or not self._worst_ratios
        return utc_s // 60 != self._minute or self.outlook.snow != self._is_snow(utc_s)

    def _is_snow(self, utc_s: int | None) -> bool:
        first, last = self._snow_dates
        if self.snow_setting != "auto" or not first:
            return self.snow_setting == "on"
        if utc_s is None:
            return True  # the date is not known, so the brighter answer
        if utc_s // 86400 != self._snow_day:
            self._snow_day = utc_s // 86400
            today = "%02d-%02d" % to_fields(utc_s)[1:3]
            self._snow_season = first <= today <= last if first <= last else not last < today < first
        return self._snow_season

    def step(
        self, utc_s: int | None, elapsed_s: int, lux: Reading, meter: Reading | None = None, fire: bool = False
    ) -> Status:
        """Act on new readings, taken `elapsed_s` after the last. `meter` is None where none is fitted."""
        if self.needs_preparing(utc_s):
            for _ in self.prepare(utc_s):
                pass
        status, demand = self.status, self.demand
        outlook = None if utc_s is None else self.outlook
        self.usage.add(status.duties, elapsed_s)
        status.utc_s, status.lux, status.meter_l20 = utc_s, lux.value, meter.value if meter else None
        status.clear_lux = outlook.clear_lux if outlook else None
        status.snow = outlook.snow if outlook and not demand.clock.alarm else self._is_snow(None)
        demand.update(status, elapsed_s, lux, meter, outlook, self.window)

        self._unsampled_s = min(self._unsampled_s + elapsed_s, 86400)
        if outlook and not self._sample:
            self._sample, self._unsampled_s = (demand.trusted_lux, self._unsampled_s), 0

        status.held_l20 = self._hold(status.safe_l20, elapsed_s)
        self._light(status, elapsed_s, bool(self._fire.update(_FIRE if fire else 0, elapsed_s)))
        return status

    def _hold(self, l20: float, elapsed_s: int) -> float:
        peaks = self._peaks
        passed, self._bucket_s = divmod(self._bucket_s + elapsed_s, _HOLD_BUCKET_S)
        if passed:
            for _ in range(min(passed, _HOLD_BUCKETS)):  # in place: a new list is slow to find room for
                peaks.pop(0)
                peaks.append(0.0)
        if l20 > peaks[-1]:
            peaks[-1] = l20
        return max(peaks)

    def _light(self, status: Status, elapsed_s: int, fire: bool) -> None:
        portal = self.site["portal"]
        threshold = portal["k"] * status.held_l20
        # The inner zones reach their day level as the threshold passes the interior's.
        night, day = portal["night_cd_m2"], portal["interior_cd_m2"]
        daytime = 1.0 if threshold > day else 0.0 if threshold <= night else (threshold - night) / (day - night)
        full = fire or status.glare or status.mode == "safe"
        fall = _FALL_PER_SECOND if elapsed_s == 1 else pow(FALL_PER_MINUTE, min(elapsed_s, 3600) / 60)
        if self.override_s:
            self.override_s = max(0, self.override_s - elapsed_s)
        if fire:
            status.mode = "emergency"
            status.alarms |= _FIRE
        elif self.override_s:
            status.mode = "manual"
        for zone in self.zones:
            needed = zone.capacity_cd_m2 if full else zone.needed_cd_m2(threshold, daytime)
            if status.mode == "manual":
                wanted = max(self.override_share * zone.capacity_cd_m2, night)
                if wanted >= min(needed, zone.capacity_cd_m2):
                    needed = wanted
                elif self._override_may_dim:
                    needed = wanted
                    self._override_alarm = _OVERRIDE_DIM
                status.alarms |= self._override_alarm
            zone.drive(needed, elapsed_s, fall, status.duties)
