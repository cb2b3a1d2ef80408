import pytest

from tests.device.fakes import empty_flash


@pytest.fixture
def flash(monkeypatch):
    """An empty filesystem under the firmware's own modules."""
    return empty_flash(monkeypatch)


@pytest.fixture
def running(new_board):
    """Boards in control, with ideal sensors. A meter sees 2,000 cd/m²."""

    def make(*arguments, **changes):
        board = new_board(*arguments, **changes)
        board.world.noise, board.world.l20 = 0.0, 2000.0
        board.run(3.2)
        return board

    return make
