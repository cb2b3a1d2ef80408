"""The whole device under CPython, for days, across awkward dates and under seeded random faults."""

import json
import math
import random
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from host_sim.builder.build import site_files
from host_sim.hardware.board import SimulatedBoard
from host_sim.hardware.interpreter import TICKS_PERIOD
from host_sim.hardware.world import World
from portalux import utc
from portalux.control.status import alarm_names
from portalux.device import records
from portalux.device.loop import Device
from tools.bench.large_sites import request
from tools.soak import troubles
from tools.soak.running_board import held_items, join_idle_sleeps
from tools.soak.sites import Reality
from tools.soak.troubles import AT_ONCE_S, DAYLIGHT_L20, SHORTFALL, Trouble

# Each run has its moment in the middle. The ESP32 counts from 2000, so its 32 bits end in 2068.
RUNS = (
    ("pico", datetime(2038, 1, 19, 3, 14, 8, tzinfo=UTC), ("meter", "lamps", "modbus", "direction")),
    ("esp32", datetime(2068, 1, 19, 3, 14, 8, tzinfo=UTC), ("meter", "lamps")),
    ("esp32", datetime(2038, 1, 19, 3, 14, 8, tzinfo=UTC), ("road", "direction")),
    ("pico", datetime(2068, 1, 19, 3, 14, 8, tzinfo=UTC), ("meter",)),
    ("pico", datetime(2040, 6, 21, 9, tzinfo=UTC), ("meter", "lamps", "loops")),
    ("pico", datetime(2032, 2, 29, 12, tzinfo=UTC), ()),
)
TICK_S = 20
RECOVERY_S = 20 * 60  # the longest that an alarm is held after its cause, and a little
UNSAVED_BATCH_S = 3600 + TICK_S
MOST_HELD_ITEMS = 12_000  # bytes, characters and list entries, in all that the device's objects hold
MOST_BLOCKS = 130
_CREW_S, _POSTED_S, _REPEATING_S = 1200, 900, 1200
_CLEANED_REGISTER, _SPEED_REGISTER = 3, 4

# What only a whole device can suffer. The paths start at the simulated board.
_OF_THE_BOARD = (
    Trouble("bus shorted", {"port.sda_held_for_clocks": math.inf}, ("bus_stuck",)),
    Trouble("filesystem full", {"filesystem.blocks": 0}, ("storage_fault",), named_s=None),
    Trouble("generator", {"cabinet.generator": True}, ("generator",), needs="lamps"),
    Trouble("no entry", {"cabinet.no_entry": True}, named_s=None, needs="direction"),
)


class SoakError(Exception):
    pass


@dataclass
class Running:
    trouble: Trouble
    until_s: int
    undo: Callable[[], None]
    daylight_s: int = 0  # unbroken, since it began or the board last started
    shown_s: int = 0  # the same, since it could be seen; a `cleaned` that is not true restarts this once
    is_named: bool = False
    is_said_clean: bool = False

    def share_of_need(self) -> float:
        """Less than all of it only while the trouble may still be unnoticed. An alarm excuses nothing."""
        lit_s = self.trouble.lit_s
        is_unseen = not self.is_named and (lit_s is None or self.daylight_s <= lit_s - AT_ONCE_S - TICK_S)
        return self.trouble.unseen_share if is_unseen else 1.0


