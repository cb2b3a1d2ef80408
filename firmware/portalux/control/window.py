"""Learns how much light the sensor's window has lost, from clear spells."""

from portalux.control.outlook import Outlook
from portalux.control.status import alarm_bit
from portalux.hints import const

LOWEST_TRANSMISSION = 0.5  # so the reading is at most about doubled
# A clear spell is told by its smoothness alone, which dirt does not change.
_SPELL_S = const(900)
_SPELL_SAMPLES = const(4)
_LONGEST_PAUSE_S = const(660)
_SMOOTH_STEP = const(0.015)
_SMOOTH_SPAN = const(0.06)
_SPELL_RATIOS = (0.42, 1.3)  # anything darker is a smooth overcast
_LOWEST_ELEVATION = const(8.0)
_TRUSTED_ELEVATION = const(20.0)  # below this, haze dims a clear sky more and more
_LOWEST_INCIDENCE = const(0.17)
# Thin cloud can be smooth too, but only ever darker. So believe a bright spell fast and a dim one slowly.
_RISE = const(0.5)
_FALL = const(0.05)
# Haze alone moves a clear sky by some percent, so a small loss is not made up for.
_CLEAN = const(0.92)
_MADE_UP_IN_FULL = const(0.85)
_LAG = const(1.05)  # dirt goes on gathering between clear spells
_ASK_BELOW = const(0.76)
_CONTENT_ABOVE = const(0.85)
_DIRTY = alarm_bit("window_dirty")


class Window:
    def __init__(self, transmission: float = 1.0) -> None:
        self.alarm = 0
        self._set(transmission)
        self._best_today = self._first = self._last = self._sum = 0.0
        self._count = self._spell_s = 0

    def _set(self, transmission: float) -> None:
        self.transmission = transmission = max(LOWEST_TRANSMISSION, min(1.0, transmission))
        share = min(1.0, max(0.0, (_CLEAN - transmission) / (_CLEAN - _MADE_UP_IN_FULL)))
        self.gain = 1.0 + share * (_LAG / transmission - 1.0)
        if transmission < _ASK_BELOW:
            self.alarm = _DIRTY
        elif transmission > _CONTENT_ABOVE:
            self.alarm = 0

    def sample(self, ratio: float, outlook: Outlook, elapsed_s: int) -> None:
        """Call once a minute at most. `ratio` is the reading over a cloudless sky's; 0 unless both are trusted."""
        if outlook.sun.elevation < _LOWEST_ELEVATION:
            self._best_today = ratio = 0.0
        if not ratio or outlook.sensor_incidence < _LOWEST_INCIDENCE:
            self._count = 0
            return
        smooth = abs(ratio - self._last) < _SMOOTH_STEP * ratio and abs(ratio - self._first) < _SMOOTH_SPAN * ratio
        if self._count and smooth and elapsed_s <= _LONGEST_PAUSE_S:
            self._spell_s += elapsed_s
        else:
            self._first, self._sum, self._count, self._spell_s = ratio, 0.0, 0, 0
        self._last = ratio
        self._sum += ratio
        self._count += 1
        if self._spell_s >= _SPELL_S and self._count >= _SPELL_SAMPLES:
            self._learn(self._sum / self._count, outlook.sun.elevation)
            self._count = 0

    def _learn(self, ratio: float, elevation: float) -> None:
        if _SPELL_RATIOS[0] < ratio < _SPELL_RATIOS[1]:
            self._best_today = best = max(self._best_today, ratio)
            if ratio > self.transmission:
                self._set(self.transmission + _RISE * (ratio - self.transmission))
            elif best < self.transmission:
                trust = min(1.0, elevation / _TRUSTED_ELEVATION) ** 2
                self._set(self.transmission + _FALL * trust * (best - self.transmission))
