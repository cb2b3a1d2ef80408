"""The controller: given the time and the readings, it returns the status and the duties in it."""

from portalux.control import stored_doubts
from portalux.control.demand import Demand
from portalux.control.estimate.minute_model import Outlook
from portalux.control.estimate.roughness import Roughness
from portalux.control.estimate.scene import Scene
from portalux.control.estimate.snow import SNOW_SETTINGS as SNOW_SETTINGS  # host only
from portalux.control.estimate.snow import Snow
from portalux.control.lamps.lighting import Lighting
from portalux.control.lamps.override import LONGEST_OVERRIDE_MINUTES as LONGEST_OVERRIDE_MINUTES  # host only
from portalux.control.lamps.override import Override
from portalux.control.status import Status, alarm_bit
from portalux.control.trust.doubt import Doubt
from portalux.control.trust.retired import alias  # host only
from portalux.control.trust.window import Window
from portalux.daylight.clear_sky import ClearSky
from portalux.daylight.sun import sun_position
from portalux.hints import Learned, Lines, Site, Slices, const
from portalux.reading import Reading

# The lamps answer the highest L20 of the last 150 to 180 s, so that they do not hunt under broken cloud.
_HOLD_BUCKETS = const(6)
_HOLD_BUCKET_S = const(30)
_FIRE_HOLD_S = const(10)
_FIRE = alarm_bit("fire")


