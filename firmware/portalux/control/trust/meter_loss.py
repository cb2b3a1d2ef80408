"""What the meter's ratio to the estimate for bare ground says about its loss, and about snow.

The estimate is out by a tenth from hour to hour, and by half where a shadow is not in the site file. So the loss
follows the median of many quarter-hours, and jumps only when hours on end agree that it must.
"""

from math import sqrt

from portalux.control.status import alarm_bit
from portalux.control.trust import retired  # host only
from portalux.control.trust.doubt import SAID
from portalux.control.trust.loss import Loss
from portalux.hints import const

BLOCK_S = const(900)
DISAGREES = alarm_bit("meter_disagrees")
MOST_LOSS = const(0.3)  # a meter that reads less is not compensated: the estimate takes over
_CLEAN = const(0.96)
_MARGIN = const(1.08)  # the loss is known only as well as the estimate is
_LIMITS = (0.76, MOST_LOSS, 0.86)
_LIMITS_IF_GUESSED = (0.67, MOST_LOSS, 0.77)  # a scene that was never measured may itself be a third too bright

_PULL = const(0.004)  # of a quarter-hour on the transmission: up to a sixth in a day
_NEAR = const(0.05)  # within this the pull is in proportion
_HAZE = const(1.1)  # raises the ratio, and never lowers it
SUDDEN = const(0.72)  # a ratio this far below or above the expected one is no scatter: a web, a cleaning, or snow
_CLEARLY_WORSE = const(0.85)
_JUMP_BLOCKS = const(14)  # longer than a valley's side shades the portal while the sun is on the sensor
_SUNNY_WEIGHT = const(3)  # a high ratio under cloud may be fog, so sunshine counts for more
_HINT_BLOCKS = const(6)  # the alarm goes long before the gain does
_STEADY = const(0.2)  # a cleaning is a step, and fog a slope. Open sky in the view scatters by nearly this much
_LOOKS_CLEAN = const(1.12)
SNOW_BLOCKS = const(3)

# A scene may be brighter than its site file. That would hide dirt, so a new meter's usual ratio is learned first.
_HIGHEST_USUAL_IF_MEASURED = const(1.15)
_HIGHEST_USUAL = const(2.5)
_USUAL_WEIGHT = const(600)  # four sunny days
_SITE_FILE_WEIGHT = const(30)  # of its own claim, that the ratio is 1


class MeterLoss:
    """Ratios are the meter's reading over the estimate. A clean meter gives `usual`, and this one `level`."""

    transmission, is_far_below, is_sudden = retired.transmission, retired.is_far_below, retired.is_sudden  # host only

    def __init__(self, level: float = 1.0, usual: float = 1.0, scene_is_measured: bool = False) -> None:
        self._highest_usual = _HIGHEST_USUAL_IF_MEASURED if scene_is_measured else _HIGHEST_USUAL
        self._limits = _LIMITS if scene_is_measured else _LIMITS_IF_GUESSED
        self.loss = Loss(_CLEAN, _MARGIN, (alarm_bit("meter_dirty"), DISAGREES), self._limits)
        self.loss.learn(level / usual)
        self.usual, self.usual_weight = usual, 0
        self.snow_blocks = 0
        self._run, self._run_mean = 0, 1.0  # quarter-hours on end far above the level; negative for far below

    @property
    def level(self) -> float:
        return self.loss.transmission * self.usual

    def set_usual(self, usual: float) -> None:
        self.usual = max(1.0, min(self._highest_usual, usual))

    def learn_usual(self, ratio: float = 1.0, may_be_fog: bool = False) -> None:
        """From bare ground. It is the geometric mean of the first days, while the meter shows no loss."""
        if self.usual_weight < _USUAL_WEIGHT and self.loss.gain == 1.0 and SUDDEN * self.level < ratio < _HIGHEST_USUAL:
            weight = 1 if may_be_fog else _SUNNY_WEIGHT
            self.usual_weight += weight
            # A small excess is haze. Only a large one shows that the site file is wrong.
            ratio /= max(1.0, _HAZE - (self.usual - 1.0) / 3.0)
            self.set_usual(self.usual * (ratio / self.usual) ** (weight / (_SITE_FILE_WEIGHT + self.usual_weight)))

    def learn(self, least: float, most: float, may_be_fog: bool, may_be_snow: bool = False) -> None:
        """A quarter-hour's ratio lay between these. From here on they are shares of a clean meter's."""
        least, most, loss, doubt = least / self.usual, most / self.usual, self.loss, self.loss.doubt
        now, ratio = loss.transmission, sqrt(least * most)
        # Once the median is above the limit, an hour's scatter below it fails no probation.
        if doubt.cause and most < self._limits[0] and (now < self._limits[0] or most < _CLEARLY_WORSE * now):
            doubt.saw_fault(doubt.cause, BLOCK_S)
        if SUDDEN * least > now:
            self.snow_blocks = min(self.snow_blocks + 1, 2 * SNOW_BLOCKS)
        elif SUDDEN * most < now and ratio > SUDDEN * now:  # a web is no thaw
            self.snow_blocks = max(0, self.snow_blocks - 1)
        # Far more than a clean meter gives is snow or fog; and snow on a dirty meter looks just like a cleaning.
        is_weather = SUDDEN * ratio > 1.0 or (may_be_snow and doubt.cause)
        lowest = 0.0 if is_weather else least / _HAZE if may_be_fog else least
        miss = min(most, max(lowest, now)) / now - 1.0
        loss.learn(now * (1.0 + _PULL * max(-1.0, min(1.0, miss / _NEAR))))
        self._watch_for_jump(least, most, may_be_fog, may_be_snow)

    def _watch_for_jump(self, least: float, most: float, may_be_fog: bool, may_be_snow: bool) -> None:
        loss, ratio = self.loss, sqrt(least * most)
        low, high = SUDDEN * loss.transmission, loss.transmission / SUDDEN
        if not (most > high if self._run > 0 else least < low):  # a block that cannot tell leaves the run as it is
            self._run = 0
        # Until `usual` is known, bare ground may give any ratio that it could turn out to be.
        may_be_usual = self.usual_weight < _USUAL_WEIGHT and ratio * self.usual < self._highest_usual
        is_rise = least > high and (SUDDEN * ratio < 1.0 or may_be_usual)
        if not (is_rise or most < low):
            return
        if is_rise and abs(ratio / self._run_mean - 1.0) > _STEADY:
            self._run = 0
        weight = _SUNNY_WEIGHT if is_rise and not may_be_fog else 1
        # The first block may be from before the change, so the second replaces it.
        self._run_mean = mean = self._run_mean + (ratio - self._run_mean) * weight / max(weight, abs(self._run))
        self._run += weight if is_rise else -weight
        if self._run >= _HINT_BLOCKS and mean * _LOOKS_CLEAN > 1.0:
            loss.doubt.put_on_probation()
        if abs(self._run) >= _JUMP_BLOCKS:
            self._run = 0
            # A rise that the weather could explain takes a technician's word too.
            if not (is_rise and (may_be_fog or may_be_snow)) or (loss.doubt.word == SAID and mean < _LOOKS_CLEAN):
                loss.learn(mean)
