"""What the controller stores of its doubts, and what an edit of the site does to them."""

import json
from copy import deepcopy
from functools import cache

import pytest

from host_sim import site_file
from portalux.control.controller import Controller
from portalux.control.status import alarm_bit
from portalux.control.trust.doubt import IN_ALARM, ON_PROBATION, WELL
from portalux.control.trust.site_checksums import factors_of, marks_of
from portalux.device import records
from tests.released import SECOND, board_files
from tests.support import site_with


@cache
def _site():
    return site_with(meter={"chip": "ads1115"})


def edited(**changes):
    """A name is a section and a key, joined by two underscores. `surface` is the first one."""
    site = deepcopy(_site())
    for name, value in changes.items():
        section, key = name.split("__")
        (site[section][0] if section == "surface" else site[section])[key] = value
    return site


def doubts_of(controller):
    demand = controller.demand
    return {
        "cover": demand.lux.dark,
        "night light": demand.clock.night_light,
        "twilights": demand.twilights.doubt,
        "window": controller.window.doubt,
        "meter": demand.meter.loss.doubt,
    }


def in_trouble():
    controller = Controller(_site())
    controller.window.loss.learn(0.5), controller.demand.meter.loss.learn(0.5)
    controller.demand.meter.restore(controller.demand.meter.saved() | {"permille": 1000, "usual_permille": 2000})
    for doubt in doubts_of(controller).values():
        doubt.saw_fault(doubt.cause or alarm_bit("clock_wrong"))
    controller.demand.night.held_s = 1
    return controller


def after_reset(controller, site=None):
    later = Controller(site or controller.site)
    later.restore(json.loads(json.dumps(controller.learned())))
    return later


def test_a_reset_or_a_gap_in_a_log_changes_nothing():
    for controller in (Controller(_site()), in_trouble()):
        learned, doubts, later = deepcopy(controller.learned()), controller.doubts(), after_reset(controller)
        controller.restart()
        assert later.learned() == controller.learned() == learned and later.doubts() == controller.doubts() == doubts
    assert (learned["window_permille"], later.meter_gain, later.demand.night.held_s) == (500, 2.16, 1)
    assert Controller(_site()).learned()["doubts"]["dark_s"] == -1  # as release 0.2.0 says "none"


def test_each_new_doubt_is_worth_storing_at_once():
    controller = Controller(_site())
    for doubt in doubts_of(controller).values():
        before = controller.doubts()
        doubt.saw_fault(alarm_bit("clock_wrong"))
        assert controller.doubts() != before


PLACE = [IN_ALARM, WELL, ON_PROBATION, ON_PROBATION, ON_PROBATION]
SENSOR = [IN_ALARM] * 3 + [ON_PROBATION] * 2
SCENE = [IN_ALARM] * 4 + [ON_PROBATION]


@pytest.mark.parametrize(
    ("change", "states"),
    [
        ({"location__latitude": 45.9}, PLACE),
        ({"location__longitude": 9.05}, PLACE),
        ({"lux__tilt": 5}, SENSOR),
        ({"lux__horizon": [1]}, SENSOR),
        ({"lux__calibration": 0.9}, SENSOR),
        ({"portal__heading": 11.5}, SCENE),
        ({"surface__reflectance": 0.11}, SCENE),
        ({"surface__road_class": "R3"}, SCENE),
        ({"meter__shunt_ohm": 120}, SCENE),
        ({"portal__speed_kmh": 100}, [IN_ALARM] * 5),
    ],
)
def test_an_edit_puts_on_probation_what_was_learned_under_it_and_keeps_the_gains(change, states):
    later = after_reset(in_trouble(), edited(**change))
    assert [doubt.state for doubt in doubts_of(later).values()] == states
    assert (later.window.transmission, later.meter_gain) == (0.5, 2.16)


