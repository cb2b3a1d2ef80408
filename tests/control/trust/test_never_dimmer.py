"""Nothing learned, no `cleaned`, and no remote write without `allow_dimming` gives less light than a new controller."""

import random

import pytest

from portalux.reading import Reading
from tests.device.test_modbus import write
from tests.support import DAY_S, NOON_S, Run, at


def teach(run, chance):
    """Whatever a past of faults could have left."""
    controller = run.controller
    controller.window.loss.learn(chance.choice([1, chance.uniform(0.05, 1)]))
    learned = controller.learned()
    doubts = learned["doubts"]
    for health in filter(None, (doubts["lux"], doubts["meter"] and doubts["meter"]["health"])):
        health |= {"dark": chance.choice([0, 0, 0, 4]), "gloom_s": chance.randrange(20000)}
    if doubts["meter"]:
        doubts["meter"] |= {
            "permille": chance.choice([1000, chance.randrange(50, 1000)]),
            "usual_permille": chance.choice([1000, chance.randrange(1000, 2500)]),
            "usual_weight": chance.randrange(650),
            "snow_blocks": chance.randrange(7),
            "impossible": chance.random() < 0.25,
        }
    controller.restore(learned)


@pytest.mark.parametrize("seed", range(40))
def test_nothing_learned_and_no_cleaned_gives_less_light_than_a_new_controller(seed):
    chance = random.Random(seed)
    site = {
        "portal": {"heading": chance.randrange(360), "sky_share": chance.choice([0, 0.1])},
        "model": {"scene_margin": chance.choice([1, 1.4])},
        "snow": {"from": "11-01", "to": "03-31"},
    } | chance.choice([{}, {"meter": {"chip": "ads1115"}}])
    start_s = at(2026, 1, 1, chance.randrange(5, 17)) + DAY_S * chance.randrange(365)
    taught, new, bare = Run(start_s, **site), Run(start_s, **site), Run(start_s, portal=site["portal"])
    teach(taught, chance)
    taught = taught.after_reset(**chance.choice([{}, {"name": "renamed"}]))
    window, meter = chance.uniform(0.2, 1.2), chance.uniform(0.2, 2)
    for _ in range(12):
        taught.controller.cleaned(chance.choice(["lux", "meter", "lamps"]))
        share = window * chance.uniform(0.9, 1.1)
        reading = Reading(meter * bare.go(60)[0]["l20"] * chance.uniform(0.9, 1.1))
        for run in (taught, new):
            # A board takes many readings in a minute, so this one is not the first since a reset.
            run.controller.step(run.now_s, 0, Reading(share * run.cloudless()), reading if "meter" in site else None)
            run.go(60, share.__mul__, meter=(lambda reading=reading: reading) if "meter" in site else None)
        # A sensor on probation misses a minute of the recent past, which moves the estimate by a percent or two.
        assert all(one >= 0.97 * other for one, other in zip(taught.status.duties, new.status.duties))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_no_remote_write_without_allow_dimming_gives_less_light(new_board, seed):
    chance = random.Random(seed)
    site = {"modbus": {"allow_writes": True}, "traffic": {"floor": 0.5}, "snow": {"from": "06-01", "to": "06-30"}}
    written, left_alone = (new_board(**(site if seed else {"modbus": site["modbus"]})) for _ in range(2))
    written.run(3), left_alone.run(3)
    for _ in range(25):
        first = chance.choice([0, 0, 2, 3, 4, 5, 6, 8, 9, 11])
        values = [chance.choice([0, 1, 2, 7, 50]) for _ in range(chance.randint(1, 2))]
        if first == 6:
            values = divmod(NOON_S + chance.choice([-6, -3, 1, 5, 12, 4000]) * 3600, 65536)
        write(written, first, *values), written.run(6), left_alone.run(7.5)
        assert written.light() > 0.98 * left_alone.light() and not written.port.resets
