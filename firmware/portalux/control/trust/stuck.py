"""The one test for a stuck input: it keeps still while the light cannot have, whatever its noise."""

from math import sqrt

from portalux.hints import const

# A spell is a run of minutes whose mean readings keep within a band: a share of the reading, and some counts.
# The noise of a stuck input is not known, so there is a spell for each band. The narrowest that holds it finds it.
_BANDS = ((0.16, 6.0), (0.03, 6.0), (0.004, 4.0), (0.0003, 0.6))
_SAMPLE_S = const(60)
_LEAST_S = const(600)
_LONGEST_STEP_S = const(149)  # so that it takes five rows of a coarse log

# Daylight is flattest at the top of its arch, where it falls with the square of the time. So it moves by a share
# within this x √share. That is 39,000 s for the sun alone at the equator; 55,000 s at 70° in summer; more in shade.
_FLATTEST_IN_SUN_S = const(55000)
_FLATTEST_S = const(110000)
_FOLLOWS = const(20.0)  # a reference moves by less than this many times what a live input does
# A witness must keep moving, because one jump may be a shadow or its own fault. Travel is in thousandths.
_MOST_TRAVEL = const(50)  # in a minute
_LEAST_TRAVEL = const(120)
_TRAVEL_PER_SHARE = const(100000)

# Steady light can hide within one count, unless the counts are many and fine, or noise makes them flicker.
_FINE_STEP = const(8.0)
_MANY_COUNTS = const(500)
_MANY_READINGS = const(8)
_FLICKER_S = const(40)  # for eight changes
_NOISE_SPANS = const(8.0)  # a stuck reading has to move by this many times its noise
_MOST_NOISE = const(0.12)
_ROUNDING = const(0.00001)  # of a mean, in 32 bits


class Stuck:
    """`least_change` is the share by which the reference can move for reasons that the input does not share."""

    def __init__(self, least_change: float) -> None:
        self._least_change = least_change
        self.is_stuck = self.is_sunlit = False
        self.witness = self  # another input under the same sky, if there is one
        self.still_s = 0  # for which it has kept within 0.4 %
        self._last = self._sum = self._slack = 0.0
        self._mean = 0.0  # of the last minute; while it is stuck, of the minute that showed it
        self._count = self._unsampled_s = self._same_s = self._eight_changes_s = self._gap_s = self._travel = 0
        # For each band: the lowest and highest mean, the seconds so far, and the first reference and witness's travel.
        self._spells: list[tuple[float, float, int, float, int]] = []

    def saved(self) -> list[int]:
        return [int(self.is_stuck), round(1000 * self._mean), round(1000 * self._slack)]

    def restore(self, saved: list[int]) -> None:
        self.is_stuck, self._mean, self._slack = saved[0] > 0, saved[1] / 1000, saved[2] / 1000

    def convict(self, slack: float = 1e9) -> None:
        """It is stuck until the reading has moved by `slack`, or by more than any noise."""
        self.is_stuck, self._slack = True, min(slack, _MOST_NOISE * self._mean)

    def is_still(self) -> bool:
        """Whether the last minute's reading was all but the same as the one before."""
        return bool(self._spells and self._spells[1][2])

    def interrupt(self, elapsed_s: int) -> None:
        """For a step with no reading. Over a long gap the light may have come back to where it was."""
        self._gap_s += elapsed_s
        if self._gap_s > _LEAST_S:
            self._spells, self._gap_s = [], 0

    def forget_reference(self) -> None:
        """It has jumped for a reason that is not in the light."""
        self._spells = [(low, high, seconds, 0.0, travel) for low, high, seconds, _, travel in self._spells]

    def update(self, value: float, reference: float, elapsed_s: int, step: float, is_daylight: bool = False) -> bool:
        """Returns `is_stuck`. `reference` is what `value` should be in proportion to, or 0 while that is not known.

        `step` is one count of the sensor. Daylight never holds still for long, whatever the reference does.
        """
        if elapsed_s > _LONGEST_STEP_S:
            elapsed_s = _LONGEST_STEP_S
        self._same_s += elapsed_s
        if value != self._last:
            self._eight_changes_s += self._same_s - self._eight_changes_s // 8
            self._last, self._same_s = value, 0
        self._sum += value
        self._count += 1
        self._unsampled_s += elapsed_s
        if self._unsampled_s >= _SAMPLE_S:
            mean = self._sum / self._count
            if self.is_stuck:
                self._mean, self._spells = self._mean or mean, []
                self.is_stuck = abs(mean - self._mean) <= self._slack + step + _ROUNDING * mean
            else:
                self._travel += min(_MOST_TRAVEL, int(1000 * abs(mean - self._mean) / (mean + 1.0)))
                self._mean = mean
                self._extend_spells(mean, reference, step, self._unsampled_s if reference or is_daylight else 0)
                if mean:
                    self._judge(mean, reference, step, is_daylight)
            self._sum, self._count, self._unsampled_s, self._gap_s = 0.0, 0, 0, 0
        return self.is_stuck

    def _extend_spells(self, mean: float, reference: float, step: float, elapsed_s: int) -> None:
        spells = self._spells
        for band in range(len(spells)):
            (width, counts), (low, high, seconds, then, travel) = _BANDS[band], spells[band]
            low, high = mean if mean < low else low, mean if mean > high else high
            if high - low > width * mean + counts * step:
                del spells[band:]  # it has left this band, and the narrower ones too
                break
            spells[band] = low, high, seconds + elapsed_s, reference and (then or reference), travel
        spells += [(mean, mean, 0, reference, self.witness._travel)] * (len(_BANDS) - len(spells))
        self.still_s = spells[2][2]

    def _judge(self, mean: float, reference: float, step: float, is_daylight: bool) -> None:
        """A spell convicts it if the reference, the sun or the witness has moved on meanwhile."""
        is_averaged = is_daylight and self._count > _MANY_READINGS  # as on a board; a log gives a row or two
        flickers = is_averaged and self._eight_changes_s < _FLICKER_S
        flattest_s = _FLATTEST_IN_SUN_S if is_averaged and self.is_sunlit else _FLATTEST_S
        for low, high, seconds, then, travel in self._spells:
            if seconds < _LEAST_S:
                break  # those of the narrower bands are no longer
            moved = (high - low + (0.0 if flickers else step)) / mean
            lags = then and max(reference / then, then / reference) > 1.0 + self._least_change + _FOLLOWS * moved
            is_too_flat = seconds > flattest_s * sqrt(moved)
            is_left_behind = self.witness._travel - travel > _LEAST_TRAVEL + _TRAVEL_PER_SHARE * moved
            if lags or (is_daylight and (is_too_flat or is_left_behind)):
                self.convict(_NOISE_SPANS * (high - low))
        is_fine = flickers or (step < _FINE_STEP and mean > _MANY_COUNTS * step)
        if is_daylight and is_fine and self._same_s >= _LEAST_S:
            self.convict(0.0)
