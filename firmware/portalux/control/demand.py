"""Decides what to trust, and from that the L20 which the lamps must answer."""

from portalux.control.estimate.glare import Glare
from portalux.control.estimate.minute_model import DAYLIGHT_LUX, Outlook
from portalux.control.status import Status, alarm_bit
from portalux.control.trust.clock_check import ClockCheck
from portalux.control.trust.doubt import Timer
from portalux.control.trust.health import SensorHealth
from portalux.control.trust.twilights import Twilights
from portalux.control.trust.window import Window
from portalux.hints import MeterCheck, Site, const
from portalux.reading import Reading

_LUX_ALARMS = [alarm_bit("lux_" + name) for name in ("missing", "absurd", "saturated", "frozen", "covered", "zero")]
_NO_DAYLIGHT = alarm_bit("no_daylight")

_HIGHEST_LUX = const(250000.0)
_NIGHT_LUX = const(50.0)  # at night, lamps and lightning count for no more
_NIGHT_L20_PER_LUX = const(0.04)
_LONGEST_NIGHT_S = const(20 * 3600)
_ROUGH_CLOCK_SHARE = const(0.3)  # the sun may be much lower than a wrong clock says
# Around a noon this low there is no real daylight, and a sensor shows that it is uncovered by a share of what there is.
_LOW_NOON_DEGREES = const(10.0)
_NEAR_NOON = const(0.35)  # sine of the sun's angle from the meridian
_UNCOVERED_SHARE = const(0.1)
_LEAST_PROOF_LUX = const(2.0)
_MOST_L20_PER_LUX = const(0.4)  # white fog gives 0.3
_SQUARELY_LIT = const(0.25)  # cosine of incidence
_CLOUDED_SHARE = const(0.9)  # of a cloudless sky
_STILL_S = const(600)
_LOWEST_CLOUD_ELEVATION = const(5.0)
_LOWEST_CLOUD_INCIDENCE = const(0.02)
_SKY_MEMORY_S = const(600)
# Weather persists: a doubtful reading is more likely what the last hour mostly was.
_WEATHER_MEMORY_S = const(3600)
_PERSISTENCE = const(0.4)


