"""The host's commands against an emulated board, through a pseudo-terminal. One board, in this order."""

import json
import subprocess
import sys
import time

import pytest

from host_sim import site_file
from host_sim.emulator import flash_files
from host_sim.link import build
from portalux.control.controller import Controller
from portalux.device import records
from portalux.reading import Reading
from tests.emulator.conftest import new_pico, on_terminals
from tests.support import read_csv, site_file_with, write_site

pytestmark = [pytest.mark.emulator, pytest.mark.xdist_group("flashing")]

# `flash` sets the real time, so the portal is put where it is now about noon.
PLACE = {"latitude": 0, "longitude": round(180 - time.time() % 86400 / 240, 1)}
PORTALUX = [sys.executable, "-m", "host_sim"]


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    pico = new_pico(site_file_with().site, 946684800, 20000)
    pico.cabinet.clock.power_on()
    folder = tmp_path_factory.mktemp("bench")
    with on_terminals(pico) as (console, _):

        def portalux(*words):
            done = subprocess.run([*PORTALUX, *words, "--port", console], cwd=folder, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            return done

        yield pico, console, folder, portalux


def files(pico):
    return flash_files.unpack(pico.filesystem_image())


def test_a_blank_board_even_after_an_interrupted_try(bench):
    pico, console, folder, portalux = bench
    write_site(folder / "site.toml", location=PLACE)
    with subprocess.Popen(
        [*PORTALUX, "flash", "site.toml", "--port", console], cwd=folder, stderr=subprocess.PIPE
    ) as first:
        assert b"archive.mpy" in first.stderr.readline()
        time.sleep(3)
        first.kill()
    assert pico.light() == 1
    assert "mode auto, alarms: none" in portalux("flash", "site.toml").stdout
    assert 0.2 < pico.light() < 0.9  # still held from the seconds before the clock was set
    assert abs(pico.world.utc_s + pico.cabinet.clock.offset_s - time.time()) < 60
    assert build.all_files(site_file.load(folder / "site.toml")).items() <= files(pico).items()


def test_again_while_it_runs_keeping_journal_and_counters(bench):
    pico, _, folder, portalux = bench
    portalux("console", "snow", "off")
    lights = set()
    write_site(folder / "site.toml", location=PLACE, name="Second", portal={"k": 0.09})
    run, pico.run = pico.run, lambda seconds: (run(seconds), lights.add(pico.light()))
    assert "full light" in portalux("flash", "site.toml").stderr
    expected = Controller(site_file.load(folder / "site.toml").site).step(int(time.time()), 0, Reading(20000)).duties[0]
    assert 1 in lights and min(lights) > 0.95 * expected and pico.light() == pytest.approx(expected, abs=0.015)
    assert records.decode("state", files(pico)["/state.dat"])["usage"]["threshold"][0] > 0
    assert json.loads(portalux("console", "status", "json").stdout)["duty_threshold"] == pytest.approx(
        pico.light(), abs=0.002
    )


def test_pull(bench):
    _, _, folder, portalux = bench
    portalux("pull")
    events = (folder / "pulled/events.txt").read_text()
    assert events.count("reset update") == 2 and "console snow off" in events and "watchdog" not in events
    assert site_file.load(folder / "pulled/site.toml").site == site_file.load(folder / "site.toml").site
    assert float(read_csv(folder / "pulled/journal.csv")[-1]["lux"]) == pytest.approx(20000, rel=0.01)
