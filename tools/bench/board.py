"""The firmware's speed and memory on the emulated RP2040 at 125 MHz. Emulated time is repeatable.

python -m tools.bench.board [PART ...]    PART is speed, sealed, leak, esp32 or pico; by default, all five
"""

import ast
import random
import sys
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import tomli_w

from host_sim import site_file
from host_sim.builder import heap
from host_sim.emulator.pico import EmulatedPico
from host_sim.site_file import SiteFile
from portalux.device import records
from tools.bench import large_sites
from tools.bench.figures import show
from tools.bench.large_sites import LUX, START_S
from tools.bench.step_probe import StepProbe

HERE = Path(__file__).parent
SITE = site_file.load(HERE / "site.toml")
DIRTY = {"window_permille": 700, "snow": "auto", "usage": {}}  # then each reading is weighed twice
SENSOR = {"chip": "modbus", "register": 2, "format": "u32", "scale": 0.1}
CLOCK_HZ = 125e6
SETTLING_STEPS = 240  # longer than the hold, and than any event waits to be written
LEAK_STEPS = 5000
BUSY_S = 600


def sealed_site(with_inside: bool) -> SiteFile:
    """The benchmark's site with a road class, and with the sensors that the wiring page recommends."""
    given = tomllib.loads((HERE / "site.toml").read_text())
    given["lux"] |= SENSOR | {"address": 1}
    given["meter"] = {"chip": "ads1115"}
    given["surface"][0]["road_class"] = "R3"
    if with_inside:
        given["inside"] = SENSOR | {"address": 2, "output": "threshold", "lux_per_cd_m2": 15.5}
    return site_file.parse(tomli_w.dumps(given), "the sealed site")


def new_pico(site: SiteFile, files: dict[str, bytes] | None = None) -> EmulatedPico:
    return large_sites.new_pico(site, (), {records.path_of("state"): records.encode("state", DIRTY)} | (files or {}))


def timed_pico(site: SiteFile = SITE) -> EmulatedPico:
    """With on_board/timing.py in the place of main.py."""
    pico = new_pico(site, {"/main.py": b""})
    pico.run(0.5)
    pico.execute((HERE / "on_board" / "timing.py").read_text())
    return pico


def from_outside(site: SiteFile = SITE, start_within_s: float | None = 3) -> list[bool]:
    """The firmware exactly as it is flashed, for a minute of flickering light that brightens."""
    pico = new_pico(site)
    pico.run_until(lambda: pico.light() < 0.99, 10)
    start_s, probe = pico.seconds, StepProbe(pico)
    pico.run(1)  # the end of the start, in which the loop catches up with its seconds
    cycles, chance = pico.mcu.core.cycles, random.Random(1)
    for second in range(60):
        pico.world.lux = LUX * chance.uniform(0.5, 1.5) * 1.02**second
        pico.world.l20 = pico.world.lux / 28
        pico.run(1)
    busy = (pico.mcu.core.cycles - cycles) / 60 / CLOCK_HZ
    return [
        show("From reset to a controlled output", start_s, "s", most=start_within_s),
        show(
            f"A control step with its chips, the longest of {len(probe.steps_s)}",
            1000 * probe.longest_s(),
            "ms",
            most=8,
        ),
        show("  of which reading the chips, the median", 1000 * median(probe.chips_s), "ms"),
        show("Processor busy, with nobody talking", 100 * busy, "%", most=3),
        show("Free heap after a collection", int(pico.command("version")[2].split()[0]) / 1000, "kB"),
    ]


def talk(pico: EmulatedPico) -> None:
    """Have every report asked for, and every register read amid line noise, from a little later on."""

    def send() -> None:
        pico.console.to_board.extend("\r".join(large_sites.COMMANDS).encode() + b"\r")
        pico.console.pump()

    def poll(noise: bytes) -> None:
        pico.modbus.to_board.extend(noise + large_sites.request(4, 0, large_sites.REGISTERS))
        pico.modbus.pump()

    pico.mcu.clock.create_alarm(send).schedule(0.3e9)
    for index in range(8):
        noise = bytes(range(1, 240)) * (index % 2)
        pico.mcu.clock.create_alarm(lambda noise=noise: poll(noise)).schedule(0.4e9 + 0.9e9 * index)


