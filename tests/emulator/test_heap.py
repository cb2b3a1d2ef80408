"""What the build makes runs on real MicroPython. The benchmark keeps the largest sites busy for ten minutes."""

import pytest

from host_sim.builder import build, firmware, heap, shrink
from host_sim.link import pull
from portalux.device import records
from tests.emulator.conftest import cached_image, new_pico, status
from tests.support import NOON_S, site_file_with
from tools.bench import large_sites

pytestmark = pytest.mark.emulator
PLANTED = "        [[][0] for _ in range(self.uptime_s >= 2 and not self.resets.crashes)]\n"


def test_the_largest_site_has_heap_to_spare_in_an_esp32s_pieces():
    cached_image()
    site = large_sites.largest_site(165_000)
    assert len(site.site["surface"]) >= 12 and len(site.site["output"]) == 8, "release 0.2.0 took that"
    pico = large_sites.new_pico(site, (56_000, 56_000, 53_000))
    assert pico.run_until(lambda: pico.light() < 1, 8) and status(pico)["alarms"] == ""
    spare_bytes = large_sites.keep_busy(pico, 0)
    estimated_bytes = 165_000 - heap.needed_bytes(site.site)
    assert 15_000 <= estimated_bytes <= spare_bytes < estimated_bytes + 10_000, "run tools/fits/heap.py"


def test_a_planted_exception_is_journalled_with_its_file_and_function(monkeypatch):
    """The function is a private method of a joined module, so the board knows neither name."""
    line = "    def _outgrow_crashes(self) -> None:\n"
    for_board = shrink.for_board
    monkeypatch.setattr(shrink, "for_board", lambda text: for_board(text.replace(line, line + PLANTED)))
    planted = firmware._package_files.__wrapped__()
    monkeypatch.setattr(firmware, "_package_files", lambda: planted)
    site = site_file_with()
    pico = new_pico(site.site, NOON_S, 12000, build.firmware_files.__wrapped__("pico") | build.site_files(site))
    assert pico.run_until(lambda: pico.light() < 1, 5) and pico.run_until(lambda: pico.light() == 1, 5)
    assert pico.run_until(lambda: pico.light() < 1, 5)
    events = pull.convert(pull.stored_files(pico.command("journal dump")), pytest.fail)["events.txt"]
    assert "reset exception IndexError" in events
    assert " crash in portalux/device/loop.py, Device._outgrow_crashes\n" in events


def test_released_paths_can_be_imported_on_the_board():
    site = site_file_with()
    pico = new_pico(site.site, NOON_S, 12000, build.all_files(site) | {"/main.py": b""})
    pico.run(0.5)
    code = "import archive; archive.mount()\nfrom portalux.control.zones import Zone\n"
    assert pico.execute(code + "from portalux.control.scene import Scene; print(Zone, Scene)").split()[1::2] == [
        "'Zone'>",
        "'Scene'>",
    ]


@pytest.mark.parametrize("words", [b"retry after safe", b"Type help"], ids=["loop", "console"])
def test_a_damaged_module_is_not_run_and_leaves_full_light_and_the_repl(words):
    """The console is loaded after the set-up, so damage to it shows as crashes. This is the last of them."""
    site = site_file_with()
    files = build.all_files(site) | {"/boot.dat": records.encode("boot", {"note": "exception", "crashes": 1})}
    damaged = files["/firmware.bin"].replace(words, words.upper())
    pico = new_pico(site.site, NOON_S, 12000, files | {"/firmware.bin": damaged})
    assert not pico.run_until(lambda: pico.light() < 1, 4)
    pico.run(3)
    assert pico.execute("import time; time.sleep(9); print('no watchdog')").strip() == "no watchdog"
    assert pico.light() == 1
