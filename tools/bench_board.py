"""The firmware's speed and memory on the emulated RP2040 at 125 MHz. Emulated time is repeatable.

python -m tools.bench_board [STEPS]    STEPS is the length of the heap test, 5000 unless given
"""

import ast
import random
import struct
import sys
from pathlib import Path
from statistics import median
from typing import Any

from host_sim import site_file
from host_sim.emulator import image
from host_sim.emulator.pico import EmulatedPico
from host_sim.hardware.cabinet import Cabinet
from host_sim.hardware.world import World
from host_sim.link import build
from portalux.device import records
from portalux.device.modbus import crc16
from tools.figures import show
from tools.step_probe import StepProbe

HERE = Path(__file__).parent
SITE = site_file.load(HERE / "bench.toml")
START_S = 1782020660  # 05:44:20 UTC on 21 June 2026: the sun is on the sensor's horizon, which costs the most
LUX = 20000
DIRTY = {"window_permille": 700, "snow": "auto", "usage": {}}  # then each reading is weighed twice
CLOCK_HZ = 125e6
SETTLING_STEPS = 240  # longer than the hold, and than any event waits to be written
COMMANDS = "help,status,status json,why,today,config,alarms,counters,journal,journal minutes,selftest,version"


def new_pico(without: str = "") -> EmulatedPico:
    files = build.all_files(SITE) | {records.path_of("state"): records.encode("state", DIRTY)}
    files.pop(without, None)
    return EmulatedPico(image.find(None), Cabinet(SITE.site, World(START_S, LUX)), files)


def from_outside() -> list[bool]:
    """The firmware exactly as it is flashed, for a minute of flickering light that brightens."""
    pico = new_pico()
    pico.run_until(lambda: pico.light() < 0.99, 10)
    start_s, probe = pico.seconds, StepProbe(pico)
    pico.run(1)  # the end of the start, in which the loop catches up with its seconds
    cycles, chance = pico.mcu.core.cycles, random.Random(1)
    for second in range(60):
        pico.world.lux = LUX * chance.uniform(0.5, 1.5) * 1.02**second
        pico.run(1)
    busy = (pico.mcu.core.cycles - cycles) / 60 / CLOCK_HZ
    return [
        show("From reset to a controlled output", start_s, "s", most=3),
        show(f"A second's control step, the longest of {len(probe.steps_s)}", 1000 * max(probe.steps_s), "ms", most=5),
        show("  reading the chips before it, the median", 1000 * median(probe.chips_s), "ms"),
        show("Processor busy, with nobody talking", 100 * busy, "%", most=2),
        show("Free heap after a collection", int(pico.command("version")[-1].split()[0]) / 1000, "kB", least=90),
    ]


def talk(pico: EmulatedPico) -> None:
    """Have every report asked for, and every register read amid line noise, from a little later on."""
    request = struct.pack(">BBHH", 1, 4, 0, 61)
    request += struct.pack("<H", crc16(request))

    def send() -> None:
        pico.console.to_board.extend(COMMANDS.replace(",", "\r").encode() + b"\r")
        pico.console.pump()

    def poll(noise: bytes) -> None:
        pico.modbus.to_board.extend(noise + request)
        pico.modbus.pump()

    pico.mcu.clock.create_alarm(send).schedule(0.3e9)
    for index in range(8):
        noise = bytes(range(1, 240)) * (index % 2)
        pico.mcu.clock.create_alarm(lambda noise=noise: poll(noise)).schedule(0.4e9 + 0.9e9 * index)


def hurry(pico: EmulatedPico) -> None:
    """From now on a second passes in the cabinet whenever the clock chip's time is read."""
    clock = pico.cabinet.clock
    read = clock.read

    def read_later(count: int) -> bytes:
        pico.skipped_ms += 1000 * (clock.pointer == 0)
        return read(count)

    vars(clock)["read"] = read_later


def value(pico: EmulatedPico, expression: str) -> Any:
    return ast.literal_eval(pico.execute(f"print('=', {expression})", 600).rpartition("= ")[2].strip())


def settled_free_bytes(pico: EmulatedPico) -> int:
    """What the controller holds depends on the sun and the light, so every figure is taken under the same."""
    pico.world.lux, pico.cabinet.clock.offset_s = LUX, START_S - pico.world.utc_s
    value(pico, f"run_steps({SETTLING_STEPS})")
    # In a command of its own. The collector takes any word on the C stack for a pointer, and what
    # the steps leave there keeps a dead object or two alive: 16 bytes one time and 64 the next.
    return int(value(pico, "board.free_bytes()"))


def heap_lost_bytes(pico: EmulatedPico, steps: int) -> int:
    hurry(pico)
    before = settled_free_bytes(pico)
    for block in range(10):
        pico.world.lux = LUX * (1 + block % 3)
        value(pico, f"run_steps({steps // 10})")
    return before - settled_free_bytes(pico)


def from_inside(steps: int) -> list[bool]:
    """With on_board/timing.py in the place of main.py."""
    pico = new_pico(without="/main.py")
    pico.run(0.5)
    pico.execute((HERE / "on_board" / "timing.py").read_text())
    day = range(START_S, START_S + 12 * 3600, 3 * 3600)
    sun_us = max(value(pico, f"sun_and_clear_sky_us({at})") for at in day)
    met = [show("Sun and Liang-He on one plane", sun_us / 1000, "ms", most=2.3)]
    minute_us = max(value(pico, f"minute_us({at + 1800})") for at in day)
    met.append(show("All of a minute's model work", minute_us / 1000, "ms", most=150))
    quiet_us = value(pico, "longest_turn_us(45)")
    talk(pico)
    longest_us = max(quiet_us, value(pico, "longest_turn_us(12)"))
    met.append(show("Longest turn of the loop, flash writes aside", longest_us / 1000, "ms", most=25))
    if steps:
        met.append(show(f"Heap lost in {steps:,} more steps", heap_lost_bytes(pico, steps), "B", most=0))
    return met


if __name__ == "__main__":
    sys.exit(not all(from_outside() + from_inside(int(sys.argv[1]) if len(sys.argv) > 1 else 5000)))