class Demand:
    """Each `update` fills in the status from `mode` to `safe_l20`."""

    def __init__(self, site: Site, worst_ratios: list[float]) -> None:
        self._site, self._worst_ratios = site, worst_ratios
        self._calibration, self._margin = site["lux"]["calibration"], site["model"]["scene_margin"]
        self.lux = SensorHealth(_LUX_ALARMS, _HIGHEST_LUX, DAYLIGHT_LUX, site["lux"])
        self.twilights = Twilights(site["location"]["latitude"], site["location"]["longitude"])
        self.clock = ClockCheck(self.twilights)
        self.meter: MeterCheck | None = None
        if site["meter"]["chip"]:
            self.fit_meter()
        self.live_lux: float | None = None  # calibrated; None unless the sensor follows the light
        self.trusted_lux: float | None = None  # the same, but None unless sensor and clock are both trusted
        self.estimated_l20: float | None = None  # from the trusted lux alone
        self.plain_l20: float | None = None  # the same by day, without the window's gain
        self.night = Timer(_LONGEST_NIGHT_S)  # while there is neither a clock nor daylight
        self._glare = Glare(site)
        self._cloudiness: float | None = None
        self._weather = 0.0  # from -0.5 after hours of sun to 0.5 after hours of cloud

    def fit_meter(self) -> MeterCheck:
        """A log may bring a meter that the site does not name."""
        if not self.meter:
            from portalux.control.trust.meter import Meter

            self.meter = Meter(bool(self._site["model"]["scene_measured"]), self._site["meter"], self._margin)
            ours, its = self.lux.stuck, self.meter.health.stuck
            ours.witness, its.witness = its, ours
        return self.meter

    def update(
        self,
        status: Status,
        elapsed_s: int,
        lux: Reading,
        meter: Reading | None,
        outlook: Outlook | None,
        window: Window,
        snow_gain: float = 1.0,
    ) -> None:
        """`snow_gain` is for snow that the outlook does not have."""
        sensor, clock, gain = self.lux, self.clock, window.loss.gain
        value = self._read_lux(status.utc_s, elapsed_s, lux, outlook)
        believed = None if sensor.cause else value
        if clock.alarm:
            outlook = None
        self.trusted_lux = believed if outlook else None
        alarms = sensor.alarm | clock.alarm | window.doubt.alarm

        hidden = self.estimated_l20 = self.plain_l20 = None
        if outlook:
            self.night.held_s = 0
            mode, l20, safe_l20, hidden = self._with_clock(outlook, gain)
            safe_l20 *= self._margin
            if snow_gain > 1.0:
                l20, safe_l20 = snow_gain * l20, snow_gain * safe_l20
            if self.twilights.doubt.cause:  # on probation, so the light must suit any time
                safe_l20 = max(safe_l20, self._margin * self._at_any_time(believed, gain, status.snow))
        else:
            # With no sun to check it against, a covered sensor shows only as a night that does not end.
            is_endless = self.night.update(value is None or value < DAYLIGHT_LUX, elapsed_s)
            if is_endless and believed is not None:
                alarms |= _NO_DAYLIGHT
            l20 = self._at_any_time(None if is_endless else believed, gain, status.snow)
            mode, safe_l20 = ("safe", l20) if believed is None or is_endless else ("sensor", self._margin * l20)

        if meter:
            check = self.meter or self.fit_meter()
            alarms |= check.read(meter, elapsed_s, outlook, believed, self.plain_l20)
            if sensor.may_be_dark:
                least_l20 = 0.0 if check.health.cause else (check.health.value or 0.0) - check.health.offset
                sensor.witnessed = least_l20 / _MOST_L20_PER_LUX / self._calibration
            # What dims the lux sensor may dim the meter too; and a saturated sensor checks nothing.
            is_unchecked = bool(window.doubt.cause or sensor.dark.cause or sensor.cause == sensor.saturated)
            rules, l20, safe_l20 = check.weigh(l20, safe_l20, is_unchecked)
            mode, status.is_unmeasured = "meter" if rules else mode, check.is_out()
        else:
            status.is_unmeasured = believed is None or mode == "safe"
        status.mode, status.l20, status.safe_l20, status.alarms = mode, l20, safe_l20, alarms
        status.glare = self._glare.update(elapsed_s, outlook, believed and believed * gain, hidden)
        self._describe_sky(status, elapsed_s, hidden, outlook)

    def _at_any_time(self, lux: float | None, gain: float, snow: bool) -> float:
        """The most L20 that this reading, or none, can mean."""
        return self._site["portal"]["design_l20"] if lux is None else lux * gain * self._worst_ratios[snow]

    def _read_lux(self, utc_s: int | None, elapsed_s: int, lux: Reading, outlook: Outlook | None) -> float | None:
        """Sensor and clock check each other. Returns the calibrated reading, whether trusted or not."""
        sensor, clock, calibration = self.lux, self.clock, self._calibration
        if clock.follow(utc_s, elapsed_s, sensor.dark.cause):
            sensor.dark.put_on_probation()  # the old time may have taken the night for a cover
            sensor.stuck.forget_reference()
            sensor.stuck.witness.forget_reference()
        darkest_lux = enough_lux = sun_lux = incidence = 0.0
        if outlook and not clock.alarm:
            darkest_lux, incidence = outlook.darkest_lux, outlook.sensor_incidence
            sun_lux = outlook.yardstick_lux if darkest_lux else 0.0
            # Only a sensor that has been dark has anything to prove.
            if sensor.is_dim and self._is_low_noon(outlook):
                share_lux = _UNCOVERED_SHARE * max(outlook.cloudless_lux, outlook.yardstick_lux)
                enough_lux = self.twilights.night_lux + max(share_lux, _LEAST_PROOF_LUX)
        elif outlook and outlook.sun.elevation > clock.sun_is_up_above():
            darkest_lux = _ROUGH_CLOCK_SHARE * outlook.darkest_lux
        sensor.stuck.is_sunlit = incidence > _SQUARELY_LIT
        sensor.update(lux, elapsed_s, darkest_lux / calibration, enough_lux / calibration, sun_lux)
        value = None if sensor.value is None else sensor.value * calibration
        self.live_lux = None if sensor.stuck.is_stuck else value
        clock.judge(elapsed_s, self.live_lux, outlook)
        return value

    def _is_low_noon(self, outlook: Outlook) -> bool:
        sun, latitude = outlook.sun, self._site["location"]["latitude"]
        is_low = not outlook.is_night and sun.elevation < _LOW_NOON_DEGREES
        return is_low and abs(sun.east) < _NEAR_NOON and sun.north * latitude < 0.0

    def _with_clock(self, outlook: Outlook, gain: float) -> tuple[str, float, float, float | None]:
        """The mode; L20; the same with its margin; and the chance that cloud hides the sun, if the sensor can tell."""
        sensor, lux = self.lux, self.live_lux
        l20 = safe_l20 = plain_l20 = 0.0
        hidden = None
        if lux is not None and outlook.is_night:
            l20 = safe_l20 = _NIGHT_L20_PER_LUX * min(lux, _NIGHT_LUX)
        elif lux is not None:
            lux = min(lux, outlook.ceiling_lux)
            l20, safe_l20, hidden = outlook.estimate(lux * gain)
            plain_l20 = l20
            if gain > 1.0:
                # More lux can mean less L20, as when it turns bright cloud into sun behind a wall.
                plain_l20, plain_safe_l20, _ = outlook.estimate(lux)
                safe_l20 = max(safe_l20, plain_safe_l20)
            # The light cannot wait for proof of a cover, nor for that of a sensor which has stuck under cloud.
            may_be_stuck = sensor.stuck.still_s >= _STILL_S and lux * gain < _CLOUDED_SHARE * outlook.cloudless_lux
            if sensor.may_be_dark or (outlook.darkest_lux and (may_be_stuck or not lux)):
                safe_l20 = max(safe_l20, outlook.brightest_l20)
            elif sensor.offset and outlook.darkest_lux:
                safe_l20 += safe_l20 * sensor.offset / lux
            if outlook.sensor_incidence <= _LOWEST_CLOUD_INCIDENCE:
                hidden = None
        if not sensor.cause:
            self.estimated_l20, self.plain_l20 = l20, plain_l20
            return "auto", l20, safe_l20, hidden
        # A saturated reading is a lower bound: it can show sun, never cloud.
        shows_sun = sensor.cause == sensor.saturated and hidden is not None and hidden <= 0.5
        brightest = outlook.brightest_l20
        return "model", max(l20, brightest), max(safe_l20, brightest), hidden if shows_sun else None

    def _describe_sky(self, status: Status, elapsed_s: int, hidden: float | None, outlook: Outlook | None) -> None:
        if not outlook or hidden is None or outlook.sun.elevation < _LOWEST_CLOUD_ELEVATION:
            status.cloud = self._cloudiness = None
            status.sky = "night" if outlook and outlook.sun.elevation < 0.0 else "unknown"
            return
        status.cloud = cloud = 1 if hidden + _PERSISTENCE * self._weather > 0.5 else 0
        self._weather += ((0.5 if hidden > 0.5 else -0.5) - self._weather) * elapsed_s / (elapsed_s + _WEATHER_MEMORY_S)
        recent = self._cloudiness
        recent = cloud if recent is None else recent + (cloud - recent) * elapsed_s / (elapsed_s + _SKY_MEMORY_S)
        self._cloudiness = recent
        status.sky = "overcast" if cloud and recent > 0.9 else "clear" if not cloud and recent < 0.1 else "broken"

    def doubts_meter(self) -> bool:  # host only
        return bool(self.meter and self.meter.disagrees())

    def doubt_meter(self) -> None:  # host only
        self.fit_meter().distrust()
