"""The luminance meter, and its cross-check with the estimate. Loaded only where there is one.

Snow and fog can only raise L20 above the bare estimate, so a meter above it is followed, and one below it is dirty.
"""

from math import exp, log, pow, sqrt

from portalux.control.estimate.minute_model import DAYLIGHT_LUX, Outlook
from portalux.control.status import alarm_bit
from portalux.control.trust import retired  # host only
from portalux.control.trust.doubt import ON_PROBATION, PROBATION_FINDING, Doubt, Timer
from portalux.control.trust.health import SensorHealth
from portalux.control.trust.meter_loss import BLOCK_S, DISAGREES, MOST_LOSS, SNOW_BLOCKS, SUDDEN, MeterLoss
from portalux.hints import LearnedMeter, Lines, SensorKeys, const
from portalux.reading import Reading

_ALARMS = [alarm_bit("meter_" + name) for name in ("fault", "fault", "saturated", "fault", "fault", "fault")]
_HIGHEST_L20 = const(200000.0)
_DAYLIGHT_L20 = const(100.0)
_NIGHT_L20 = const(10.0)  # at night, lamps and lightning count for no more
_LONGEST_QUEUE_S = const(900)  # of traffic, with its lights in the meter's view
_MARGIN = const(1.02)
_SCATTER = const(1.04)  # of the estimate, from minute to minute

# Shares of the estimate.
_COVERED = const(0.03)
_BLOCKED = const(0.15)  # no shadow does this
_RECOVERED = const(0.78)  # from `SUDDEN`
_DARKEST_L20_PER_LUX = const(0.0005)  # a forest in the shade gives ten times this
_LEAST_PROOF_L20 = const(2.0)
_BRIGHTEST_SNOW = const(6.0)
_FOG_CD_M2_PER_LUX = const(0.6)  # twice what white fog gives under the whole of a cloudless sky's light
_IMPLAUSIBLE_S = const(120)
_SOUND_LUX = const(0.8)  # of a cloudless sky: a reading this high shows that the lux sensor loses little

_LONGEST_SAMPLE_S = const(300)  # one reading is never a whole block
_ROUGH = const(1.8)  # how far out the estimate can be when the sun may be shining, and is low or misses the sensor
_SQUARELY_LIT = const(0.25)  # cosine of incidence
_ABOVE_SHADOWS_DEGREES = const(25.0)
_CLEARANCE_DEGREES = const(12.0)  # the portal lies lower than the sensor, and stays in the terrain's shadow for longer


def _roughness(outlook: Outlook) -> float:
    """The factor by which the estimate may be out in sunshine. Without it, a valley's shadows would pass for dirt."""
    by_height, by_incidence = outlook.sun.elevation / _ABOVE_SHADOWS_DEGREES, outlook.sensor_incidence / _SQUARELY_LIT
    sureness = min(1.0 / outlook.gloss, by_height, by_incidence, outlook.sensor_clearance / _CLEARANCE_DEGREES)
    return pow(_ROUGH, 1.0 - max(0.0, sureness))


