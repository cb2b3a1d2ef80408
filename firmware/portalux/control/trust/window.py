"""Learns from clear skies how much light the sensor loses: to dirt, to a part cover, or to a wrong factor."""

from portalux.control.estimate.minute_model import Outlook
from portalux.control.status import alarm_bit
from portalux.control.trust.loss import LOWEST_TRANSMISSION as LOWEST_TRANSMISSION  # host only
from portalux.control.trust.loss import Loss
from portalux.control.trust.smooth_spells import Arch
from portalux.hints import LearnedWindow, const

_LOWEST_ELEVATION = const(8.0)
_TRUSTED_ELEVATION = const(20.0)  # below this, haze dims a clear sky more and more
_LOWEST_INCIDENCE = const(0.17)
_LOWEST_HINT_ELEVATION = const(2.0)
_GRAZING = const(0.03)
# Thin cloud can be smooth too, but only ever darker. So believe a bright spell fast and a dim one slowly.
_QUICKLY = const(0.5)
_SLOWLY = const(0.05)
_DIMMEST_SPELL = const(0.42)  # a darker one may be smooth overcast
# Two days whose arches agree below this are believed outright. Haze gave several days of 0.62, and none lower.
_DIM_ARCH = const(0.58)
_SAME_ARCH = const(1.3)
_WHOLE_ARCH_S = const(9000)
_SHORT_ARCH_S = const(3600)
# The most that measured skies gave over a cloudless one: sun beside white cloud, an arch under a low sun, one in shade.
_BROKEN_CLOUD_GAIN = const(1.5)
_LOW_SUN_GAIN = const(1.15)
_SHADE_GAIN = const(1.6)
# Haze alone moves a clear sky by some percent, so a small loss is not compensated.
_CLEAN = const(0.92)
_LAG = const(1.05)  # dirt goes on gathering between clear spells
_FAR_TOO_LOW = const(0.45)
_ASK_AT_ONCE_BELOW = const(0.66)
# Smoke and monsoon haze held a clear sky near 0.7 for two days running, and that is no reason to send a van.
_ASK_BELOW = const(0.76)
_ASK_AFTER_SPELLS = const(80)
_CONTENT_ABOVE = const(0.82)
_DIRTY, _LOW = alarm_bit("window_dirty"), alarm_bit("lux_low")


class Window:
    """Gives `loss` its evidence: smooth spells move it a little, and two dim days that agree move it at once."""

    def __init__(self, transmission: float = 1.0) -> None:
        self.loss = Loss(_CLEAN, _LAG, (_DIRTY, _LOW), (_ASK_AT_ONCE_BELOW, _FAR_TOO_LOW, _CONTENT_ABOVE))
        self.doubt = self.loss.doubt
        self._dim_arch: float | None = None  # the level of one dim arch that awaits a second
        self._dim_spells = 0
        self._lit, self._unsure = Arch(), Arch()
        self._arch_counted = self._is_evening = False
        if transmission < _ASK_BELOW:
            self.doubt.saw_fault(_DIRTY)
        self.loss.learn(transmission)

    @property
    def transmission(self) -> float:
        return self.loss.transmission

    @property
    def gain(self) -> float:
        return self.loss.gain

    def saved(self) -> LearnedWindow:
        """All but the transmission, which the constructor takes."""
        cause, probation_s, word = self.doubt.saved()
        return {
            "doubt": cause,
            "probation": probation_s,
            "cleaned": word,
            "dim_arch_permille": round(1000 * (self._dim_arch or 0)),
            "dim_spells": self._dim_spells,
        }

    def restore(self, saved: LearnedWindow) -> None:
        self._dim_arch, self._dim_spells = saved["dim_arch_permille"] / 1000 or None, saved["dim_spells"]
        self.doubt.acquit()
        self.doubt.restore([saved["doubt"], int(saved["probation"]), saved.get("cleaned", 0)])

    def cleaned(self) -> None:
        if self.doubt.cleaned():
            self._new_day()  # so that the rest of this one can judge it

    def _new_day(self) -> None:
        self._arch_counted = False
        self._lit.new_day()
        self._unsure.new_day()

    def sample(self, ratio: float | None, outlook: Outlook, elapsed_s: int) -> None:
        """Call once a minute at most. `ratio` is the reading over a cloudless sky's; None unless both are trusted."""
        sun, incidence = outlook.sun, outlook.sensor_incidence
        if self._is_evening and sun.east > 0.0:  # at solar midnight, which a polar day has too
            self._new_day()
        self._is_evening = sun.east <= 0.0
        is_lit = sun.elevation >= _LOWEST_ELEVATION and incidence >= _LOWEST_INCIDENCE
        if ratio and is_lit:
            self._learn(ratio, sun.elevation, elapsed_s)
        else:
            self._lit.interrupt()
        if ratio and not is_lit and self.doubt.cause and sun.elevation > _LOWEST_HINT_ELEVATION:
            self._take_hint(ratio, _LOW_SUN_GAIN if incidence > _GRAZING else _SHADE_GAIN, elapsed_s)
        else:
            self._unsure.interrupt()

    def _learn(self, ratio: float, elevation: float, elapsed_s: int) -> None:
        arch, loss = self._lit, self.loss
        if self._dim_arch and ratio > _BROKEN_CLOUD_GAIN * self._dim_arch:
            self._dim_arch = None  # no sky could have done that, so the arch was overcast
        spell = arch.sample(ratio, elapsed_s)
        if not spell:
            return
        self._dim_spells = min(self._dim_spells + 1, _ASK_AFTER_SPELLS) if loss.transmission < _ASK_BELOW else 0
        if self._dim_spells == _ASK_AFTER_SPELLS:
            self.doubt.saw_fault(self.doubt.cause or _DIRTY)
        if spell > loss.transmission:
            loss.learn(spell, _QUICKLY)
        elif spell > _DIMMEST_SPELL and arch.best_spell < loss.transmission:
            loss.learn(arch.best_spell, _SLOWLY * min(1.0, elevation / _TRUSTED_ELEVATION) ** 2)
        if arch.length_s >= _WHOLE_ARCH_S and not self._arch_counted:
            self._arch_counted = True
            self._weigh_arch(arch.level)

    def _weigh_arch(self, level: float) -> None:
        if self.doubt.cause and level < _CONTENT_ABOVE:
            self.doubt.saw_fault(self.doubt.cause, _WHOLE_ARCH_S)
        before, self._dim_arch = self._dim_arch, level if level < _DIM_ARCH else None
        if before and self._dim_arch and before / _SAME_ARCH < level < before * _SAME_ARCH:
            self.loss.learn(min(self.transmission, max(level, before)))

    def _take_hint(self, ratio: float, most_gain: float, elapsed_s: int) -> None:
        """A low sun or shade cannot measure the window, but can give more than a dirty one would pass."""
        arch = self._unsure
        if arch.sample(ratio, elapsed_s) and arch.length_s >= _SHORT_ARCH_S:
            least = arch.level / most_gain
            if least > self.transmission:
                self.loss.learn(least)
                if arch.level > _CONTENT_ABOVE:
                    self.doubt.put_on_probation()
