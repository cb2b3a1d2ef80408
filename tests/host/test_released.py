"""What the first release wrote opens whole. tests/released/README.md says how it was made."""

import json

import pytest

from host_sim import shipped, site_file
from host_sim.link import pull
from portalux.control.controller import Controller
from portalux.device import records
from portalux.site import validate
from tests.released import FIRST, board_files
from tests.support import read_csv


def holds(now, then):
    """Every old key has its old value; keys may have been added."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def test_the_site_means_the_same_as_a_file_and_as_stored():
    then = json.loads((FIRST / "site.json").read_text(encoding="utf-8"))
    assert holds(site_file.load(FIRST / "site.toml").site, then)
    assert holds(validate(records.decode("site", board_files()["/site.dat"]), shipped.pin_map("pico")), then)


def test_the_learned_state():
    state = records.decode("state", board_files()["/state.dat"])
    controller = Controller(site_file.load(FIRST / "site.toml").site)
    controller.restore(state)
    assert (controller.window.transmission, controller.snow_setting) == (0.628, "on")
    assert holds(controller.learned(), state)


def test_the_journal(tmp_path):
    texts = pull.convert(board_files(), pytest.fail)
    for name in ("events.txt", "modbus.txt"):
        assert texts[name] == (FIRST / name).read_text()
    (tmp_path / "journal.csv").write_text(texts["journal.csv"])
    assert holds(read_csv(tmp_path / "journal.csv"), read_csv(FIRST / "journal.csv"))
