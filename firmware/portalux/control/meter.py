"""The luminance meter, and its cross-check with the estimate. Loaded only where there is one.

Snow and fog can only raise L20 above the bare estimate, so a meter above it is followed, and one below it is dirty.
"""

from math import exp, log

from portalux.control.health import SensorHealth
from portalux.control.outlook import Outlook
from portalux.control.status import Status, alarm_bit
from portalux.hints import LearnedMeter, Lines, const
from portalux.reading import Reading

_ALARMS = [alarm_bit("meter_" + name) for name in ("fault", "fault", "saturated", "fault", "fault", "fault")]
_DIRTY, _DISAGREES = alarm_bit("meter_dirty"), alarm_bit("meter_disagrees")
_HIGHEST_L20 = const(200000.0)
_DAYLIGHT_L20 = const(100.0)
_MARGIN = const(1.02)

# The meter is compared with the estimate over blocks of time, since single minutes scatter by a tenth and more.
_BLOCK_S = const(900)
_LONGEST_SAMPLE_S = const(300)  # one reading is never "for long"
_SQUARELY_LIT = const(0.25)  # cosine of incidence
_ROUGH = const(1.8)  # how far out the estimate can be with the sun off the sensor, or grazing it
_FALL = const(0.06)
_RISE = const(0.06)
_SUDDEN = const(0.7)  # a block this far from what was learned is no scatter: a web, or a cleaning
_FAR_BELOW = const(0.3)  # more than this is not made up for
_FAR_BELOW_BLOCK_S = const(300)
# Above these a ratio is snow or fog, and says nothing about dirt: in the snow season, and outside it.
_BARE_IN_SEASON = const(1.25)
_BARE = const(2.0)
_SNOW = const(1.5)
_SNOW_BLOCKS = const(3)
_FOG_CD_M2_PER_LUX = const(0.6)  # twice a white fog's, under the whole of a cloudless sky's light
_CLEAN = const(0.95)
_MADE_UP_IN_FULL = const(0.85)
_ASK_BELOW = const(0.78)
_ASK_BELOW_GUESS = const(0.67)  # a scene that was never measured may itself be a third too bright
_CONTENT_BY = const(0.08)
_PROBATION_BLOCKS = const(6)


