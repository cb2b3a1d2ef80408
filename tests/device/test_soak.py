import pytest

from tools.soak import RUNS, Soak, SoakError


@pytest.mark.parametrize(("board_name", "middle"), RUNS)
def test_a_short_soak(board_name, middle):
    soak = Soak(board_name, middle, hours=3, seed=1, faults_an_hour=6)
    soak.run()
    assert soak.faults.total() > 8


def stay_dim(device):
    device.controller.site["portal"]["k"] = 0.01


def leak(device):
    device.storage.kept = []
    device.storage.add_minute = lambda record: device.storage.kept.append(record * 20)


def forget_to_save(device):
    device.storage.save = lambda kind, content: True


@pytest.mark.parametrize(
    ("defect", "words"), [(stay_dim, "too dim"), (leak, "growing"), (forget_to_save, "not being saved")]
)
def test_the_soak_notices_a_planted_defect(defect, words):
    soak = Soak(*RUNS[-1], hours=2, seed=1, faults_an_hour=0)
    soak.board.run(2)
    defect(soak.board.device())
    with pytest.raises(SoakError, match=words):
        soak.run()
