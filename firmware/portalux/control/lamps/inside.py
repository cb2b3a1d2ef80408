"""The sensor under the lamps: whether it is to be believed, and what it reads between the vehicles."""

from portalux.control.lamps.lamp_factors import MOST_DAYLIGHT, LampFactors
from portalux.control.lamps.zones import Zone
from portalux.control.status import Status, alarm_bit
from portalux.control.trust.doubt import Doubt
from portalux.control.trust.stuck import Stuck
from portalux.hints import LearnedLamps, Lines, Site, const
from portalux.reading import GOOD, Reading

_READ_EVERY_S = const(4)
_SAMPLE_S = const(16)
_SAMPLE_READINGS = const(3)  # the last ones: drivers and sensor may still be settling after a test's step
_SILENT_S = const(12)
_PROOF_S = const(300)
_TOO_HIGH_S = const(900)  # longer than a queue's headlights stay on it
_NOTHING = const(0.005)  # of the lamps' light. Spill from other zones gives more than this
_FAULT = alarm_bit("inside_fault")
# Places in _FAULTS.
_SILENT = const(0)
_TOO_HIGH = const(1)
_STUCK = const(2)
_BLIND = const(3)
_FAULTS = (
    "gives no usable reading",
    "reads far more than new lamps give",
    "does not follow the lamps",
    "sees nothing: it is covered, or every lamp is out",
)


class Inside:
    def __init__(self, site: Site, zones: list[Zone]) -> None:
        self._section, self._outputs = site["inside"], site["output"]
        index = [output["name"] for output in self._outputs].index(self._section["output"])
        self.zone = next(zone for zone in zones if index in zone.indices)
        self.lamps = LampFactors(site, self.zone)
        self.doubt, self._stuck, self._why = Doubt(_PROOF_S), Stuck(0.1), _SILENT
        self.restart()

    def restart(self) -> None:
        self.lux: float | None = None
        self.measured_cd_m2: float | None = None  # None unless the sensor is trusted
        self._ratios: list[float] = []
        self._unread_s = self._unsampled_s = self._silent_s = self._too_high_s = 0
        self.lamps.restart()

    @property
    def fault(self) -> str:
        return _FAULTS[self._why] if self.doubt.cause else ""

    @property
    def factor(self) -> float:
        """The zone's light at full duty, over new."""
        full, factors = self.lamps.full_cd_m2, self.zone.factors
        return sum([full[index] * factors[index] for index in full]) / sum(full.values())

    @property
    def dim_output(self) -> int | None:  # host only
        dim = self.lamps.dim
        return dim[0] if len(dim) == 1 else None

    def update(self, status: Status, elapsed_s: int, reading: Reading | None) -> None:
        """Call while the status still holds the duties under which the reading was taken."""
        self._unread_s += elapsed_s
        if self._unread_s >= _READ_EVERY_S:
            self._read(status, self._unread_s, reading)
            self._unread_s = 0
        status.alarms |= self.doubt.alarm | self.lamps.doubt.alarm

    def steer(self, status: Status) -> bool:
        """Call once the zones have set the duties. Returns whether a bank is under test."""
        if status.needs_full or status.mode == "manual":  # which are left as they are
            self.lamps.test.waiting = []
        else:
            self.lamps.steer(status.duties)
        return bool(self.lamps.test.waiting)

    def _read(self, status: Status, elapsed_s: int, reading: Reading | None) -> None:
        lux = reading.value if reading and reading.status == GOOD else None
        if lux is None or not 0.0 <= lux < 1e6:  # NaN fails the comparison
            self._silent_s = min(self._silent_s + elapsed_s, _SILENT_S)
            if self._silent_s == _SILENT_S:
                self.lux = None
                self._distrust(_SILENT)
            return
        self.lux, self._silent_s = lux, 0
        new = self.zone.new_cd_m2(status.duties)
        if not new:
            self.measured_cd_m2 = None  # the whole zone is shed
            return
        measured, is_faulty = lux / self._section["lux_per_cd_m2"], self.doubt.cause
        is_too_high = measured > 2 * new + MOST_DAYLIGHT * status.held_l20 + self.lamps.most_steady_cd_m2
        step_s = min(elapsed_s, _PROOF_S)  # one reading is never "for long"
        self._too_high_s = max(0, min(_TOO_HIGH_S, self._too_high_s + (step_s if is_too_high else -step_s)))
        is_stuck = self._stuck.update(lux, new, elapsed_s, self._section["resolution"])
        # A dead bank does not move the reading either, so the sensor is blamed only once every bank has had its
        # chance. More duty cannot help lamps that are all out, so that costs no light.
        if (is_stuck or measured < _NOTHING * new) and (is_faulty or self.lamps.seem_dead()):
            if not is_faulty:
                self.lamps.forget()
            self._distrust(_BLIND if measured < _NOTHING * new else _STUCK)
        elif self._too_high_s == _TOO_HIGH_S or (is_faulty and is_too_high):
            self._distrust(_TOO_HIGH)
        else:
            self.doubt.saw_health(step_s)
            if not is_faulty:
                self._sample(status, elapsed_s, measured / new, new)

    def _sample(self, status: Status, elapsed_s: int, ratio: float, new: float) -> None:
        self._ratios.append(ratio)
        self._unsampled_s += elapsed_s
        if self._unsampled_s >= _SAMPLE_S:
            last = sorted(self._ratios[-_SAMPLE_READINGS:])  # lorries shade it and headlights add to it
            self.measured_cd_m2 = last[(len(last) - 1) // 2] * new
            self.lamps.learn(self.measured_cd_m2, status, self._unsampled_s)
            self._ratios, self._unsampled_s = [], 0

    def _distrust(self, why: int) -> None:
        if not self.doubt.cause:
            self._why, self.measured_cd_m2, self._ratios = why, None, []
            self.lamps.withdraw_credit()
        self.doubt.saw_fault(_FAULT)

    def doubts(self) -> int:
        """Changes whenever `saved` is worth storing at once; 0 while all is well."""
        return 256 * len(self.lamps.dim) + 16 * self.doubt.summary() + self.lamps.doubt.summary()

    def saved(self) -> LearnedLamps:
        saved = self.lamps.saved()
        saved["sensor_doubt"] = self.doubt.saved() + [self._why]
        saved["stuck"] = self._stuck.saved()
        return saved

    def restore(self, saved: LearnedLamps) -> None:
        self.lamps.restore(saved)
        if "sensor_doubt" in saved:
            *doubt, self._why = saved["sensor_doubt"]
            self.doubt.restore(doubt)
            self._stuck.restore(saved["stuck"])

    def findings(self) -> Lines:
        if self.fault:
            yield "the inside sensor " + self.fault
        for index in self.lamps.dim:
            share = 100 * self.zone.factors[index]
            yield "output %s gives about %d %% of its light when new" % (self._outputs[index]["name"], share)
