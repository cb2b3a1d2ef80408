"""The whole device under CPython, for days, across awkward dates and under seeded random faults.

python -m tools.soak [HOURS [SEED]]    HOURS is for each of the five runs, 48 unless given
"""

import math
import random
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from host_sim import shipped, site_file
from host_sim.hardware.board import SimulatedBoard
from host_sim.hardware.interpreter import TICKS_PERIOD
from host_sim.hardware.world import World
from host_sim.logs import synthetic
from host_sim.simulation.replay import new_controller
from portalux import utc
from portalux.device import records
from portalux.reading import Reading

# Each run has its moment in the middle. The ESP32 counts from 2000, so its 32 bits end in 2068.
RUNS = (
    ("pico", datetime(2038, 1, 19, 3, 14, 8, tzinfo=UTC)),
    ("esp32", datetime(2068, 1, 19, 3, 14, 8, tzinfo=UTC)),
    ("esp32", datetime(2038, 1, 19, 3, 14, 8, tzinfo=UTC)),
    ("pico", datetime(2068, 1, 19, 3, 14, 8, tzinfo=UTC)),
    ("pico", datetime(2032, 2, 29, 12, tzinfo=UTC)),
)
TICK_S = 20
LONGEST_DIM_S = 15 * 60
SHORTFALL = 0.9
UNSAVED_BATCH_S = 3600 + TICK_S
MOST_HELD_ITEMS = 12_000  # bytes, characters and list entries, in all that the device's objects hold
MOST_BLOCKS = 130


class SoakError(Exception):
    pass


def held_items(root: object) -> int:
    """The size of everything reachable through the firmware's own objects."""
    total, seen, pending = 0, set(), [root]
    while pending:
        value = pending.pop()
        if id(value) in seen:
            continue
        seen.add(id(value))
        if isinstance(value, str | bytes | bytearray):
            total += len(value)
        elif isinstance(value, list | tuple | set | dict):
            total += len(value)
            pending += value.values() if isinstance(value, dict) else value
        elif type(value).__module__.startswith("portalux."):
            pending += vars(value).values()
    return total


@dataclass
class Undo:
    at_s: int
    action: Callable[[], object]