def value(pico: EmulatedPico, expression: str) -> Any:
    return ast.literal_eval(pico.execute(f"print('=', {expression})", 600).rpartition("= ")[2].strip())


def settled_free_bytes(pico: EmulatedPico) -> int:
    """What the controller holds depends on the sun and the light, so every figure is taken under the same."""
    pico.world.lux, pico.cabinet.clock.offset_s = LUX, START_S - pico.world.utc_s
    value(pico, f"run_steps({SETTLING_STEPS})")
    # In a command of its own. The collector takes any word on the C stack for a pointer, and what
    # the steps leave there keeps a dead object or two alive: 16 bytes one time and 64 the next.
    return int(value(pico, "board.free_bytes()"))


def leak() -> list[bool]:
    """A number that starts as a shared constant takes a block once, when it is first learned. A leak goes on."""
    pico = timed_pico()
    free_bytes = [settled_free_bytes(pico)]
    for _ in range(2):
        for block in range(10):
            pico.world.lux = LUX * (1 + block % 3)
            value(pico, f"run_steps({LEAK_STEPS // 10})")
        free_bytes.append(settled_free_bytes(pico))
    return [
        show(f"Heap taken in the first {LEAK_STEPS:,} steps", free_bytes[0] - free_bytes[1], "B"),
        show(f"Heap lost in the next {LEAK_STEPS:,}", free_bytes[1] - free_bytes[2], "B", most=0),
    ]


def from_inside() -> list[bool]:
    pico = timed_pico()
    day = range(START_S, START_S + 12 * 3600, 3 * 3600)
    sun_us = max(value(pico, f"sun_and_clear_sky_us({at})") for at in day)
    met = [show("Sun and Liang-He on one plane", sun_us / 1000, "ms", most=2.3)]
    minute_us = max(value(pico, f"minute_us({at + 1800})") for at in day)
    met.append(show("All of a minute's model work", minute_us / 1000, "ms", most=150))
    return [*met, longest_turn(pico)]


def longest_turn(pico: EmulatedPico) -> bool:
    quiet_us = value(pico, "longest_turn_us(45)")
    talk(pico)
    longest_us = max(quiet_us, value(pico, "longest_turn_us(12)"))
    return show("Longest turn of the loop, flash writes aside", longest_us / 1000, "ms", most=25)


def sealed() -> list[bool]:
    """The first step waits for the sensors' first replies, so the start has no limit of its own here."""
    met = []
    for with_inside in (False, True):
        print("With a Modbus lux sensor and a 4-20 mA meter" + ", and a Modbus inside sensor" * with_inside)
        site = sealed_site(with_inside)
        met += [*from_outside(site, None), longest_turn(timed_pico(site))]
    return met


def largest(board: str) -> list[bool]:
    """The largest site that `flash` takes for this board's heap. An ESP32's has every feature of release 0.2.0."""
    features = [*large_sites.FEATURES, *(large_sites.FURTHER_FEATURES if board == "pico" else ())]
    site = large_sites.largest_site(heap.FREE_BYTES[board], features)
    surfaces, horizon = site.site["surface"], site.site["lux"]["horizon"]
    kind = "decimal" if isinstance(horizon[0], float) else "whole"
    print(f"With the {board}'s heap: 8 outputs, and horizons of {len(horizon)} {kind} numbers")
    pico = large_sites.new_pico(site, heap.PIECES[board])
    pico.run_until(lambda: pico.light() < 0.99, 10)
    return [
        show("  Surfaces", len(surfaces), "", least=16 if board == "pico" else 12),
        show("  From reset to a controlled output", pico.seconds, "s", most=7),
        show(f"  Least free heap in {BUSY_S} busy seconds", large_sites.keep_busy(pico, BUSY_S) / 1000, "kB", least=15),
    ]


PARTS: dict[str, Callable[[], list[bool]]] = {
    "speed": lambda: from_outside() + from_inside(),
    "sealed": sealed,
    "leak": leak,
    "esp32": partial(largest, "esp32"),
    "pico": partial(largest, "pico"),
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"no such part: {', '.join(unknown)}; use {', '.join(PARTS)}")
    met = [is_met for part in sys.argv[1:] or PARTS for is_met in PARTS[part]()]
    sys.exit(not all(met))