class Meter:
    """Three things can be wrong with it: its `health`, a `loss` of light, and readings that are `implausible`."""

    update, light = retired.meter_update, retired.meter_light  # host only

    def __init__(self, scene_is_measured: bool, keys: SensorKeys | None = None, scene_margin: float = 1.0) -> None:
        self.health = SensorHealth(_ALARMS, _HIGHEST_L20, _DAYLIGHT_L20, keys)
        self._ratios = MeterLoss(1.0, 1.0, scene_is_measured)
        self.loss, self.implausible = self._ratios.loss, Doubt(BLOCK_S, _IMPLAUSIBLE_S)
        self._lit_at_night, self._out_of_bounds = Timer(_LONGEST_QUEUE_S), Timer(_IMPLAUSIBLE_S)
        self._scene_margin = scene_margin
        self._is_suspect = False  # it reads far below the estimate, which is then a floor
        self._is_night = self._may_be_shadow = False
        self._still_l20: float | None = None  # the estimate when the reading last moved
        self._lag = self._snow_gain = 1.0  # how many times the estimate has grown since; and what snow adds to it
        self._new_block()

    def saved(self) -> LearnedMeter:
        ratios, (cause, probation_s, word) = self._ratios, self.loss.doubt.saved()
        return {
            "permille": round(1000 * ratios.level),
            "usual_permille": round(1000 * ratios.usual),
            "usual_weight": ratios.usual_weight,
            "doubt": cause,
            "probation_blocks": probation_s // BLOCK_S,
            "agreeing_blocks": 0,  # release 0.2.0 needs the key
            "cleaned": word,
            "impossible": bool(self.implausible.cause),
            "impossible_probation": self.implausible.saved()[1:],
            "suspect": self._is_suspect,
            "snow_blocks": ratios.snow_blocks,
            "health": self.health.saved(),
        }

    def restore(self, saved: LearnedMeter) -> None:
        ratios, blocks = self._ratios, saved["probation_blocks"] or saved["agreeing_blocks"] // 6
        self.health.restore(saved["health"])
        self.loss.doubt.restore([saved["doubt"], BLOCK_S * blocks, saved.get("cleaned", 0)])
        self.loss.learn(saved["permille"] / saved["usual_permille"])
        self.implausible.restore([DISAGREES * saved["impossible"]] + saved.get("impossible_probation", [0, 0]))
        ratios.usual, ratios.usual_weight = saved["usual_permille"] / 1000, saved.get("usual_weight", 0)
        self._is_suspect, ratios.snow_blocks = saved["suspect"], saved["snow_blocks"]

    def site_was_edited(self, factor_raised_by: float, scene_raised_by: float) -> None:
        ratios = self._ratios
        self.loss.site_was_edited(factor_raised_by)
        self.implausible.put_on_probation()
        ratios.set_usual(ratios.usual * min(1.0, factor_raised_by) / max(1.0, scene_raised_by))
        ratios.usual_weight = 0

    def doubts(self) -> int:
        """Changes whenever `saved` is worth storing at once."""
        about_ratio = self.loss.doubt.summary() + 16 * self.implausible.summary()
        return 2 * (about_ratio + 256 * self.health.doubts()) + self.showed_snow()

    def distrust(self) -> None:
        """Until it has agreed with the estimate for a while."""
        self.implausible.saw_fault(DISAGREES)

    def cleaned(self) -> None:
        self.health.dark.cleaned()
        if self.loss.doubt.cleaned():
            self._new_block()  # what came before must not count against the word
        if self.implausible.cleaned():
            self._out_of_bounds.held_s = 0

    @property
    def gain(self) -> float:
        return 1.0 if self.loss.transmission < MOST_LOSS else self.loss.gain

    def disagrees(self) -> bool:
        return self.implausible.cause != 0 or self.loss.doubt.cause == DISAGREES

    def is_live(self) -> bool:
        return not self.health.cause and self.health.value is not None

    def is_out(self) -> bool:
        return self.health.cause != 0 or self.health.value is None or self.disagrees()

    def showed_snow(self) -> bool:
        return self._ratios.snow_blocks >= SNOW_BLOCKS

    def read(
        self, reading: Reading, elapsed_s: int, outlook: Outlook | None, lux: float | None, estimate: float | None
    ) -> int:
        """Returns the meter's alarms. Each of the last three is None unless it is trusted."""
        health, darkest, enough, sun_lux = self.health, 0.0, 0.0, 0.0
        if outlook and outlook.darkest_lux:
            # The sun is its reference. The estimate can jump with a shadow, or with a fault of the lux sensor.
            sun_lux, darkest = outlook.yardstick_lux, outlook.darkest_l20
            if estimate:
                darkest = min(darkest, _COVERED * estimate)
        elif lux and not outlook and lux > DAYLIGHT_LUX:
            darkest = _DARKEST_L20_PER_LUX * lux
        if health.is_dim and estimate and estimate > _LEAST_PROOF_L20:
            enough = max(_BLOCKED * estimate, _LEAST_PROOF_L20)
        health.update(reading, elapsed_s, darkest, enough, sun_lux)
        self._is_night = outlook is not None and outlook.is_night and lux is not None  # clock and sensor agree
        is_lit = self._is_night and (health.value or 0.0) > _DAYLIGHT_L20 + health.offset
        if self._lit_at_night.update(is_lit, elapsed_s):
            health.stuck.convict()
        # It takes a while to prove a meter stuck. Until then its light rises with the estimate.
        then, self._lag = self._still_l20, 1.0
        if not (then and health.stuck.is_still()):
            self._still_l20 = estimate
        elif estimate and not health.cause:
            self._lag = max(1.0, estimate / (_SCATTER * then))
        return health.alarm | (self.implausible.alarm or self.loss.doubt.alarm)

    def weigh(self, l20: float, safe_l20: float, estimate_rules_too: bool) -> tuple[bool, float, float]:
        """Whether the meter rules alone; then the L20, and the same with its margin. It is given the estimate's."""
        measured = self.health.value
        if measured is None or self.health.stuck.is_stuck:
            measured = 0.0
        measured = self.gain * (min(measured, _NIGHT_L20) if self._is_night else measured)
        safe_measured = _MARGIN * measured * self._lag
        if estimate_rules_too or self.is_out():
            return False, max(l20, measured), max(safe_l20, self._ratios.usual * l20, safe_measured)
        if self._is_suspect or self.health.may_be_dark:
            # Where shadows are unsure, the estimate's own margin is wide, and the meter is most often right.
            floor = max(self._scene_margin * l20 if self._may_be_shadow else safe_l20, self._ratios.usual * l20)
            safe_measured = max(safe_measured, floor if self.showed_snow() else floor / self._snow_gain)
        return True, measured, safe_measured

    def compare(
        self,
        bare_l20: float,
        window_gain: float,
        snow_gain: float,
        is_cloudy: bool,
        outlook: Outlook,
        elapsed_s: int,
        of_cloudless: float = 1.0,
    ) -> None:
        """Once a minute, while the estimate is trusted. It may be `window_gain` too high, if the window was cleaned.

        `snow_gain` is 1 outside the snow season. `of_cloudless` is the lux behind it over a cloudless sky's.
        """
        measured, ratios = self.health.value, self._ratios
        if measured is None or self.health.cause or bare_l20 < _DAYLIGHT_L20:
            return
        elapsed_s, self._snow_gain = min(elapsed_s, _LONGEST_SAMPLE_S), snow_gain
        ratio, rough = measured / bare_l20, 1.0 if is_cloudy else _roughness(outlook)
        least, most = ratio / rough, ratio * rough * window_gain
        # The scene may be brighter than its estimate. What was learned can raise this bar, and never lower it.
        bar = (_RECOVERED if self._is_suspect else SUDDEN) * max(sqrt(self._scene_margin), ratios.level)
        self._is_suspect, self._may_be_shadow = sqrt(least * most) < bar, rough > 1.0 and outlook.gloss == 1.0

        # What no dirt, snow or fog explains teaches nothing, so that nothing is left to unlearn when it ends.
        brightest = _BRIGHTEST_SNOW * outlook.brightest_l20 + _FOG_CD_M2_PER_LUX * outlook.yardstick_lux
        is_out_of_bounds = most < _BLOCKED or measured > brightest
        if self._out_of_bounds.update(is_out_of_bounds, elapsed_s):
            self.implausible.saw_fault(DISAGREES, _IMPLAUSIBLE_S)
        if is_out_of_bounds:
            return
        if least >= _BLOCKED:
            self.implausible.saw_health(elapsed_s)

        self._block_s += elapsed_s
        self._least_sum += elapsed_s * log(least)
        self._most_sum += elapsed_s * log(most)
        if self._block_s >= BLOCK_S:
            least, most = exp(self._least_sum / self._block_s), exp(self._most_sum / self._block_s)
            self._new_block()
            ratios.learn(least, most, is_cloudy, snow_gain > 1.0)
            # A dirty lux sensor passes for cloud, and would leave a clean meter looking dirty for good.
            if snow_gain == 1.0 and of_cloudless > _SOUND_LUX:
                ratios.learn_usual(sqrt(least * most / window_gain), is_cloudy)

    def _new_block(self) -> None:
        self._least_sum = self._most_sum = 0.0
        self._block_s = 0

    def findings(self) -> Lines:
        if self.implausible.cause:
            yield "The meter has read less than a shadow, or more than snow or fog, explains."
        elif self.loss.doubt.cause:
            yield "The meter reads %d %% of what the estimate calls for." % round(100 * self.loss.transmission)
        if ON_PROBATION in (self.loss.doubt.state, self.implausible.state, self.health.dark.state):
            yield PROBATION_FINDING % "meter"
        if self.showed_snow() and self.is_out():
            yield "The meter last showed snow or fog, so the scene counts as under snow while it is out."