class Soak:
    def __init__(self, board: str, middle: datetime, hours: int, seed: int, faults_an_hour: float = 1.0) -> None:
        # In the southern hemisphere and far east, so that the January dates fall in daylight.
        longitude = 145 if middle.hour < 6 else 9
        text = shipped.DEMO_SITE.read_text().replace("= 46.0", "= -37").replace("= 9.0", f"= {longitude}")
        loaded = site_file.parse(text, "the soak's site", board)
        start = middle - timedelta(hours=hours / 2)
        self.site, self.duration_s = loaded.site, 3600 * hours
        self.weather = synthetic.weather(self.site, (start - timedelta(days=1)).date(), hours // 24 + 4, seed)
        self.board = SimulatedBoard(loaded, World(int(start.timestamp())))
        self.random, self.fault_chance = random.Random(f"{seed} {board} {middle}"), faults_an_hour * TICK_S / 3600
        # The first boot, and each later one, meets the wrap of `ticks_ms` ten minutes in.
        self.board.port.ticks_at_boot = self.board.port.ticks_offset = TICKS_PERIOD - 600_000
        self.healthy = new_controller(self.site)  # with the true time and the true light
        self.faults = Counter[str]()
        self.undos: list[Undo] = []
        self.dim_s = self.most_burn_s = self.unsavable_s = self.most_held = 0

    def run(self) -> None:
        """Raises SoakError."""
        try:
            for now_s in range(0, self.duration_s, TICK_S):
                world = self.board.world
                world.lux = self.weather.columns["lux"][(world.utc_s - self.weather.times[0]) // 60]
                self._meddle(now_s)
                self.board.run(TICK_S)
                self._check()
        finally:
            self.board.close()

    def _for_a_while(self, now_s: int, target: object, name: str, value: object, normal: object) -> None:
        setattr(target, name, value)
        self.undos.append(Undo(now_s + self.random.randrange(TICK_S, 2400), lambda: setattr(target, name, normal)))

    def _meddle(self, now_s: int) -> None:
        for undo in [undo for undo in self.undos if undo.at_s <= now_s]:
            self.undos.remove(undo)
            undo.action()
        board, port, cabinet, chance = self.board, self.board.port, self.board.cabinet, self.random
        port.console_out.clear()
        port.uart_out.clear()
        if chance.random() >= self.fault_chance:
            return
        jump_s = chance.choice((-1, 1)) * chance.choice((2, 90, 12 * 3600, 86400, 365 * 86400))
        faults: dict[str, Callable[[], object]] = {
            "sensor unplugged": lambda: self._for_a_while(now_s, cabinet.lux, "plugged_in", False, True),
            "clock unplugged": lambda: self._for_a_while(now_s, cabinet.clock, "plugged_in", False, True),
            "sensor reset": cabinet.lux.power_on,
            "bus cut off in mid-byte": lambda: setattr(port, "sda_held_for_clocks", chance.randrange(1, 9)),
            "bus shorted": lambda: self._for_a_while(now_s, port, "sda_held_for_clocks", math.inf, 0),
            "power cut": board.cut_power,
            "power cut in a save": lambda: setattr(board, "changes_until_power_cut", chance.randrange(4)),
            "clock jump": lambda: self._for_a_while(now_s, cabinet.clock, "offset_s", jump_s, 0),
            "console noise": lambda: port.console_in.extend(chance.randbytes(3000)),
            "Modbus noise": lambda: port.uart_in.extend(chance.randbytes(1000)),
            "filesystem full": lambda: self._for_a_while(now_s, board.filesystem, "blocks", 0, 352),
        }
        name = chance.choice(list(faults))
        self.faults[name] += 1
        faults[name]()

    def _fail(self, what: str) -> None:
        raise SoakError(f"{utc.to_text(self.board.world.utc_s)}: {what}, after {dict(self.faults)}")

    def _check(self) -> None:
        board, world = self.board, self.board.world
        l20 = self.healthy.step(world.utc_s, TICK_S, Reading(world.jitter(world.lux))).l20
        needed = min(1.0, self.site["portal"]["k"] * l20 / self.site["output"][0]["full_cd_m2"])
        relay_says_healthy = board.port.high_share.get(self.site["board"]["fault_relay_pin"])
        self.dim_s = self.dim_s + TICK_S if board.light() < SHORTFALL * needed and relay_says_healthy else 0
        if self.dim_s > LONGEST_DIM_S:
            self._fail("the lamps have been too dim for 15 minutes with no alarm")
        if set(board.port.resets) - {"power"}:
            self._fail(f"the firmware reset itself: {board.port.resets}, {board.filesystem.files.get('/boot.dat')!r}")
        if board.filesystem.used_blocks() > MOST_BLOCKS:
            self._fail("the files keep growing")
        if world.now_ms // 1000 % 300 < TICK_S and (device := board.device()) and device.steps:
            self.most_held = max(self.most_held, held_items(device))
            if self.most_held > MOST_HELD_ITEMS:
                self._fail("the device's memory keeps growing")
        self._check_counters(board.device())

    def _check_counters(self, device: Any) -> None:
        if not (device and device.steps):
            return
        burn_s = device.controller.usage.burn_s[0]
        # A batch that a full filesystem refused stays unsaved for as long as it is refused.
        stored = self.board.filesystem.files.get(records.path_of("state"))
        saved_s = records.decode("state", stored)["usage"]["threshold"][0] if stored else 0
        if burn_s < saved_s or burn_s < self.most_burn_s - UNSAVED_BATCH_S - self.unsavable_s:
            self._fail(f"the burn counter went back from {self.most_burn_s} to {burn_s} s")
        self.unsavable_s = self.unsavable_s + TICK_S if device.storage.has_failed() else 0
        if burn_s - saved_s > UNSAVED_BATCH_S + self.unsavable_s:
            self._fail("the counters are not being saved")
        self.most_burn_s = burn_s


def main(hours: int = 48, seed: int = 1) -> None:
    for board, middle in RUNS:
        soak = Soak(board, middle, hours, seed)
        try:
            soak.run()
        except SoakError as error:
            sys.exit(f"{board}: {error}")
        faults = f"{soak.faults.total()} faults, {len(soak.board.port.resets)} of them power cuts"
        print(f"{board:<6}{hours} h around {middle:%Y-%m-%d %H:%M}: passed, with {faults}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
