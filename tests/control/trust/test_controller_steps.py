"""How the controller joins its parts: the hold, the fire contact, snow, and the minute's lesson for each learner."""

from functools import cache

import pytest

from portalux.control.controller import Controller
from portalux.control.estimate.scene import Scene
from portalux.control.status import alarm_bit, alarm_names
from portalux.control.trust.doubt import ON_PROBATION, WELL
from portalux.reading import NO_READING, Reading
from tests.support import MIDNIGHT_S, NOON_S, site_with

METER = Reading(2000)


@cache
def _parts(has_snow_dates):
    site = site_with(meter={"chip": "ads1115"}, **{"snow": {"from": "06-01", "to": "06-30"}} if has_snow_dates else {})
    return site, Scene(site, 10000)


class Portal:
    def __init__(self, has_snow_dates=False, now_s=NOON_S):
        self.controller, self.now_s = Controller(*_parts(has_snow_dates)), now_s

    def go(self, seconds=60, lux=50000, meter=METER, **inputs):
        self.now_s += seconds
        return self.controller.step(self.now_s, seconds, Reading(lux), meter, **inputs)


@pytest.mark.parametrize(("first_s", "held_s"), [(30, 180), (29, 151)])
def test_a_peak_is_held_for_150_to_180_s(first_s, held_s):
    portal = Portal()
    assert portal.go(first_s, meter=Reading(5000)).held_l20 == 5100
    assert [portal.go(seconds).held_l20 for seconds in (1, held_s - 2, 1)] == [5100, 5100, 2040]
    assert portal.go(1, meter=Reading(3000)).held_l20 == 3060 and portal.go(10**6).held_l20 < 3060


def test_fire_gives_full_light_until_its_contact_has_been_closed_for_10_s():
    portal = Portal(now_s=MIDNIGHT_S)
    for seconds, fire, is_full in ((1, False, False), (1, True, True), (10, False, True), (1, False, False)):
        status = portal.go(seconds, 1, Reading(1), fire=fire)
        assert [status.needs_full, status.mode == "emergency", status.alarms == alarm_bit("fire")] == [is_full] * 3
    assert alarm_names(portal.go(60, 1, NO_READING, fire=True).alarms) == ["meter_fault", "fire"]


def test_with_nothing_to_go_by_there_is_full_light():
    controller = Portal().controller
    status = controller.step(None, 1, NO_READING)
    assert status.needs_full and min(status.duties) == 1 and status.clear_lux is None
    assert not controller.needs_preparing(None) and controller.needs_preparing(NOON_S)


def test_the_model_is_worked_out_once_a_minute():
    portal = Portal()
    status = portal.go(0)
    assert [portal.controller.needs_preparing(NOON_S + s) for s in (59, 60)] == [False, True]
    assert (status.utc_s, status.lux, status.meter_l20) == (NOON_S, 50000, 2000) and status.clear_lux > 80000
    assert portal.controller.step(None, 1, Reading(50000)).clear_lux is None


def test_a_live_meter_is_checked_against_bare_ground_and_a_dead_one_gives_way_to_snow():
    snowy, bare = Portal(True), Portal()
    for portal in (snowy, bare):
        portal.go(), portal.go(1)
    assert snowy.controller.status.snow and not snowy.controller.outlook.snow
    for portal in (snowy, bare):
        portal.go(5, meter=NO_READING)
    at_once_l20 = snowy.controller.status.l20  # before the model has been worked out again
    assert at_once_l20 > snowy.go(1, meter=NO_READING).l20 > 1.5 * bare.controller.status.l20
    assert snowy.controller.outlook.snow


@pytest.mark.parametrize(
    ("blocks", "meter", "setting", "is_snow"),
    [
        (3, NO_READING, "auto", True),
        (2, NO_READING, "auto", False),
        (3, METER, "auto", False),
        (3, NO_READING, "off", False),
    ],
)
def test_a_meter_that_is_out_leaves_the_snow_that_it_last_showed(blocks, meter, setting, is_snow):
    portal = Portal()
    check, portal.controller.snow_setting = portal.controller.demand.meter, setting
    check.restore(check.saved() | {"snow_blocks": blocks})
    portal.go(meter=meter)
    assert portal.go(meter=meter).snow == is_snow and portal.controller.snow_setting == setting


@pytest.mark.parametrize(("may_dim", "state"), [((), WELL), ((False,), ON_PROBATION)])
def test_a_date_on_probation_cannot_end_the_snow_season(may_dim, state):
    portal = Portal(True, NOON_S + 30 * 86400)
    portal.controller.clock_was_set(*may_dim)
    assert portal.go().snow == (state == ON_PROBATION) and portal.controller.demand.twilights.doubt.state == state