class Controller:
    """`site` comes from `portalux.site.validate`. Pass a `scene` to give it a larger memory than the board's."""

    override_share, override_s = alias("manual", "share"), alias("manual", "left_s")  # host only

    def __init__(self, site: Site, scene: Scene | None = None) -> None:
        # Needed once, so the board need not keep it.
        from portalux.control.trust.site_checksums import factors_of, marks_of

        self.site, self._marks, self._factors = site, marks_of(site), factors_of(site)
        location = site["location"]
        self._latitude, self._longitude = location["latitude"], location["longitude"]
        self.scene = scene or Scene(site)
        self.clear_sky = ClearSky(site["model"]["clear_sky"], self._latitude, location["altitude_m"])
        self.manual = Override()
        self.snow = Snow(site["snow"])
        self.lighting = Lighting(site, self.manual)
        self.zones, self.usage = self.lighting.zones, self.lighting.usage
        self.window = Window()
        self.status = Status([output["name"] for output in site["output"]])
        self.outlook: Outlook | None = None
        self._worst_ratios: list[float] = []
        self._minute: int | None = None
        self.demand = Demand(site, self._worst_ratios)
        self._start_afresh()

    def restart(self) -> None:  # host only
        """Forget the recent past and keep what was learned, as after a gap in a log."""
        kept = stored_doubts.saved(self.demand, self.window, self._marks, self._factors)
        self.demand = Demand(self.site, self._worst_ratios)
        stored_doubts.restore(kept, self.demand, self.window, self._marks, self._factors)
        self.lighting.restart()
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._roughness = Roughness()
        self._fire = Doubt(_FIRE_HOLD_S)
        self._peaks = [0.0] * _HOLD_BUCKETS
        self._bucket_s = self._unsampled_s = 0
        self._has_sample = False
        self._snow_gain = 1.0  # what the outlook leaves out

    def override(self, share: float, minutes: int, may_dim: bool = True, source: str = "console") -> None:
        """Hold every zone at a share of full light for a time; 0 minutes ends it. Never darker than night level."""
        self.lighting.override(share, minutes, may_dim, source)

    @property
    def snow_setting(self) -> str:  # host only
        return self.snow.setting

    @snow_setting.setter
    def snow_setting(self, setting: str) -> None:  # host only
        self.snow.set(setting, "console")

    def clock_was_set(self, may_dim: bool = True) -> None:
        """Unless whoever set it `may_dim`, a new time lowers no light until twilight has confirmed it."""
        self.demand.clock.was_set(may_dim)

    def cleaned(self, part: str) -> bool:
        """Someone has seen to the "lux" sensor, the "meter" or the "lamps". The alarm goes; the light stays up.

        Returns whether that changed anything. It works once in an episode, so saying it often hides nothing.
        """
        before = self.doubts()
        if part == "lux":
            self.window.cleaned()
            self.demand.lux.dark.cleaned()
        elif part == "lamps":
            self.lighting.mended()
        elif part != "meter":
            raise ValueError("the part is lux, meter or lamps")
        elif self.demand.meter:
            self.demand.meter.cleaned()
        return self.doubts() != before

    @property
    def meter_gain(self) -> float:
        return self.demand.meter.gain if self.demand.meter else 1.0

    def findings(self) -> Lines:
        """What was measured behind the present alarms."""
        yield from stored_doubts.findings(self.demand, self.window)
        yield from self.lighting.findings()

    def doubts(self) -> tuple[int, ...]:
        """Changes whenever `learned` is worth storing at once."""
        return stored_doubts.summary(self.demand, self.window) + (self.lighting.doubts(),)

    def learned(self) -> Learned:
        """What is worth keeping through a restart. An override is not: it must always expire."""
        learned: Learned = self.lighting.learned()  # type: ignore[assignment]
        learned["window_permille"] = round(1000 * self.window.transmission)
        learned["meter_doubted"] = bool(self.demand.meter and self.demand.meter.disagrees())
        learned["doubts"] = stored_doubts.saved(self.demand, self.window, self._marks, self._factors)
        snow = self.snow
        learned["snow"], learned["snow_source"], learned["snow_off_s"] = snow.setting, snow.source, snow.off_s
        return learned

    def restore(self, learned: Learned) -> None:
        self.lighting.restore(learned)
        self.snow.set(learned["snow"], learned.get("snow_source", "console"))
        self.snow.off_s = learned.get("snow_off_s", self.snow.off_s)
        kept = learned.get("doubts")
        self.window = Window(learned["window_permille"] / 1000)
        if kept:
            stored_doubts.restore(kept, self.demand, self.window, self._marks, self._factors)
        elif learned.get("meter_doubted") and self.demand.meter:
            self.demand.meter.distrust()

    def prepare(self, utc_s: int | None) -> Slices:
        """The model's work for this minute, in slices. `step` does whatever of it has not been done."""
        if not self._worst_ratios:
            from portalux.control.estimate.worst_case import survey  # needed once, so the board need not keep it

            ratios = [0.0, 0.0]
            yield from self.scene.build()
            yield from survey(self.scene, self._latitude, ratios)
            self._worst_ratios.extend(ratios)
        if utc_s is not None and self.needs_preparing(utc_s):
            self._learn_from_sample()
            yield
            sun = sun_position(utc_s, self._latitude, self._longitude)
            outlook = Outlook(sun, self._models_snow(utc_s), self._roughness.value)
            yield from outlook.work_out(self.scene, self.clear_sky)
            self.outlook, self._minute = outlook, utc_s // 60

    def _learn_from_sample(self) -> None:
        """From the last step of the minute that is ending."""
        outlook, demand, utc_s = self.outlook, self.demand, self.status.utc_s
        if outlook and self._has_sample and utc_s is not None:
            elapsed_s, self._unsampled_s = self._unsampled_s, 0
            ratio = demand.trusted_lux / outlook.cloudless_lux if demand.trusted_lux and not outlook.is_night else 0.0
            meter, window = demand.meter, self.window
            l20, plain_l20, gain = demand.estimated_l20, demand.plain_l20, window.gain
            if meter and l20 and plain_l20 and not (outlook.is_night or outlook.snow):
                # More lux can turn sunshine into sun beside white cloud, so L20 may grow by more than the gain.
                too_high_by, is_cloudy = max(gain, l20 / plain_l20), bool(self.status.cloud)
                meter.compare(l20, too_high_by, self._snow_gain, is_cloudy, outlook, elapsed_s, gain * ratio)
            window.sample(ratio, outlook, elapsed_s)
            self._roughness.sample(ratio, elapsed_s)
            if demand.live_lux is None:
                demand.twilights.interrupt()
            else:
                demand.twilights.sample(utc_s, demand.live_lux, elapsed_s)
        self._has_sample = False

    def _is_snow(self, utc_s: int | None) -> bool:
        meter = self.demand.meter
        if meter and meter.showed_snow() and meter.is_out() and self.snow.setting != "off":
            return True
        return self.snow.lies(utc_s)

    def _models_snow(self, utc_s: int) -> bool:
        """A live meter is checked against bare ground, whatever the season."""
        meter = self.demand.meter
        return not (meter and meter.is_live()) and self._is_snow(utc_s)

    def needs_preparing(self, utc_s: int | None) -> bool:
        if utc_s is None or not self.outlook:
            return utc_s is not None or not self._worst_ratios
        return utc_s // 60 != self._minute or self.outlook.snow != self._models_snow(utc_s)

    def step(
        self,
        utc_s: int | None,
        elapsed_s: int,
        lux: Reading,
        meter: Reading | None = None,
        fire: bool = False,
        inside: Reading | None = None,
        generator: bool = False,
        no_entry: bool = False,
    ) -> Status:
        """Act on new readings, taken `elapsed_s` after the last. `meter` and `inside` are None where none is fitted."""
        if self.needs_preparing(utc_s):
            for _ in self.prepare(utc_s):
                pass
        status, demand = self.status, self.demand
        outlook = None if utc_s is None else self.outlook
        self.snow.pass_time(elapsed_s)
        status.utc_s, status.lux, status.meter_l20 = utc_s, lux.value, meter.value if meter else None
        status.clear_lux = outlook.clear_lux if outlook else None
        status.snow = self._is_snow(None if demand.clock.alarm or demand.twilights.doubt.cause else utc_s)
        is_left_out = status.snow and outlook and not (outlook.snow or outlook.is_night)
        self._snow_gain = outlook.snow_gain(self.scene) if outlook and is_left_out else 1.0
        demand.update(status, elapsed_s, lux, meter, outlook, self.window, self._snow_gain)

        self._unsampled_s = min(self._unsampled_s + elapsed_s, 86400)
        self._has_sample = True

        status.held_l20 = self._hold(status.safe_l20, elapsed_s)
        status.needs_full = status.glare or status.mode == "safe"
        if self._fire.update(_FIRE if fire else 0, elapsed_s):
            status.mode, status.needs_full = "emergency", True
            status.alarms |= _FIRE
        self.lighting.drive(status, elapsed_s, inside, generator, no_entry)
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
