"""Large sites, and an emulated board with a given heap that is kept busy with questions."""

import struct
from collections.abc import Collection, Sequence
from itertools import cycle
from math import sin

import tomli_w

from host_sim import site_file
from host_sim.builder import build, fitting, heap
from host_sim.emulator import image
from host_sim.emulator.pico import EmulatedPico
from host_sim.errors import InputError
from host_sim.hardware.cabinet import Cabinet
from host_sim.hardware.world import World
from host_sim.site_file import SiteFile
from portalux.control.controller import Controller
from portalux.device import records, register_map
from portalux.device.modbus import crc16
from portalux.hints import Table

START_S = 1782020660  # 05:44:20 UTC on 21 June 2026: the sun is on the sensor's horizon, which costs the most
LUX = 20000
REGISTERS = min(125, sum(row[1] * row[2] for row in register_map.INPUTS))  # the most that one request may ask for
COMMANDS = (
    *("help", "status", "status json", "why", "today", "config", "alarms", "counters"),
    *("journal", "journal minutes", "journal dump", "selftest", "auto", "snow on", "snow auto", "version"),
)
FEATURES: dict[str, Table] = {
    "meter": {"meter": {"chip": "ads1115"}},
    "modbus": {"modbus": {"address": 1, "allow_writes": True}},
    "inside": {"inside": {"chip": "veml7700", "output": "luminaires-1", "lux_per_cd_m2": 15.5}},
    "traffic": {"traffic": {"floor": 0.6, "timetable": ["sat-sun 06-10 class 2"], "utc_offset_hours": 1}},
    "contacts": {"board": {"fire_pin": 3, "generator_pin": 27, "heartbeat_pin": 28}},
    "rotation": {"portal": {"rotate_banks": True}},
}
# Release 0.2.0 had none of these. With them all, an ESP32 is too small.
_SENSOR = {"chip": "modbus", "register": 2, "format": "u32", "scale": 0.1}
FURTHER_FEATURES: dict[str, Table] = {
    "road": {},
    "fallback": {},
    "direction": {"modbus": {"allow_dimming": True}},
    "rs485": {"lux": _SENSOR | {"address": 1}, "inside": _SENSOR | {"address": 2}},
}
# Takes a block for each piece but the last, with a wall after it that is too large for the gaps which MicroPython's own
# start leaves. Then it walls up what the last piece does not need, and frees the blocks.
_CUT_THE_HEAP = b"""
import gc
pieces, last = %r, %d
walls = [None] * len(pieces)
for at in range(len(pieces)):
    pieces[at], walls[at] = bytearray(pieces[at]), bytearray(6000)
gc.collect()
ballast = bytearray(max(0, gc.mem_free() - last))
for at in range(len(pieces)):
    pieces[at] = None
gc.collect()
"""
_CONTACTOR_PINS = (16, 17, 18, 19, 20, 21, 22, 26)


def large_site(
    surfaces: int = 8, outputs: int = 8, points: int = 24, decimals: bool = False, features: Collection[str] = FEATURES
) -> SiteFile:
    """With the Pico's pins. The first two outputs are banks of one zone; each of the others is a zone of its own."""

    def horizon(turn: int) -> list[float]:
        return [round(16 + 8 * sin(turn + 12.6 * point / points), 1 if decimals else None) for point in range(points)]

    given: Table = {
        "format": 1,
        "name": "A large portal",
        "location": {"latitude": 46.1, "longitude": 9.1},
        "portal": {"heading": 100, "speed_kmh": 80, "design_l20": 5000, "sky_share": 0.1},
        "lux": {"tilt": 20, "azimuth": 120, "horizon": horizon(-1)},
        "surface": [
            {"name": f"surface-{index}", "share": 0.05, "reflectance": 0.2, "tilt": 5.5 * index}
            | {"azimuth": 21.5 * index, "horizon": horizon(index)}
            for index in range(surfaces)
        ],
        "output": [
            {"name": f"luminaires-{index}", "zone": "threshold" if index < 2 else "transition"}
            | {"distance_m": 10 * index * (index > 1), "full_cd_m2": 160.5, "min_duty": 0.08, "power_kw": 12.5}
            | {"contactor_pin": _CONTACTOR_PINS[index], "shed": index == 2 and "contacts" in features}
            for index in range(outputs)
        ],
    }
    if "road" in features:
        given["surface"][0]["road_class"] = "R3"
    for output in given["output"]:
        if "fallback" in features:
            output["fallback_percent"] = 30
        if "rs485" in features:  # the second line needs the pins
            del output["contactor_pin"]
    for feature in features:
        for name, keys in (FEATURES | FURTHER_FEATURES)[feature].items():
            given[name] = given.get(name, {}) | keys
    return site_file.parse(tomli_w.dumps(given), "the large site")