class Soak:
    def __init__(
        self,
        board: str,
        middle: datetime,
        features: tuple[str, ...],
        hours: int,
        seed: int,
        faults_an_hour: float = 1,
        as_flashed: bool = True,
    ) -> None:
        # In the southern hemisphere and far east, so that the January dates fall in daylight.
        start_s = int((middle - timedelta(hours=hours / 2)).timestamp())
        self.reality = Reality(board, -37, 145 if middle.hour < 6 else 9, features, start_s, hours // 24 + 1, seed)
        self.site, self.features, self.duration_s = self.reality.flashed.site, features, 3600 * hours
        self.board = SimulatedBoard(self.reality.flashed, World(start_s, seed=seed), as_flashed=as_flashed)
        self.board.cabinet.lamps = self.reality.lamps
        if "modbus" not in features:  # the sensors' line has its own times to keep
            join_idle_sleeps(self.board.port)
        self.random, self.fault_chance = random.Random(f"{seed} {board} {middle}"), faults_an_hour * TICK_S / 3600
        # The first boot, and each later one, meets the wrap of `ticks_ms` ten minutes in.
        self.board.port.ticks_at_boot = self.board.port.ticks_offset = TICKS_PERIOD - 600_000
        self.faults = Counter[str]()
        self.history: list[tuple[int, str]] = []
        self.running: list[Running] = []
        self._last_cure: tuple[Trouble, int] | None = None  # and the resets before it
        self.now_s = self.untroubled_s = self.resets = self.posted_until_s = self.repeating_until_s = 0
        self.by_hand: dict[str, tuple[float, int]] = {}  # for a zone: its share of full light, and until when
        self.dim_s = [0] * len(self.site["output"])
        self.longest_dim_s = self.most_burn_s = self.unsavable_s = 0

    def run(self) -> None:
        """Raises SoakError."""
        board, world = self.board, self.board.world
        try:
            for self.now_s in range(0, self.duration_s, TICK_S):  # noqa: B020
                world.lux, world.l20 = self.reality.at(world.utc_s)
                if self.reality.tunnel:
                    world.stray_lux = self.reality.tunnel.lux(0.0, world.lux, TICK_S)
                self._meddle()
                self._run_tick()
                self._check()
        finally:
            board.close()

    def _run_tick(self) -> None:
        if self.now_s >= self.repeating_until_s:
            self.board.run(TICK_S)
            return
        for _ in range(0, TICK_S, 2):
            for one in self.running:
                if one.trouble.hidden and not one.is_said_clean and self._names(one.trouble):
                    one.shown_s, one.is_said_clean = 0, True
            self.board.port.uart_in.extend(request(6, _CLEANED_REGISTER, 7))
            self.board.run(2)

    def _meddle(self) -> None:
        board, port, chance = self.board, self.board.port, self.random
        for one in [one for one in self.running if one.until_s <= self.now_s]:
            self.running.remove(one)
            one.undo()
            self.history.append((self.now_s, "cured: " + one.trouble.name))
            if one.trouble.hidden:
                self._say_cleaned()
                self._last_cure = one.trouble, len(port.resets)
                return
        if self._last_cure:
            self._repeat_if_cut_off(*self._last_cure)
            self._last_cure = None
        port.console_out.clear()
        port.uart_out.clear()
        if chance.random() >= self.fault_chance:
            return
        passing: dict[str, Callable[[], object]] = {
            "sensor reset": board.cabinet.lux.power_on,
            "bus cut off in mid-byte": lambda: setattr(
                port, "sda_held_for_clocks", port.sda_held_for_clocks or chance.randrange(1, 9)
            ),
            "power cut": board.cut_power,
            "power cut in a save": lambda: setattr(board, "changes_until_power_cut", chance.randrange(4)),
            "console noise": lambda: port.console_in.extend(chance.randbytes(3000)),
            "Modbus noise": lambda: port.uart_in.extend(chance.randbytes(1000)),
            "a master oversteps" if "lamps" not in self.features else "a lower speed is posted": self._write_modbus,
            "a master repeats `cleaned`": lambda: setattr(self, "repeating_until_s", self.now_s + _REPEATING_S),
            "a zone is set by hand": self._override_zone,
            "the site is edited": self._edit_site,
        }
        lasting = [(one, root) for one, root in self._troubles() if self._may_begin(one)]
        # Seldom two at once: a device that is always at full light shows nothing.
        if lasting and chance.random() < 0.6 / (1 + 2 * len(self.running)):
            self._begin(*chance.choice(lasting))
        else:
            name = chance.choice(list(passing))
            self._note(name)
            passing[name]()

    def _say_cleaned(self) -> None:
        self.board.port.console_in.extend(b"\x15cleaned\r" + b"cleaned lamps\r" * ("lamps" in self.features))

    def _repeat_if_cut_off(self, trouble: Trouble, resets_before: int) -> None:
        """If the power failed while the cure was being saved, its alarm is back, and the technician is still there."""
        if len(self.board.port.resets) > resets_before:
            self.history.append((self.now_s, "the cure is typed again"))
            self._say_cleaned()
            if "clock.offset_s" in trouble.changes:
                self.board.port.console_in.extend(f"time set {utc.to_text(self.board.world.utc_s)}\r".encode())

    def _note(self, fault: str) -> None:
        self.faults[fault] += 1
        self.history.append((self.now_s, fault))

    def _troubles(self) -> list[tuple[Trouble, object]]:
        in_cabinet = (*troubles.SENSING, *troubles.OF_THE_LINES)
        return [(one, self.board.cabinet) for one in in_cabinet] + [(one, self.board) for one in _OF_THE_BOARD]

    def _may_begin(self, trouble: Trouble) -> bool:
        """A hidden trouble comes alone, and to a device that has got over the last."""
        others = [one.trouble for one in self.running]
        if not trouble.can_befall(self.features) or trouble in others or any(other.hidden for other in others):
            return False
        return not trouble.hidden or (not others and self.board.relay())

    def _begin(self, trouble: Trouble, root: object) -> None:
        self._note(trouble.name)
        before = trouble.begin(root)
        least_s = 3600 if trouble.noisy_sensor else trouble.named_s or 1800
        lasts_s = self.random.randrange(round(TICK_S / self.fault_chance) // 2) + min(least_s, self.duration_s // 6)
        self.running.append(Running(trouble, self.now_s + lasts_s, lambda: troubles.put(root, before)))

    def _write_modbus(self) -> None:
        """With `allow_dimming` it posts 50 km/h. Without, it tries to take away a crew's light."""
        register, value = (_SPEED_REGISTER, 50) if "lamps" in self.features else (self.random.randrange(2), 0)
        if "lamps" in self.features:
            self.posted_until_s = self.now_s + _POSTED_S + TICK_S
        elif self.board.command(f"\x15override 100 {_CREW_S // 60}")[-1].startswith("ok"):
            zones = [output["zone"] for output in self.site["output"]]
            self.by_hand = dict.fromkeys(zones, (1.0, self.now_s + _CREW_S - 3 * TICK_S))
        self.board.port.uart_in.extend(request(6, register, value))

    def _override_zone(self) -> None:
        """To full, or to a fifth. The other zones must not notice."""
        output, percent = self.random.choice(self.site["output"]), self.random.choice((100, 20))
        if self.board.command(f"\x15override {percent} {_CREW_S // 120} {output['name']}")[-1].startswith("ok"):
            slack_s = 3 * TICK_S * (1 if percent < 100 else -1)
            self.by_hand[output["zone"]] = (percent / 100, self.now_s + _CREW_S // 2 + slack_s)

    def _edit_site(self) -> None:
        self.board.filesystem.files.update(site_files(self.reality.edited()))
        self.board.cut_power()

    def _alarms(self) -> list[str]:
        device = self.board.device()
        return alarm_names(device.status.alarms) if device else []

    def _names(self, trouble: Trouble) -> bool:
        return any(alarm in trouble.alarms for alarm in self._alarms())

    def _fail(self, what: str) -> None:
        running, alarms = [one.trouble.name for one in self.running], self._alarms()
        raise SoakError(f"{utc.to_text(self.board.world.utc_s)}: {what}, with faults {running} and alarms {alarms}")

    def _check(self) -> None:
        board, device = self.board, self.board.device()
        if set(board.port.resets) - {"power"}:
            self._fail(f"the firmware reset itself: {board.port.resets}, {board.filesystem.files.get('/boot.dat')!r}")
        has_reset, self.resets = len(board.port.resets) > self.resets, len(board.port.resets)
        if has_reset:
            self.by_hand.clear()
        goes_on = board.world.l20 > DAYLIGHT_L20 and not has_reset
        for one in self.running:
            noisy = one.trouble.noisy_sensor
            shows = one.shown_s or not noisy or getattr(board.cabinet, noisy).is_wrong_by(1 - SHORTFALL)
            one.daylight_s = one.daylight_s + TICK_S if goes_on else 0
            one.shown_s = one.shown_s + TICK_S if goes_on and shows else 0
            one.is_named = one.is_named or self._names(one.trouble)
        self._check_light()
        if device and device.steps:
            self._check_relay()
            self._check_counters(device)
        if board.filesystem.used_blocks() > MOST_BLOCKS:
            self._fail("the files keep growing")
        if self.now_s % 300 == 0 and held_items(device) > MOST_HELD_ITEMS:
            self._fail("the device's memory keeps growing")

    def _needed_cd_m2(self, index: int) -> float:
        """No more than the zone's lamps can give."""
        cabinet, l20, outputs = self.board.cabinet, self.board.world.l20, self.site["output"]
        is_shed = cabinet.generator and not cabinet.fire
        most = sum(
            bank["full_cd_m2"] * share
            for bank, share in zip(outputs, cabinet.lamps)
            if bank["zone"] == outputs[index]["zone"] and not (is_shed and bank["shed"])
        )
        by_hand, until_s = self.by_hand.get(outputs[index]["zone"], (0.0, 0))
        if cabinet.fire or (self.now_s < until_s and by_hand == 1):
            return most
        if l20 <= DAYLIGHT_L20:
            return self.site["portal"]["night_cd_m2"] if cabinet.lamps[index] > 0.5 else 0.0
        needed = self.reality.truth.needed_cd_m2(index, l20)
        if cabinet.no_entry and outputs[index]["zone"] in ("threshold", "transition"):
            needed = min(needed, self.site["portal"]["exit_cd_m2"])
        share = self.site["traffic"]["floor"] if self.now_s < self.posted_until_s else 1.0
        if self.now_s < until_s:  # a share of the zone's rated light, however new its lamps happen to be
            zone = [bank["full_cd_m2"] for bank in outputs if bank["zone"] == outputs[index]["zone"]]
            most = by_hand * min(most, self.site["portal"]["maintenance_factor"] * sum(zone))
        return min(most, (share or 1.0) * needed)

    def _check_light(self) -> None:
        share = min([one.share_of_need() for one in self.running], default=1.0)
        for index, output in enumerate(self.site["output"]):
            given, needed = self.board.cabinet.road_cd_m2(index), self._needed_cd_m2(index)
            self.dim_s[index] = self.dim_s[index] + TICK_S if given < SHORTFALL * share * needed else 0
            self.longest_dim_s = max(self.longest_dim_s, self.dim_s[index])
            if self.dim_s[index] > AT_ONCE_S:
                self._fail(f"{output['name']} has been too dim for 5 minutes: {given:.1f} of {needed:.1f} cd/m²")

    def _check_relay(self) -> None:
        is_up = self.board.relay()
        for one in self.running:
            if one.trouble.named_s and one.shown_s > one.trouble.named_s and (is_up or not one.is_named):
                self._fail(f"the relay has not dropped for {one.trouble.name}, or no alarm names it")
        device = self.board.device()
        # A failed save is tried again only every ten minutes, and a batch of minutes hourly.
        is_dimmed = any(share < 1 and self.now_s < until_s for share, until_s in self.by_hand.values())
        is_troubled = self.running or is_dimmed or device.storage.has_failed()
        self.untroubled_s = 0 if is_troubled else self.untroubled_s + TICK_S
        if self.untroubled_s > RECOVERY_S and not is_up:
            self._fail("the relay is down with nothing wrong")

    def _check_counters(self, device: Device) -> None:
        assert device.controller
        burn_s = device.controller.usage.burn_s[0]
        # A batch that a full filesystem refused stays unsaved for as long as it is refused.
        stored = self.board.filesystem.files.get(records.path_of("state"))
        saved_s = json.loads(stored.partition(b"\n")[2])["usage"]["threshold"][0] if stored else 0
        if burn_s < saved_s or burn_s < self.most_burn_s - UNSAVED_BATCH_S - self.unsavable_s:
            self._fail(f"the burn counter went back from {self.most_burn_s} to {burn_s} s")
        self.unsavable_s = self.unsavable_s + TICK_S if device.storage.has_failed() else 0
        if burn_s - saved_s > UNSAVED_BATCH_S + self.unsavable_s:
            self._fail("the counters are not being saved")
        self.most_burn_s = burn_s
