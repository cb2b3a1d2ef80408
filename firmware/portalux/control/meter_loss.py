"""Learns how much light the luminance meter loses, from its ratio to the estimate for bare ground.

The estimate is out by a tenth from hour to hour, and by half where a shadow is not in the site file. So the loss
follows the median of many quarter-hours, and jumps only when hours on end agree that it must.
"""

from portalux.hints import const

_STEP = const(0.004)  # a quarter-hour's pull on the level: up to a sixth in a day
_NEAR = const(0.05)  # within this the pull is in proportion
_SUDDEN = const(0.72)  # a ratio this far from the level is no scatter: a web, a cleaning, or a shadow
_FALL_BLOCKS = const(14)  # longer than a valley's side shades the portal while the sun is on the sensor
_RISE_BLOCKS = const(5)
_FAR_BELOW = const(0.15)  # no shadow does this
# A scene may be a little brighter than its site file. That would hide dirt, so the clean meter's level is learned too.
_HIGHEST_USUAL = const(1.15)
_USUAL_RISE = const(0.003)
_USUAL_FALL = const(0.0001)


class MeterLoss:
    def __init__(self, level: float = 1.0, usual: float = 1.0) -> None:
        self.level, self.usual = level, usual
        self._run = 0  # quarter-hours on end far above the level, or negative for far below
        self._run_ratio = 0.0  # the nearest of them; but the first may be from before the change

    def transmission(self) -> float:
        return min(1.0, self.level / self.usual)

    def is_far_below(self, most: float) -> bool:
        return most < _FAR_BELOW and self.is_sudden(most)

    def is_sudden(self, most: float) -> bool:
        return most < _SUDDEN * self.level

    def learn(self, least: float, most: float) -> None:
        """A quarter-hour's ratio lay between these. `least` is 0 where snow or fog may have raised it."""
        level = self.level
        if self.is_sudden(most):
            self._run_ratio = max(self._run_ratio, most) if self._run < -1 else most
            self._run = min(self._run, 0) - 1
        elif _SUDDEN * least > level:
            self._run_ratio = min(self._run_ratio, least) if self._run > 1 else least
            self._run = max(self._run, 0) + 1
        elif not (self._run < 0 and self.is_sudden(least)) and not (self._run > 0 and _SUDDEN * most > level):
            self._run = 0
        if self._run <= -_FALL_BLOCKS or self.is_far_below(most):
            level, self._run = self._run_ratio, 0
        elif self._run >= _RISE_BLOCKS and level < _SUDDEN * _HIGHEST_USUAL * self.usual:
            level, self._run = min(self._run_ratio, self.usual), 0
        else:
            miss = (most if most < level else max(least, level)) / level - 1.0
            level *= 1.0 + _STEP * max(-1.0, min(1.0, miss / _NEAR))
        self.level = level = max(0.01, min(_HIGHEST_USUAL, level))
        if least:
            self.usual = max(
                1.0, self.usual + (_USUAL_RISE if level > self.usual else _USUAL_FALL) * (level - self.usual)
            )
