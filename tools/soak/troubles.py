"""The faults that the soak and the year of faults share, and what docs/safety.md promises of each."""

from dataclasses import dataclass
from operator import attrgetter

AT_ONCE_S = 300
DAYLIGHT_L20 = 150  # below this every zone is at or near its floor
SHORTFALL = 0.9


@dataclass(frozen=True)
class Trouble:
    """`changes` are attributes of the cabinet, by path.

    `lit_s` and `named_s` are the daylight that may pass before there is enough light, and before one of `alarms` is up.
    Where that waits for the weather they are None. A `hidden` trouble needs the other sensors in order to be found.
    `needs` names the site's features that it takes.
    """

    name: str
    changes: dict[str, object]
    alarms: tuple[str, ...] = ()
    lit_s: int | None = AT_ONCE_S
    named_s: int | None = AT_ONCE_S
    hidden: bool = False
    needs: str = ""
    unseen_share: float = 0.0  # of the needed light, which must be there even before that
    # At a clear noon, a stuck sensor with noise reads just as a live one does. Its `named_s` start when it is wrong.
    noisy_sensor: str = ""

    def can_befall(self, features: tuple[str, ...]) -> bool:
        return set(self.needs.split()) <= set(features)

    def begin(self, root: object) -> dict[str, object]:
        """Returns what `put` must put back."""
        before = {path: attrgetter(path)(root) for path in self.changes}
        put(root, self.changes)
        return before


def put(root: object, values: dict[str, object]) -> None:
    for path, value in values.items():
        owner, _, name = path.rpartition(".")
        setattr(attrgetter(owner)(root) if owner else root, name, value)


_COVERED, _DIM = ("lux_covered", "lux_zero"), ("window_dirty", "lux_low", "lux_covered")
_FROZEN_S = 600 + AT_ONCE_S
_LAMPS = ("lamps_dim",)


def _banks(*shares: float) -> dict[str, object]:
    return {"lamps": [*shares, 0.8, 0.8]}


def _frozen(name: str, sensor: str, alarms: tuple[str, ...], needs: str = "") -> list[Trouble]:
    """With its noise, and without."""
    frozen: dict[str, object] = {f"{sensor}.frozen": True}
    return [
        Trouble(f"{name} frozen", frozen | {"world.noise": 0.0}, alarms, _FROZEN_S, _FROZEN_S, True, needs),
        Trouble(f"{name} frozen, with noise", frozen, alarms, _FROZEN_S, _FROZEN_S, True, needs, noisy_sensor=sensor),
    ]


SENSING = (
    Trouble("sensor unplugged", {"lux.plugged_in": False}, ("lux_missing",)),
    Trouble("clock unplugged", {"clock.plugged_in": False}, ("clock_invalid",)),
    Trouble("meter unplugged", {"meter.plugged_in": False}, ("meter_fault",), needs="meter"),
    Trouble("fire", {"fire": True}, ("fire",)),
    *_frozen("sensor", "lux", ("lux_frozen", *_COVERED)),
    Trouble("sensor covered", {"lux_gain": 0.001}, _COVERED, hidden=True),
    Trouble("sensor at 4 %", {"lux_gain": 0.04}, _COVERED, 6 * 3600 + AT_ONCE_S, 6 * 3600 + AT_ONCE_S, True),
    Trouble("sensor at 33 %", {"lux_gain": 0.33}, _DIM, None, None, True, unseen_share=0.2),
    Trouble("window at 60 %", {"lux_gain": 0.6}, _DIM, None, None, True, unseen_share=0.4),
    Trouble("clock 1 h ahead", {"clock.offset_s": 3600}, ("clock_wrong",), None, None, True, unseen_share=0.3),
    Trouble("clock 45 min behind", {"clock.offset_s": -2700}, ("clock_wrong",), None, None, True, unseen_share=0.3),
    Trouble("clock 12 h ahead", {"clock.offset_s": 12 * 3600}, ("clock_wrong",), hidden=True),
    Trouble(
        "date half a year out", {"clock.offset_s": 182 * 86400}, ("clock_wrong",), None, None, True, unseen_share=0.3
    ),
    *_frozen("meter", "meter", ("meter_fault",), "meter"),
    Trouble("meter covered", {"meter_gain": 0.0}, ("meter_fault", "meter_disagrees"), hidden=True, needs="meter"),
    Trouble("meter at 55 %", {"meter_gain": 0.55}, ("meter_dirty",), AT_ONCE_S, None, True, "meter"),
    Trouble("frost on both", {"lux_gain": 0.3, "meter_gain": 0.3}, _DIM, None, None, True, "meter", 0.25),
    Trouble("inside unplugged", {"inside.plugged_in": False}, ("inside_fault",), needs="lamps"),
    Trouble("inside frozen", {"inside.frozen": True}, ("inside_fault", *_LAMPS), AT_ONCE_S, None, True, "lamps"),
    Trouble("inside covered", {"inside_gain": 0.002}, ("inside_fault", *_LAMPS), hidden=True, needs="lamps"),
    Trouble("half the lamps out", _banks(0.4, 0.4, 0.4), _LAMPS, hidden=True, needs="lamps"),
    # A bank is found when it burns, and a loss that stray light could explain takes a test.
    Trouble("a bank dead", _banks(0.8, 0.0, 0.8), _LAMPS, AT_ONCE_S, None, True, "lamps"),
    Trouble("lamps at 55 %", _banks(0.55, 0.55, 0.55), _LAMPS, AT_ONCE_S, 1800, True, "lamps"),
)


def _of_sealed_sensor(name: str, alarm: str, needs: str) -> list[Trouble]:
    """Unplugged, a Modbus sensor is silent and a loop is open."""
    own: dict[str, tuple[str, str, object]] = {
        "slow": ("modbus", "delay_ms", 600),
        "garbled": ("modbus", "garbles", True),
        "refusing": ("modbus", "refuses", 4),
        "signalling a fault": ("loops", "loop_ma", 22.0),
    }
    return [
        Trouble(f"{name} {how}", {f"{name}.{attribute}": value}, (alarm,), needs=f"{needs} {kind}")
        for how, (kind, attribute, value) in own.items()
    ]


OF_THE_LINES = (
    *_of_sealed_sensor("lux", "lux_missing", ""),
    *_of_sealed_sensor("meter", "meter_fault", "meter"),
    *_of_sealed_sensor("inside", "inside_fault", "lamps"),
)
