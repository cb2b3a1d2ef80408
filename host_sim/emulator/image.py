"""The MicroPython image that the emulator boots."""

import os
from pathlib import Path

from host_sim.errors import InputError

CACHED_NAME = "rpi-pico-w-20251209-v1.27.0.uf2"
_UF2_BLOCK_BYTES, _UF2_MAGIC, _RP2040_FAMILY = 512, b"UF2\n", (0xE48BFF56).to_bytes(4, "little")


def cached_path() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "portalux" / CACHED_NAME


def find(given: Path | None) -> Path:
    how = "download the Raspberry Pi Pico's MicroPython UF2 from micropython.org and pass it with --image"
    path = given or cached_path()
    if not path.is_file():
        missing = f"{path}: no such file;" if given else "no image is cached; run `make test` in a checkout, or"
        raise InputError(f"{missing} {how}")
    with path.open("rb") as file:
        block = file.read(_UF2_BLOCK_BYTES)
    if block[:4] != _UF2_MAGIC or block[28:32] != _RP2040_FAMILY:
        raise InputError(f"{path}: not a UF2 image for the RP2040; {how}")
    return path


def filesystem_start(image: Path) -> int:
    """Where littlefs begins in the 2 MB of flash. The Pico W's firmware is too large for the Pico's place."""
    return 0xA0000 if image.stat().st_size // 2 <= 0xA0000 else 0x12C000
