import pytest

from tools.soak.device import RUNS, Soak, SoakError
from tools.soak.fault_year import Year


def short_soak(run=RUNS[-1], as_flashed=True):
    return Soak(*run, hours=2, seed=1, faults_an_hour=8, as_flashed=as_flashed)


@pytest.mark.parametrize("run", [RUNS[1], RUNS[-1]], ids=lambda run: f"{run[0]} {run[1].year}")
@pytest.mark.slow
def test_a_short_soak(run):
    soak = short_soak(run)
    soak.run()
    assert soak.faults.total() > 8


@pytest.mark.slow
def test_an_hour_with_modbus_sensors():
    soak = Soak(*RUNS[0], hours=1, seed=1, faults_an_hour=12)
    soak.run()
    assert soak.faults.total() > 6


def after_each_step(device, change):
    step = device.controller.step

    def changed(*arguments):
        change(step(*arguments))

    device.controller.step = changed


def lamps_off_in_any_alarm(device):
    after_each_step(device, lambda now: now.alarms and now.duties.__setitem__(slice(None), [0.0] * 3))


def only_the_first_output(device):
    after_each_step(device, lambda now: now.duties.__setitem__(slice(1, None), [0.0] * 2))


def a_tenth_of_the_estimate(device):
    scene = device.controller.scene
    scene.sky_share /= 10
    for cover in scene.covers:
        cover.l20_from_terrain /= 10
        cover.l20_per_lux = [gain / 10 for gain in cover.l20_per_lux]
        cover.sky_weights = [weight / 10 for weight in cover.sky_weights]


def a_relay_that_never_drops(device):
    relay = device.outputs._relay
    device.outputs._relay = type("Welded", (), {"value": staticmethod(lambda *level: relay.value(1))})


def a_relay_that_never_rises(device):
    relay = device.outputs._relay
    device.outputs._relay = type("Open", (), {"value": staticmethod(lambda *level: relay.value(0))})


def leak(device):
    device.storage.kept = []
    device.storage.add_minute = lambda record: device.storage.kept.append(record * 200)


def forget_to_save(device):
    device.storage.save = lambda kind, content: True


@pytest.mark.parametrize(
    ("defect", "words", "is_quiet"),
    [
        (lamps_off_in_any_alarm, "threshold has been too dim", False),
        (only_the_first_output, "transition has been too dim", False),
        (a_tenth_of_the_estimate, "threshold has been too dim", False),
        (a_relay_that_never_drops, "the relay has not dropped", False),
        (a_relay_that_never_rises, "down with nothing wrong", True),
        (leak, "growing", True),
        (forget_to_save, "not being saved", True),
    ],
)
@pytest.mark.slow
def test_the_short_soak_fails_with_a_planted_defect(defect, words, is_quiet):
    soak, planted = short_soak(as_flashed="relay" not in defect.__name__), []  # those use a private name
    run = soak.board.run
    soak.fault_chance *= not is_quiet

    def run_and_plant(seconds):
        run(seconds)
        device = soak.board.device()
        if device and device.steps and device not in planted:  # each reset makes a new one
            planted.append(device)
            defect(device)

    soak.board.run = run_and_plant
    with pytest.raises(SoakError, match=words):
        soak.run()


def test_the_year_of_faults_counts_dimness_and_call_outs():
    year = Year(46, (), days=2, seed=1)
    year.cabinet.lux_gain = 0.001
    assert year.run().needless == {"lux_covered": 1} and not year.tally.alarmed_dim_s
    year = Year(46, (), days=1, seed=1)
    year.cabinet.lux_gain = 0.3
    assert year.run().silent_dim_s["no fault"] > 3600


@pytest.mark.slow
def test_coarse_sensors_call_nobody_out():
    assert not Year(46, ("meter", "lamps", "modbus"), days=3, seed=1).run().needless