class Meter:
    """On probation the alarm is withdrawn, and the loss is still made up for until daylight shows that it has gone."""

    def __init__(self, scene_is_measured: bool) -> None:
        self.health = SensorHealth(_ALARMS, _HIGHEST_L20, _DAYLIGHT_L20)
        self._ask_below = _ASK_BELOW if scene_is_measured else _ASK_BELOW_GUESS
        self.doubt = 0  # the alarm that stands, or would but for probation
        self._probation_blocks = self._snow_blocks = 0
        self._is_impossible = self._is_suspect = False
        self._log_sum = self._doubt_sum = self._excess_sum = 0.0
        self._block_s = 0
        self._last_ratio = 1.0
        self._set(1.0)

    def _set(self, transmission: float) -> None:
        self.transmission = transmission = max(0.01, min(1.0, transmission))
        share = min(1.0, max(0.0, (_CLEAN - transmission) / (_CLEAN - _MADE_UP_IN_FULL)))
        self.gain = 1.0 + share * (1.0 / max(_FAR_BELOW, transmission) - 1.0)
        if transmission < _FAR_BELOW or self._is_impossible:
            self.doubt = _DISAGREES
        elif transmission > self._ask_below + _CONTENT_BY:
            self.doubt = self._probation_blocks = 0
        elif transmission < self._ask_below or self.doubt:
            self.doubt = _DIRTY

    def saved(self) -> LearnedMeter:
        return {
            "permille": round(1000 * self.transmission),
            "doubt": self.doubt,
            "probation_blocks": self._probation_blocks,
            "snow_blocks": self._snow_blocks,
            "health": self.health.saved(),
        }

    def restore(self, saved: LearnedMeter) -> None:
        self.health.restore(saved["health"])
        self.doubt, self._snow_blocks = saved["doubt"], saved["snow_blocks"]
        self._probation_blocks = saved["probation_blocks"]
        self._is_impossible = self.doubt == _DISAGREES and saved["permille"] >= 1000 * _FAR_BELOW
        self._set(saved["permille"] / 1000)

    def distrust(self) -> None:
        """Until the next comparison."""
        self._is_impossible, self.doubt = True, _DISAGREES

    def cleaned(self) -> None:
        self.health.cleaned()
        self._probation_blocks = _PROBATION_BLOCKS if self.doubt else 0
        self._new_block()

    def doubts(self) -> int:
        """Changes whenever `saved` is worth storing at once."""
        return self.doubt + self.health.doubts() + 8 * bool(self._probation_blocks) + 16 * self.showed_snow()

    def is_out(self) -> bool:
        return bool(self.health.alarm) or self.doubt == _DISAGREES

    def showed_snow(self) -> bool:
        return self._snow_blocks >= _SNOW_BLOCKS

    def light(self, status: Status, measured: float, estimate_rules_too: bool) -> None:
        """Put the meter's L20 in the estimate's place; or beside it, while either may be too low."""
        measured *= self.gain
        if self.is_out() or estimate_rules_too:
            status.l20, status.safe_l20 = max(status.l20, measured), max(status.safe_l20, _MARGIN * measured)
            return
        floor = status.l20 if self._is_suspect and status.mode == "auto" else 0.0
        status.mode, status.l20, status.safe_l20 = "meter", measured, max(floor, _MARGIN * measured)

    def update(self, reading: Reading, elapsed_s: int, darkest_l20: float, enough_l20: float) -> int:
        """Returns the meter's alarms."""
        health = self.health
        health.update(reading, elapsed_s, darkest_l20, enough_l20)
        return (health.alarm & ~health.excused) | (0 if self._probation_blocks else self.doubt)

    def compare(self, bare_l20: float, window_gain: float, outlook: Outlook, elapsed_s: int) -> None:
        """Once a minute, while the estimate is trusted. It may be `window_gain` too high, if the window was cleaned."""
        measured = self.health.value
        if measured is None or self.health.alarm or bare_l20 < _DAYLIGHT_L20:
            return
        elapsed_s = min(elapsed_s, _LONGEST_SAMPLE_S)
        self._block_s += elapsed_s
        self._log_sum += elapsed_s * log(max(measured, 1.0) / bare_l20)
        self._doubt_sum += elapsed_s * log(window_gain * (1.0 if outlook.sensor_incidence > _SQUARELY_LIT else _ROUGH))
        self._excess_sum += elapsed_s * (
            measured - 3.0 * outlook.brightest_l20 - _FOG_CD_M2_PER_LUX * outlook.yardstick_lux
        )
        if self._block_s >= _FAR_BELOW_BLOCK_S:
            ratio, doubt = exp(self._log_sum / self._block_s), exp(self._doubt_sum / self._block_s)
            self._is_suspect = ratio * doubt < _SUDDEN * self.transmission
            if self._block_s >= _BLOCK_S or (self._is_suspect and ratio * doubt < _FAR_BELOW):
                self._is_impossible = self._excess_sum > 0.0
                self._learn(ratio, doubt, outlook.snow)
                self._new_block()

    def _new_block(self) -> None:
        self._log_sum = self._doubt_sum = self._excess_sum = 0.0
        self._block_s = 0

    def _learn(self, ratio: float, doubt: float, in_season: bool) -> None:
        """The truth lies within a factor `doubt` of `ratio`."""
        before, last = self.transmission, self._last_ratio
        most, least = ratio * doubt, ratio / doubt
        self._last_ratio = ratio
        if least * self.gain > _SNOW:
            self._snow_blocks = min(self._snow_blocks + 1, 2 * _SNOW_BLOCKS)
        elif most * self.gain < _SNOW:
            self._snow_blocks = max(0, self._snow_blocks - 1)
        is_bare = ratio < (_BARE_IN_SEASON if in_season else _BARE) or self._probation_blocks > 0
        if most < before:
            is_sudden = most < _FAR_BELOW or max(most, last) < _SUDDEN * before
            self._set(most if is_sudden else before + _FALL * (most - before))
        elif least > before and is_bare:
            is_sudden = min(least, last) * _SUDDEN > before or self._probation_blocks > 0
            self._set(before + (0.5 if is_sudden else _RISE) * (min(least, 1.1) - before))
        else:
            self._set(before)
        if self._probation_blocks and most < self._ask_below:
            self._probation_blocks -= 1

    def findings(self) -> Lines:
        if self._is_impossible:
            yield "The meter has read what no snow or fog explains. Check its range and its aim."
        elif self.doubt:
            yield "The meter reads %d %% of the estimate." % round(100 * self.transmission)
        if self._probation_blocks or self.health.excused:
            yield "The meter is on probation: the light stays up until daylight shows that it is clean."
        if self.showed_snow() and self.is_out():
            yield "The meter last showed snow or fog, so the scene counts as under snow while it is out."
