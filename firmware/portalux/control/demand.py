"""Decides what to trust, and from that the L20 which the lamps must answer."""

from portalux.control.clock_check import ClockCheck
from portalux.control.health import Latch, SensorHealth, lasted_s
from portalux.control.outlook import DAYLIGHT_LUX, Outlook
from portalux.control.status import Status, alarm_bit
from portalux.control.window import Window
from portalux.hints import Site, const
from portalux.reading import Reading

_LUX_ALARMS = [alarm_bit("lux_" + name) for name in ("missing", "absurd", "saturated", "frozen", "covered", "zero")]
_METER_ALARMS = [alarm_bit("meter_" + name) for name in ("fault", "fault", "saturated", "fault", "fault", "fault")]
_DISAGREES, _NO_DAYLIGHT = alarm_bit("meter_disagrees"), alarm_bit("no_daylight")

_HIGHEST_LUX = const(250000.0)
_HIGHEST_L20 = const(200000.0)
_DAYLIGHT_L20 = const(100.0)
# At night, lamps and lightning count for no more than these.
_NIGHT_LUX = const(50.0)
_NIGHT_L20 = const(10.0)
_NIGHT_L20_PER_LUX = const(0.04)
_LONGEST_NIGHT_S = const(20 * 3600)
_DARKEST_L20_SHARE = const(0.002)  # of the brightest
_DARKEST_L20_PER_LUX = const(0.0005)  # a forest in the shade gives ten times this
_METER_MARGIN = const(1.02)
# The meter's doubt grows while it is outside these ratios to the estimate, and faster when far below.
_AGREEMENT = (0.67, 1.8)
_FAR_BELOW = const(0.4)
_FAR_BELOW_HASTE = const(6)
_SQUARELY_LIT = const(0.25)  # cosine of incidence
_SHADED_SLACK = const(1.8)
_DISAGREE_S = const(1800)
_SUN_SURELY_HIDDEN = const(0.95)
_LOWEST_CLOUD_ELEVATION = const(5.0)
_LOWEST_CLOUD_INCIDENCE = const(0.02)
_SKY_MEMORY_S = const(600)


