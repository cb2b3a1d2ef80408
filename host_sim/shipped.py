"""Where the firmware's and the boards' files are, in a checkout and in an installed wheel alike."""

import runpy
from functools import cache
from pathlib import Path

import portalux
from host_sim.errors import InputError
from portalux.hints import PinMap
from portalux.site_pins import chip_of

BOARDS = ("pico", "esp32", "pico2", "esp32-s3")
_HERE = Path(__file__).parent
_ROOT = _HERE / "bundle" if (_HERE / "bundle").is_dir() else _HERE.parent

PACKAGE = Path(portalux.__file__).parent
MAIN = _ROOT / "firmware" / "main.py"
DEMO_SITE = _HERE / "demo.toml"


def pin_map_path(board: str) -> Path:
    if board not in BOARDS:
        raise InputError(f"there is no board {board!r}; use {', '.join(BOARDS[:-1])} or {BOARDS[-1]}")
    return _ROOT / "boards" / board / "pin_map.py"


@cache
def pin_map(board: str) -> PinMap:
    found: PinMap = runpy.run_path(str(pin_map_path(board)))["PIN_MAP"]
    return found


def board_for(machine: str) -> str | None:
    """The board whose pins are for the chip in this `sys.implementation._machine`, if there is one."""
    return next((board for board in BOARDS if pin_map(board)["chip"] == chip_of(machine)), None)
