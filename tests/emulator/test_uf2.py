"""One file for a first install."""

import struct
from pathlib import Path
from types import SimpleNamespace

import pytest

from host_sim import site_file
from host_sim.cli import board
from host_sim.emulator.pico import EmulatedPico
from host_sim.hardware.cabinet import Cabinet
from host_sim.hardware.world import World
from tests.emulator.conftest import cached_image, status
from tests.support import NOON_S, write_site

pytestmark = pytest.mark.emulator


def test_the_file_alone_boots_and_asks_for_the_time(portalux, plugged_in, monkeypatch):
    done = portalux("uf2", write_site(), "--image", cached_image(), "--out", "north.uf2")
    assert done.code == 0 and "wipes the board's journal" in done.err and "time set now" in done.out
    pico = EmulatedPico(Path("north.uf2"), Cabinet(site_file.load(Path("site.toml")).site, World(NOON_S, 12000)))
    pico.cabinet.clock.power_on()
    pico.run(5)
    assert status(pico)["alarms"] == "clock_invalid" and "time set" in "".join(pico.command("alarms"))
    assert pico.command("version")[1].endswith("last reset: install")
    monkeypatch.setattr(board, "clock", SimpleNamespace(time=lambda: pico.world.utc_s))
    with plugged_in(pico) as (console, _):
        assert portalux("console", "time", "set", "now", "--port", console).out.startswith("2026-06-21T11:0")
    assert (status(pico)["mode"], status(pico)["alarms"]) == ("auto", "")


def test_the_blocks_are_as_the_boot_rom_needs_them(portalux):
    portalux("uf2", write_site(), "--image", cached_image(), "--out", "north.uf2")
    blocks = list(struct.iter_unpack("<12x5I480x", Path("north.uf2").read_bytes()))
    for place, (address, size, number, count, family) in enumerate(blocks):
        assert (size, number, count, family) == (256, place, len(blocks), 0xE48BFF56)
        assert address % 4096 == 256 * (number % 16)  # it tells the sector to erase from the block's number
    assert {block[0] for block in blocks} >= set(range(0x1012C000, 0x10200000, 256))  # the Pico W's filesystem


def test_what_is_refused_leaves_no_file(portalux):
    image = cached_image().read_bytes()
    for data, words in [
        (b"", "not a UF2"),
        (image[:300_000], "cut short"),
        (image.replace(struct.pack("<I", 0xE48BFF56), struct.pack("<I", 0xE48BFF59)), "RP2040"),
        (image.replace(b"MicroPython\0", b"OtherPython\0"), "not MicroPython"),
        (image.replace(b"v1.27.0\0", b"v1.22.2\0"), "1.22.2"),
    ]:
        Path("given.uf2").write_bytes(data)
        assert portalux("uf2", write_site(), "--image", "given.uf2", "--out", "out.uf2").refused("given.uf2", words)
    assert portalux("uf2", "site.toml", "--image", "none.uf2", "--out", "out.uf2").refused("none.uf2", "--image")
    assert portalux("uf2", "site.toml", "--image", "given.uf2", "--out", "given.uf2").refused("overwritten")
    write_site(board={"name": "esp32"})
    assert portalux("uf2", "site.toml", "--image", cached_image(), "--out", "out.uf2").refused("esp32", "flash")
    assert not Path("out.uf2").exists()


def test_a_release_with_the_usb_hang_is_warned_of(portalux):
    Path("old.uf2").write_bytes(cached_image().read_bytes().replace(b"v1.27.0\0", b"v1.26.0\0"))
    done = portalux("uf2", write_site(), "--image", "old.uf2", "--out", "out.uf2")
    assert done.code == 0 and "MicroPython 1.26.0 can hang" in done.err
