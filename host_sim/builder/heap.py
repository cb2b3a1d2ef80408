"""How much of a board's heap a site will take. tools/fits/heap.py measures the coefficients on the emulator."""

import ast
from functools import cache
from math import ceil

from host_sim.builder import firmware, linker, shrink
from portalux.hints import Numbers, Site

# Free once MicroPython has started. An ESP32's comes in pieces, as its memory does (ESP-IDF's heap regions).
# The newer chips have more, but are given only what the emulator can show to work.
_PICO, _ESP32 = (200_000,), (56_000, 56_000, 53_000)
PIECES = {"pico": _PICO, "pico2": _PICO, "esp32": _ESP32, "esp32-s3": _ESP32}
FREE_BYTES = {board: sum(pieces) for board, pieces in PIECES.items()}
SPARE_BYTES = 15_000
# Bytes of heap for each of `sizes`.
_COEFFICIENTS = (8038, 1.18, 194.321, 874.484, 1.025, 2365.363)
_ENTRIES = ("portalux.device.board", "portalux.device.start")
# Freed after the start. What they leave behind is in the fixed part.
_START_ONLY = {
    "portalux.site",
    "portalux.site_pins",
    "portalux.control.trust.site_checksums",
    "portalux.control.estimate.worst_case",
    "portalux.drivers.fitted",
}
_SLOT_BYTES, _BLOCK_BYTES = 4, 16


def _unused(site: Site) -> set[str]:
    """A module that is not named here is counted for every site."""
    is_used = {
        "control.trust.meter": site["meter"]["chip"],
        "control.lamps.inside": site["inside"]["chip"],
        "control.lamps.traffic": site["traffic"]["floor"],
        "control.lamps.generator": site["board"]["generator_pin"] is not None,
        "control.lamps.rotation": site["portal"]["rotate_banks"],
        "control.estimate.road": any(surface["road_class"] for surface in site["surface"]),
        "control.lamps.direction": site["board"]["direction_pin"] is not None or site["modbus"]["allow_dimming"],
        "control.lamps.fallback": any(output["fallback_percent"] for output in site["output"]),
        "daylight.brichambaut": site["model"]["clear_sky"] == "brichambaut",
        "daylight.liang_he": site["model"]["clear_sky"] == "liang-he",
        "device.registers": site["modbus"]["address"],
        "device.rs485": site["modbus"]["address"],
    }
    return {"portalux." + name for name, used in is_used.items() if not used}


@cache
def _imports(module: str) -> set[str]:
    tree = shrink.for_board(firmware.sources()[module].read_text(encoding="utf-8"))
    return {name for node in ast.walk(tree) for name in linker.imports_in(node)} & firmware.sources().keys()


@cache
def _compiled_bytes(module: str) -> int:
    return len(firmware.compile_module(firmware.sources()[module]))


def resident_modules(site: Site) -> set[str]:
    left_out = _START_ONLY | _unused(site)
    chips = (site["clock"]["chip"], site["lux"]["chip"], site["meter"]["chip"], site["inside"]["chip"])
    found = [*_ENTRIES, *("portalux.drivers." + chip.split("-")[0] for chip in chips if chip)]
    if "ads1115" in (site["lux"]["chip"], site["inside"]["chip"]):
        found.append("portalux.drivers.polled")
    for name in found:
        found += _imports(name) - left_out - set(found)
    return set(found)


def _horizon_bytes(horizon: Numbers) -> int:
    """As `portalux.device.start` packs it."""
    point_bytes = 1 if all(isinstance(point, int) for point in horizon) else _SLOT_BYTES
    return _BLOCK_BYTES * (1 + ceil(point_bytes * len(horizon) / _BLOCK_BYTES)) if horizon else 0


def _data_bytes(value: object) -> int:
    """Of parsed JSON, without its tables. A small integer lives in its slot; a float or a text needs blocks."""
    if isinstance(value, dict):
        return sum(_horizon_bytes(one) if key == "horizon" else _data_bytes(one) for key, one in value.items())
    if isinstance(value, list):
        return sum(_SLOT_BYTES + _data_bytes(one) for one in value)
    if isinstance(value, str):
        return _BLOCK_BYTES * (2 + len(value.encode()) // _BLOCK_BYTES)
    return _BLOCK_BYTES if isinstance(value, float) else 0


def _kept_bytes(site: Site) -> int:
    """A board keeps no timetable, and of its surfaces only the horizons."""
    surfaces = [{"horizon": one["horizon"]} for one in site["surface"]]
    return _data_bytes({**site, "surface": surfaces}) - _data_bytes(site["traffic"]["timetable"])


def sizes(site: Site) -> tuple[int, ...]:
    """A fixed part, the compiled code that stays loaded, surfaces, outputs, the site's values, and a sensors' line."""
    code_bytes = sum(map(_compiled_bytes, resident_modules(site)))
    return 1, code_bytes, len(site["surface"]), len(site["output"]), _kept_bytes(site), site["sensor_bus"]["is_used"]


def needed_bytes(site: Site) -> int:
    return round(sum(size * coefficient for size, coefficient in zip(sizes(site), _COEFFICIENTS)))