@pytest.mark.parametrize(
    ("change", "window", "meter", "usual"),
    [
        ({"lux__optical_factor": 2.4}, 0.6, 0.5, 2000),
        ({"lux__calibration": 1.25}, 0.625, 0.5, 1600),
        ({"lux__chip": "bh1750"}, 1, 0.5, 2000),
        ({"meter__full_scale_cd_m2": 12000}, 0.5, 0.6, 2000),
        ({"meter__optical_factor": 0.8}, 0.5, 0.5, 1600),
        ({"meter__chip": "bh1750"}, 0.5, 1, 2000),
        ({"model__scene_scale": 1.6}, 0.5, 0.5, 1250),
        ({"surface__reflectance": 0.24}, 0.5, 0.5, 2000 * 0.1548 / (0.1548 + 0.41 * 0.12)),
        ({"portal__sky_share": 0.15}, 0.5, 0.5, 2000 * 0.1548 / (0.1548 + 0.7 * 0.1)),
    ],
)
def test_a_raised_factor_replaces_as_much_as_it_covers(change, window, meter, usual):
    """The built-in scene reflects 0.1548, with its sky counted as 0.7."""
    later = after_reset(in_trouble(), edited(**change))
    assert (later.window.transmission, later.demand.meter.loss.transmission) == pytest.approx((window, meter))
    assert later.learned()["doubts"]["meter"]["usual_permille"] == pytest.approx(usual, abs=2)


def test_a_modbus_sensors_scale_is_such_a_factor():
    sealed = {"lux__chip": "modbus", "lux__scale": 1, "meter__chip": "modbus", "meter__scale": 1}
    before = after_reset(in_trouble(), edited(**sealed))
    before.window.loss.learn(0.5), before.demand.meter.loss.learn(0.5)
    later = after_reset(before, edited(**sealed | {"lux__scale": 1.2, "meter__scale": 1.1}))
    assert [doubt.state for doubt in doubts_of(later).values()][3:] == [ON_PROBATION] * 2
    assert (later.window.transmission, later.demand.meter.loss.transmission) == pytest.approx((0.6, 0.55))
    assert factors_of(edited(**sealed | {"lux__scale": 1e-9}))["lux"][1] == 1  # it is divided by


def test_a_record_with_no_factors_keeps_its_losses_through_any_edit():
    learned, later = in_trouble().learned(), Controller(edited(lux__calibration=2))
    del learned["doubts"]["factors"]
    later.restore(learned)
    assert (later.window.transmission, later.meter_gain) == (0.5, 2.16)


def test_a_meter_that_the_site_no_longer_has_is_forgotten_and_one_that_only_a_log_has_is_not():
    bare = after_reset(in_trouble(), edited(meter__chip=None))
    assert bare.demand.meter is None and bare.meter_gain == 1 and not bare.cleaned("meter")
    bare.demand.fit_meter().loss.learn(0.5)
    assert after_reset(bare).meter_gain == 2.16


def test_the_first_releases_doubt_about_the_meter_is_written_and_read():
    controller = Controller(_site())
    for is_doubted in (False, True):
        controller.restore({"window_permille": 1000, "snow": "auto", "usage": {}, "meter_doubted": is_doubted})
        assert controller.learned()["meter_doubted"] is controller.demand.meter.disagrees() is is_doubted


def test_the_checksums_are_those_of_release_0_2_0():
    doubts = records.decode("state", board_files(SECOND)["/state.dat"])["doubts"]
    marks = marks_of(site_file.load(SECOND / "site.toml").site)
    assert marks == (doubts["place_mark"], doubts["lux_mark"], doubts["meter_mark"])


def test_a_windows_probation_outlasts_a_reset():
    controller = in_trouble()
    controller.cleaned("lux")
    assert after_reset(controller).window.doubt.state == ON_PROBATION


def test_the_checksums_fit_a_small_integer():
    assert all(0 <= mark < 2**30 for degrees in range(9) for mark in marks_of(edited(location__latitude=degrees)))


@pytest.mark.parametrize(("part", "names"), [("lux", ["cover", "window"]), ("meter", ["meter"]), ("lamps", [])])
def test_cleaned_is_for_one_part_and_counts_once(part, names):
    controller = in_trouble()
    assert [controller.cleaned(part), controller.cleaned(part)] == [bool(names), False]
    assert [name for name, doubt in doubts_of(controller).items() if doubt.state == ON_PROBATION] == names
    assert sum("probation" in line for line in controller.findings()) == len(names)
    assert sum("50 %" in line for line in controller.findings()) == 2
    with pytest.raises(ValueError, match="lux, meter or lamps"):
        controller.cleaned("clock")
