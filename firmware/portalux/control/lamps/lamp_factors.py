"""Each bank's light over new, and the alarm for dim lamps.

Tests of the banks measure it, and what they leave unexplained is stray light. Between tests, a fall of the reading
brings more light at once, and a test. Stray light can fall too, so it takes a second witness to raise the alarm.
`Loss` does not fit here: each bank has its own figure, which may also be better than the site file's.
"""

from portalux.control.lamps.bank_test import BankTest
from portalux.control.lamps.zones import Zone
from portalux.control.status import Status, alarm_bit
from portalux.control.trust.doubt import Doubt
from portalux.hints import LearnedLamps, Site, const

_DIM = alarm_bit("lamps_dim")
# A bank is dim below either: a share of the maintenance factor, or of what the best bank usually gives.
_DIM_OF_DESIGN = const(0.85)
_DIM_OF_USUAL = const(0.75)
_MENDED = const(1.08)  # times that limit
_AS_GOOD_AS_DEAD = const(0.1)
_DEAD = const(0.0001)  # such a bank runs at full, and the next one does its work
_FINEST_COUNT_LUX = const(1.0)  # the glow of distant headlights hides anything finer
_VISIBLE_COUNTS = const(3)
_UNSEEN_COUNTS = const(2.25)  # a fall this small may not show
_LEAST_SHARE = const(0.85)  # of the need, after such a fall
_SAMPLES = const(5)  # a change must show in all of them, which passing traffic does not
_CHANGE = const(0.07)  # of the reading. Anything less waits for the next round of tests
_DEEPEST_FIRST_FALL = const(0.25)  # a sign that goes off at night must not bring full light
_DEEP_FALL = const(0.8)  # of the limit. Passing cloud does not take the reading so far
_PROBATION_S = const(1)  # it is evidence that ends it, and not time
_TOO_LOW_S = const(150)
MOST_DAYLIGHT = 0.03  # cd/m² of road for each of L20: about half of what the lamps give
_MOST_STEADY_LUX = const(60.0)  # from signs and the like
_TWILIGHT_L20 = const(100.0)  # stray light is mostly steady below this, and mostly daylight above
_EVERY_S = const(7200)
_SOON_S = const(600)
_LONGEST_SAMPLE_S = const(300)  # in a coarser log a test would last for hours, and measure the weather
_DIP = const(0.12)  # of the lamps' light
_STEADY = const(1.05)  # times the need
_AGREE = const(0.15)  # two steps of a test differ by less, unless traffic or passing cloud has spoiled one
_CREDIT_PER_S = const(0.01 / 3600)
_LONGEST_CREDIT_S = const(8 * 3600)  # one test does not earn all that a long night has saved up