def test_the_snow_setting_is_kept_and_runs_out():
    portal, later = Portal(True), Portal(True)
    portal.controller.snow.set("off", "modbus"), portal.go(86400)
    later.controller.restore(portal.controller.learned())
    snow = later.controller.snow
    assert (snow.setting, snow.source, snow.off_s) == ("off", "modbus", portal.controller.snow.off_s)
    assert [later.go(seconds).snow for seconds in (6 * 86400 - 60, 120)] == [False, True]


def lessons(portal):
    """The calls that the learners get from now on."""
    calls, controller = {}, portal.controller
    for name, owner, method in (
        ("meter", controller.demand.meter, "compare"),
        ("window", controller.window, "sample"),
        ("twilights", controller.demand.twilights, "sample"),
        ("gap", controller.demand.twilights, "interrupt"),
    ):
        setattr(owner, method, lambda *arguments, name=name: calls.update({name: arguments}))
    return calls


def test_each_learner_gets_the_last_step_of_each_minute_once():
    portal = Portal(True)
    controller = portal.controller
    controller.window.loss.learn(0.5), portal.go(0), portal.go(60), portal.go(20, 10000)
    calls, outlook, estimate = lessons(portal), controller.outlook, controller.demand.estimated_l20
    list(controller.prepare(portal.now_s + 60))
    assert calls == {
        "meter": (
            estimate,
            2.1,
            outlook.snow_gain(controller.scene),
            True,
            outlook,
            80,
            2.1 * (10000 / outlook.cloudless_lux),
        ),
        "window": (10000 / outlook.cloudless_lux, outlook, 80),
        "twilights": (portal.now_s, 10000, 80),
    }
    calls.clear(), list(controller.prepare(portal.now_s + 120))
    assert not calls


def test_the_meter_is_told_by_how_much_the_windows_gain_has_raised_the_estimate():
    portal = Portal(True)
    controller, demand = portal.controller, portal.controller.demand
    controller.window.loss.learn(0.5), portal.go(0), portal.go(60)
    calls, demand.plain_l20 = lessons(portal), demand.estimated_l20 / 3
    list(controller.prepare(portal.now_s + 60))
    assert calls["meter"][1] == pytest.approx(3)


@pytest.mark.parametrize(
    ("now_s", "lux", "meter", "taught"),
    [
        (MIDNIGHT_S, 20, Reading(1), {"window": False, "twilights": True}),
        (NOON_S, -999, METER, {"window": False, "gap": False}),
        (NOON_S, 50000, NO_READING, {"window": True, "twilights": True}),
    ],
    ids=["night", "no lux", "under snow"],
)
def test_what_a_learner_is_spared(now_s, lux, meter, taught):
    portal = Portal(True, now_s)
    portal.go(60, lux, meter)
    calls = lessons(portal)
    portal.go(60, lux, meter)
    assert {name: bool(arguments and arguments[0]) for name, arguments in calls.items()} == taught


def test_a_gap_in_a_log_forgets_the_recent_past():
    portal = Portal()
    portal.go(meter=Reading(9000), fire=True), portal.controller.restart()
    calls = lessons(portal)
    portal.now_s += 60
    status = portal.go(0)
    assert (status.held_l20, status.alarms, calls) == (2040, 0, {}) and status.duties[0] == pytest.approx(0.51)


def test_the_lamps_are_told_of_their_own_repair_and_get_back_what_they_learned():
    controller, calls = Portal().controller, []
    learned = controller.learned()
    controller.lighting.mended, controller.lighting.restore = lambda: calls.append("mended"), calls.append
    controller.cleaned("lamps"), controller.restore(learned)
    assert calls == ["mended", learned]


def test_unless_it_is_said_there_is_no_generator_and_traffic_enters():
    controller, calls = Portal().controller, []
    controller.lighting.drive = lambda *arguments: calls.append(arguments[3:])
    controller.step(NOON_S, 1, METER), controller.step(NOON_S, 1, METER, generator=True)
    assert calls == [(False, False), (True, False)]


def test_broken_light_makes_the_next_minutes_model_expect_broken_cloud():
    steady, broken = Portal(), Portal()
    for minute in range(6):
        steady.go(lux=50000 + minute), broken.go(lux=20000 + 60000 * (minute % 2))
    assert broken.controller.outlook.roughness > steady.controller.outlook.roughness


def test_an_override_dims_and_keeps_its_released_attributes():
    portal = Portal()
    portal.controller.override(0.2, 5)
    assert (portal.controller.override_share, portal.controller.override_s) == (0.2, 300)
    assert portal.go(1).duties[0] == pytest.approx(0.2)
    portal.controller.override_s = 0
    assert portal.go(1).mode == "meter"
