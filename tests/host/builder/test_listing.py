"""`config` on a simulated board, which reads what the build stored."""

import json
from contextlib import closing

import pytest

from host_sim.hardware.board import SimulatedBoard
from host_sim.hardware.world import World
from tests.support import NOON_S, site_file_with

NAME = "Süd 𝄞" * 16
HORIZON = [point / 10 for point in range(360)]


@pytest.fixture
def board():
    site = site_file_with(name=NAME, lux={"horizon": HORIZON})
    with closing(SimulatedBoard(site, World(NOON_S))) as board:
        yield board


def test_long_lines_arrive_whole(board):
    assert {f'name = "{NAME}"', f"  horizon = {json.dumps(HORIZON)}"} <= set(board.command("config"))


@pytest.mark.parametrize(("old", "new"), [(b"config 1 ", b"config 1 0"), (b"[portal]", b"[\xffortal]")])
def test_the_listing_of_another_site_or_a_damaged_one_is_an_error(board, old, new):
    files = board.filesystem.files
    files["/config.txt"] = files["/config.txt"].replace(old, new)
    assert board.command("config")[-1].endswith("missing or damaged; run portalux flash")