class LampFactors:
    """The zone's `factors` are the figures that the sensor has seen, but no more than is credited as usual."""

    def __init__(self, site: Site, zone: Zone) -> None:
        from portalux.control.trust.site_checksums import mark  # needed once, so the board need not keep it

        self._zone, self._design, inside = zone, site["portal"]["maintenance_factor"], site["inside"]
        self.full_cd_m2 = {index: site["output"][index]["full_cd_m2"] for index in zone.indices}
        self._fitted = mark(inside["chip"], inside["optical_factor"], inside["lux_per_cd_m2"])
        for index in zone.indices:
            self._fitted = mark(site["output"][index]["name"], self.full_cd_m2[index], start=self._fitted)
        self._count_cd_m2 = max(inside["resolution"], _FINEST_COUNT_LUX) / inside["lux_per_cd_m2"]
        self._offset_cd_m2 = self._count_cd_m2 + inside["zero_error"] / inside["lux_per_cd_m2"]  # at most
        self.most_steady_cd_m2 = self._offset_cd_m2 + _MOST_STEADY_LUX / inside["lux_per_cd_m2"]
        self._seen = dict(zone.factors)
        self.test = BankTest(site, zone, self._seen, self._count_cd_m2)
        self.forget()

    def forget(self) -> None:
        self.dim: list[int] = []  # the outputs that have shown a loss, and no repair since
        self.doubt = Doubt(0, _PROBATION_S)
        self._steady_cd_m2 = self._daylight = 0.0  # stray light; the second is for each cd/m² of L20
        self._seen.update(dict.fromkeys(self._seen, self._design))
        self.withdraw_credit()

    def withdraw_credit(self) -> None:
        """The maintenance factor returns, but lamps known to be worse are still compensated."""
        self._usual = self._design
        self._rate()
        self._seen.update(self._zone.factors)
        self.restart()

    def restart(self) -> None:
        self._shares: list[float] = []  # the last samples less their stray light, over what was expected
        self._too_low = self._untested_s = 0
        self._has_fallen = False
        self._tested = dict(self._seen)  # as the tests alone have it, with no falls
        self.test.waiting = []
        self._is_urgent, self._due_in_s = bool(self.dim), 0

    def saved(self) -> LearnedLamps:
        indices = self._zone.indices
        numbers = [self._usual, self._daylight] + [self._zone.factors[index] for index in indices]
        return {
            "fitted": self._fitted,
            "millionths": [int(1e6 * number) for number in numbers],
            "steady_permille": round(1000 * self._steady_cd_m2),
            "dim": [indices.index(index) for index in self.dim],
            "doubt": self.doubt.saved(),
        }

    def restore(self, saved: LearnedLamps) -> None:
        indices = self._zone.indices
        if len(saved["millionths"]) == 2 + len(indices):
            self._usual, self._daylight, *factors = [number / 1e6 for number in saved["millionths"]]
            self._steady_cd_m2 = saved.get("steady_permille", 0) / 1000
            self._seen.update(zip(indices, factors))
            self._rate()
            self.dim = [indices[place] for place in saved["dim"]]
            self.doubt.restore(saved.get("doubt") or [_DIM * bool(self.dim), 0, 0])
            self.restart()
            if saved["fitted"] != self._fitted:  # another sensor, other lamps, or only other names
                self.withdraw_credit()
                self.doubt.put_on_probation()

    def new_cd_m2(self, duties: list[float]) -> float:  # host only
        return self._zone.new_cd_m2(duties)

    def seem_dead(self) -> bool:
        return max(self._zone.factors.values()) < _AS_GOOD_AS_DEAD

    def mended(self) -> None:
        """The dim banks are tested, burning or not: at once if the word counts, and otherwise soon."""
        if self.doubt.cleaned():
            self.restart()
        elif self.dim:
            self._call_for_tests(True, _SOON_S)

    def steer(self, duties: list[float]) -> None:
        """Call once the zone has set them, unless it is at full light or set by hand."""
        if self.test.waiting:
            self.test.step_duties(duties)
        elif self._zone.level_cd_m2 < (visible_cd_m2 := self._visible_cd_m2()):
            self._zone.drive(visible_cd_m2, 0, 1.0, duties)

    def _visible_cd_m2(self) -> float:
        """The least light at which a coarse sensor would see the lamps go out, or fall well below the need."""
        count, least = self._count_cd_m2, _LEAST_SHARE * self._zone.wanted_cd_m2
        return max(_VISIBLE_COUNTS * count - self._steady_cd_m2, least + _UNSEEN_COUNTS * count)

    def learn(self, measured: float, status: Status, elapsed_s: int) -> float:
        """Takes a sample in cd/m². Returns it over what new lamps would give."""
        zone, duties, shares = self._zone, status.duties, self._shares
        self._untested_s = min(self._untested_s + elapsed_s, _LONGEST_CREDIT_S)
        if status.l20 > _TWILIGHT_L20 or self._due_in_s <= _SOON_S:  # a step is large at night, so it takes a reason
            self._due_in_s = max(0, self._due_in_s - elapsed_s)
        self._check_outright(measured, duties, elapsed_s)
        expected, stray = self._from_lamps_cd_m2(duties), self._steady_cd_m2 + self._daylight * status.l20
        shares.append((measured - stray) / expected)
        if len(shares) == _SAMPLES:
            self._watch((_CHANGE * measured + self._count_cd_m2) / expected, duties)
        if self.test.waiting:
            if self.test.has_ended(measured, stray + expected, duties):
                self._adopt_results(duties)
        elif not self._due_in_s and len(shares) > 2 and (self._is_urgent or elapsed_s <= _LONGEST_SAMPLE_S):
            self._begin_tests(sorted(shares)[len(shares) // 2], stray, status)
        return measured / zone.new_cd_m2(duties)

    def _begin_tests(self, share: float, stray_cd_m2: float, status: Status) -> None:
        zone, duties = self._zone, status.duties
        # Light that is on its way down, or changing banks, is left alone.
        if zone.given_cd_m2(duties) <= _STEADY * max(zone.wanted_cd_m2, zone.least_cd_m2[1], self._visible_cd_m2()):
            from_lamps, dip = share * self._from_lamps_cd_m2(duties), 0.0
            # A road that is far short of light can spare none.
            if (self._is_urgent or self._has_suspect()) and 2 * from_lamps > zone.wanted_cd_m2:
                dip = _DIP * from_lamps / max(from_lamps / zone.new_cd_m2(duties), *self._seen.values())
            self._before_tests = from_lamps + stray_cd_m2, duties[:], status.l20
            banks = [index for index in zone.order if duties[index] or (self._is_urgent and index in self.dim)]
            self.test.begin(banks, from_lamps + stray_cd_m2, dip)
            if share > 1.0 + _CHANGE and not (self.test.waiting or self.dim):  # with no room to test, a rise is stray
                self._learn_stray()

    def _call_for_tests(self, is_urgent: bool, urgent_in_s: int = 0) -> None:
        """An urgent round comes at once, may dip the light, and lights the dim banks that are off."""
        self._due_in_s = min(self._due_in_s, urgent_in_s if is_urgent else _SOON_S)
        self._is_urgent |= is_urgent

    def _check_outright(self, measured: float, duties: list[float], elapsed_s: int) -> None:
        """A reading that would be too low even if none of it were stray light needs no test."""
        is_low = measured + self._offset_cd_m2 < self._limit() * self._zone.new_cd_m2(duties)
        self._too_low = min(self._too_low + 1, _TOO_LOW_S) if is_low else 0
        if self._too_low >= _SAMPLES and self._too_low * elapsed_s >= _TOO_LOW_S:
            lit = {index: duties[index] * full for index, full in self.full_cd_m2.items()}
            main = [index for index in lit if 2 * lit[index] >= max(lit.values())]  # until tests tell them apart
            for index in [index for index in self.dim if lit[index]] or main:
                self._name(index, True)

    def _watch(self, change: float, duties: list[float]) -> None:
        """Acts if the last samples all differ from what was expected, by more than the share `change`."""
        seen, (lowest, _, share, _, highest) = self._seen, sorted(self._shares)
        alive = [index for index in self._zone.order if duties[index] and seen[index] > _AS_GOOD_AS_DEAD]
        had_fallen, self._has_fallen = self._has_fallen, bool(alive) and highest < 1.0 - change
        self._shares.pop(0)
        if lowest > 1.0 + change and not self.test.waiting:  # a repair, more stray light, or a stuck sensor
            self._call_for_tests(bool(self.dim) and lowest > 1.0 + 2 * change)
        if not self._has_fallen:
            return
        if had_fallen:  # more duty did not help, so the bank that was given it takes twice the blame
            last, missing = alive[-1], 2 * (1.0 - share) * self._from_lamps_cd_m2(duties)
            self._set(last, seen[last] - missing / (duties[last] * self.full_cd_m2[last]))
        else:
            for index in alive:
                self._set(index, seen[index] * max(share, _DEEPEST_FIRST_FALL))
        self._rate()
        self._shares.clear()
        self.test.waiting = []
        self._call_for_tests(self._has_suspect())

    def _adopt_results(self, duties: list[float]) -> None:
        zone, results, seen = self._zone, self.test.results, self._seen
        given, credit = zone.given_cd_m2(duties), _CREDIT_PER_S * self._untested_s
        was_urgent, self._is_urgent, self._due_in_s, self._untested_s = self._is_urgent, False, _EVERY_S, 0
        for index in results:
            self._adopt(index, was_urgent, *results[index])
        least = self._usual - (0 if self.dim else credit)
        self._usual = max(self._design, least, min(1.0, max(seen.values()), self._usual + credit))
        # If nothing moved the reading, full light must show whether anything can.
        if all(index in results and seen[index] < _AS_GOOD_AS_DEAD for index in seen if self._before_tests[1][index]):
            seen.update(dict.fromkeys(seen, _DEAD))
        self._rate()
        # If the road has had more than was reckoned, the fall from there must be as slow as any other.
        zone.level_cd_m2 = min(zone.capacity_cd_m2, zone.level_cd_m2 * max(1.0, zone.given_cd_m2(duties) / given))
        self._learn_stray()

    def _adopt(self, index: int, was_urgent: bool, low: float, likely: float, high: float) -> None:
        """The tested figure moves only as far as all three steps agree that it must."""
        seen, tested, limit, is_dim = self._seen[index], self._tested[index], self._limit(), index in self.dim
        is_clear = min(likely - low, high - likely) < _AGREE  # one step may have been spoiled
        if not is_clear:  # it takes two steps that agree to lower the light
            low = 0.0
        self._tested[index] = max(low, min(tested, high))
        most = likely if high - low < 2 * _AGREE else high
        self._set(index, max(low, min(seen, most), min(tested, likely) if is_clear else 0.0))
        # At night a little less stray light makes a deep fall too.
        has_fallen_far = seen < _DEEP_FALL * limit and self._before_tests[2] > _TWILIGHT_L20
        if low > (limit if tested > limit else _MENDED * limit):
            self._name(index, False)
        elif high < limit and (is_dim or tested < limit or has_fallen_far):
            self._name(index, True)
        elif low > limit if is_dim else high < limit:  # one witness is not enough
            self._call_for_tests(True)
        elif seen < limit and (not is_clear or likely > seen + _CHANGE):  # it is still an open question
            self._call_for_tests(was_urgent and is_dim and likely > limit)

    def _from_lamps_cd_m2(self, duties: list[float]) -> float:
        return sum([duties[index] * full * self._seen[index] for index, full in self.full_cd_m2.items()])

    def _learn_stray(self) -> None:
        """It is what the lamps do not explain of the reading before the tests."""
        reading, duties, l20 = self._before_tests
        error = reading - self._from_lamps_cd_m2(duties) - self._steady_cd_m2 - self._daylight * l20
        error /= l20 * l20 + _TWILIGHT_L20**2
        self._shares.clear()
        steady = min(self.most_steady_cd_m2, self._steady_cd_m2 + error * _TWILIGHT_L20**2)
        self._steady_cd_m2 = max(-self._offset_cd_m2, steady)
        self._daylight = max(0.0, min(MOST_DAYLIGHT, self._daylight + error * l20))

    def _has_suspect(self) -> bool:
        return not self.dim and min(self._seen.values()) < self._limit()

    def _limit(self) -> float:
        return max(_DIM_OF_DESIGN * self._design, _DIM_OF_USUAL * self._usual)

    def _set(self, index: int, factor: float) -> None:
        self._seen[index] = factor if factor > _AS_GOOD_AS_DEAD else _DEAD

    def _rate(self) -> None:
        """Call after a change to what was seen, or to what is usual."""
        for index, seen in self._seen.items():
            self._zone.factors[index] = min(seen, self._usual)
        self._zone.rate()

    def _name(self, index: int, is_dim: bool) -> None:
        self.dim = sorted([other for other in self.dim if other != index] + [index] * is_dim)
        if is_dim:
            self.doubt.saw_fault(_DIM, _PROBATION_S)
        elif not self.dim:
            self.doubt.acquit()