def largest_site(free_bytes: int, features: Collection[str] = FEATURES) -> SiteFile:
    """With 8 outputs: the most surfaces that `flash` takes, and then the horizons that take most."""

    def is_taken(site: SiteFile) -> bool:
        try:
            return not fitting.fit(site, free_bytes).change
        except InputError:
            return False

    surfaces = next(
        count for count in range(fitting.MAX_SURFACES, 0, -1) if is_taken(large_site(count, features=features))
    )
    taken = []
    for decimals in (False, True):
        points = 24
        while points <= 360 and is_taken(site := large_site(surfaces, 8, points, decimals, features)):
            taken.append(site)
            points += 2
    return max(taken, key=lambda site: heap.needed_bytes(site.site))


def new_pico(site: SiteFile, pieces: Sequence[int] = (), files: dict[str, bytes] | None = None) -> EmulatedPico:
    """`pieces` are the bytes in each piece of its free heap, if it is to have less than the emulated Pico has.

    It has run before: the stored state is read when the heap is at its fullest.
    """
    state = records.encode("state", Controller(site.site).learned())
    files = build.all_files(site) | {records.path_of("state"): state} | (files or {})
    if pieces:
        files["/boot.py"] = _CUT_THE_HEAP % (list(pieces[:-1]), pieces[-1])
    return EmulatedPico(image.find(None), Cabinet(site.site, World(START_S, LUX, l20=LUX / 28)), files)


def request(function: int, address: int, value: int) -> bytes:
    body = struct.pack(">BBHH", 1, function, address, value)
    return body + struct.pack("<H", crc16(body))


def keep_busy(pico: EmulatedPico, seconds: float) -> int:
    """The least free heap that `version` reports. Raises RuntimeError if a reply fails, or the board restarts.

    Every second or so there is a console command, then a Modbus read of the input registers, every other one after
    line noise. The light keeps changing.
    """
    began_s, free_bytes, last_up_s = pico.seconds, [], 0
    for turn, command in enumerate(cycle(COMMANDS)):
        next_s = pico.seconds + 1
        pico.world.lux = LUX * (1 + turn % 5 / 10)
        pico.world.l20 = pico.world.lux / 28
        reply = pico.command(command, 30)
        if not reply or any(line.startswith("error") or "storage_fault" in line for line in reply):
            raise RuntimeError(f"{command} gave {reply}")
        if pico.cabinet.site["modbus"]["address"]:
            pico.modbus.from_board.clear()
            pico.modbus.to_board.extend(bytes(range(2, 240)) * (turn % 2) + request(4, 0, REGISTERS))
            if not pico.run_until(lambda: len(pico.modbus.from_board) == 5 + 2 * REGISTERS, 2):
                raise RuntimeError(f"Modbus gave {pico.modbus.from_board.hex()}")
        pico.run(max(0.01, next_s - pico.seconds))
        if command == "version":
            up_s = int(reply[1].split()[1])
            if up_s <= last_up_s or not reply[1].endswith("last reset: power"):
                raise RuntimeError(reply[1])
            last_up_s = up_s
            free_bytes += [int(line.split()[0]) for line in reply if line.endswith("bytes free")]
            if pico.seconds - began_s >= seconds:
                break
    return min(free_bytes)