class Demand:
    """Each `update` fills in the status from `mode` to `safe_l20`."""

    def __init__(self, site: Site, worst_ratios: list[float]) -> None:
        self._calibration: float = site["lux"]["calibration"]
        self._design_l20: float = site["portal"]["design_l20"]
        self._worst_ratios = worst_ratios
        self.lux = SensorHealth(_LUX_ALARMS, _HIGHEST_LUX, DAYLIGHT_LUX)
        self.meter = SensorHealth(_METER_ALARMS, _HIGHEST_L20, _DAYLIGHT_L20)
        self.clock = ClockCheck()
        self.trusted_lux: float | None = None  # calibrated; None unless sensor and clock are both trusted
        self._disagreement = Latch(600)
        self._doubt_s = 0
        self._dark_s = -1
        self._cloudiness: float | None = None

    def update(
        self,
        status: Status,
        elapsed_s: int,
        lux: Reading,
        meter: Reading | None,
        outlook: Outlook | None,
        window: Window,
    ) -> None:
        sensor = self.lux
        darkest_lux = outlook.darkest_lux if outlook and not self.clock.alarm else 0.0
        sensor.update(lux, elapsed_s, darkest_lux / self._calibration)
        value = None if sensor.value is None else sensor.value * self._calibration
        self.clock.update(status.utc_s, elapsed_s, None if sensor.is_frozen else value, outlook)
        if self.clock.alarm:
            outlook = None
        status.alarms = sensor.alarm | self.clock.alarm | window.alarm
        self.trusted_lux = value if outlook and not sensor.alarm else None
        self._dark_s = lasted_s(self._dark_s, not outlook and (value is None or value < DAYLIGHT_LUX), elapsed_s)

        hidden = None
        if outlook:
            hidden = self._with_clock(status, value, outlook, window.gain)
        else:
            self._without_clock(status, value, window.gain)
        status.glare = bool(outlook and outlook.sun_in_cone and (hidden is None or hidden < _SUN_SURELY_HIDDEN))
        self._describe_sky(status, elapsed_s, hidden, outlook)
        if meter:
            self._with_meter(status, elapsed_s, meter, outlook)

    def _with_clock(self, status: Status, lux: float | None, outlook: Outlook, gain: float) -> float | None:
        """Returns the chance that cloud hides the sun, if the sensor can tell."""
        l20 = safe_l20 = 0.0
        hidden = None
        if lux is not None and outlook.is_night:
            l20 = safe_l20 = _NIGHT_L20_PER_LUX * min(lux, _NIGHT_LUX)
        elif lux is not None and not self.lux.is_frozen:
            lux = min(lux, outlook.ceiling_lux)
            l20, safe_l20, hidden = outlook.estimate(lux * gain)
            if gain > 1.0:
                # More lux can mean less L20, as when it turns bright cloud into sun behind a wall.
                safe_l20 = max(safe_l20, outlook.estimate(lux)[1])
        if self.lux.alarm:
            status.mode = "model"
            status.l20, status.safe_l20 = max(l20, outlook.brightest_l20), max(safe_l20, outlook.brightest_l20)
            # A saturated reading is a lower bound: it can show sun, never cloud.
            if self.lux.alarm != self.lux.saturated or hidden is None or hidden > 0.5:
                return None
        else:
            status.mode, status.l20, status.safe_l20 = "auto", l20, safe_l20
        return hidden if outlook.sensor_incidence > _LOWEST_CLOUD_INCIDENCE else None

    def _without_clock(self, status: Status, lux: float | None, gain: float) -> None:
        # With no sun to check it against, a covered sensor shows only as a night that does not end.
        if self._dark_s > _LONGEST_NIGHT_S and not self.lux.alarm:
            status.alarms |= _NO_DAYLIGHT
        elif lux is not None and not self.lux.alarm:
            status.mode = "sensor"
            status.l20 = status.safe_l20 = lux * gain * self._worst_ratios[status.snow]
            return
        status.mode = "safe"
        status.l20 = status.safe_l20 = self._design_l20

    def _describe_sky(self, status: Status, elapsed_s: int, hidden: float | None, outlook: Outlook | None) -> None:
        if not outlook or hidden is None or outlook.sun.elevation < _LOWEST_CLOUD_ELEVATION:
            status.cloud = self._cloudiness = None
            status.sky = "night" if outlook and outlook.sun.elevation < 0.0 else "unknown"
            return
        status.cloud = cloud = 1 if hidden > 0.5 else 0
        recent = self._cloudiness
        recent = cloud if recent is None else recent + (cloud - recent) * elapsed_s / (elapsed_s + _SKY_MEMORY_S)
        self._cloudiness = recent
        status.sky = "overcast" if cloud and recent > 0.9 else "clear" if not cloud and recent < 0.1 else "broken"

    def _with_meter(self, status: Status, elapsed_s: int, reading: Reading, outlook: Outlook | None) -> None:
        meter = self.meter
        darkest_l20 = _DARKEST_L20_SHARE * outlook.brightest_l20 if outlook and outlook.darkest_lux else 0.0
        if status.mode == "sensor" and (self.lux.value or 0.0) > DAYLIGHT_LUX:
            darkest_l20 = _DARKEST_L20_PER_LUX * (self.lux.value or 0.0)
        meter.update(reading, elapsed_s, darkest_l20)
        status.alarms |= meter.alarm
        measured = meter.value
        if measured is None or meter.is_frozen:
            return
        if outlook and outlook.is_night and self.trusted_lux is not None:
            measured = min(measured, _NIGHT_L20)  # clock and sensor agree that it is night
        if status.mode == "auto" and not meter.alarm and max(measured, status.l20) > _DAYLIGHT_L20:
            # With the sun off the sensor the estimate is itself rough, and must not accuse a good meter.
            slack = 1.0 if outlook and outlook.sensor_incidence > _SQUARELY_LIT else _SHADED_SLACK
            self._cross_check(measured, status.l20, slack, elapsed_s)
        status.alarms |= self._disagreement.alarm
        # A saturated lux sensor cannot check the meter, and calls nobody out.
        if meter.alarm or self._disagreement.alarm or self.lux.alarm == self.lux.saturated:
            status.l20, status.safe_l20 = max(status.l20, measured), max(status.safe_l20, _METER_MARGIN * measured)
        else:
            status.mode, status.l20, status.safe_l20 = "meter", measured, _METER_MARGIN * measured

    def doubts_meter(self) -> bool:
        return bool(self._disagreement.alarm)

    def doubt_meter(self) -> None:
        self._doubt_s = _DISAGREE_S
        self._disagreement.update(_DISAGREES, 0)

    def _cross_check(self, measured: float, estimated: float, slack: float, elapsed_s: int) -> None:
        elapsed_s = min(elapsed_s, _DISAGREE_S // (2 * _FAR_BELOW_HASTE))  # one reading is never "for long"
        if _AGREEMENT[0] * estimated / slack <= measured <= _AGREEMENT[1] * estimated * slack:
            self._doubt_s = max(0, self._doubt_s - elapsed_s)
        else:
            haste = _FAR_BELOW_HASTE if measured < _FAR_BELOW * estimated / slack else 1
            self._doubt_s = min(_DISAGREE_S, self._doubt_s + haste * elapsed_s)
        self._disagreement.update(_DISAGREES if self._doubt_s >= _DISAGREE_S else 0, elapsed_s)
