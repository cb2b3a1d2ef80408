import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from host_sim.cli import main
from host_sim.hardware.board import SimulatedBoard
from host_sim.hardware.world import World
from tests.support import NOON_S, ROOT, site_file_with

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if "data" in item.fixturenames or "browser" in item.nodeid:
            item.add_marker("slow")


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("PORTALUX_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no measured data in {folder}; set PORTALUX_DATA")
    return folder.resolve()


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    def refused(self, *words):
        """Exit 2, with one message that has all these words."""
        errors = [line for line in self.err.splitlines() if not line.startswith("warning: ")]
        return self.code == 2 and len(errors) == 1 and all(word in errors[0] for word in words)


@pytest.fixture
def portalux(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(params=["pico", "esp32"])
def board_name(request):
    return request.param


@pytest.fixture
def new_board():
    """Boards under CPython, not yet switched on, at a cloudy noon."""
    boards = []

    def make(name="pico", start_s=NOON_S, daylight=30000, **changes):
        boards.append(SimulatedBoard(site_file_with(name, **changes), World(start_s, daylight)))
        return boards[-1]

    yield make
    for board in boards:
        board.close()


@pytest.fixture
def board(new_board, board_name):
    """Each kind of board, in control."""
    running = new_board(board_name)
    running.run(3)
    return running
