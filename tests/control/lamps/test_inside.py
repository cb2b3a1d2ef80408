"""The inside sensor, against the simulated tunnel's own account of the light on the road."""

import json
from math import pi, sin
from statistics import mean

import pytest

from host_sim.simulation.inside_sensor import Tunnel
from portalux.control.lamps.lighting import Lighting
from portalux.control.lamps.override import Override
from portalux.control.status import Status, alarm_names
from portalux.reading import NO_READING, SATURATED, Reading
from tests.support import site_with

HOUR, DAY = 3600, 86400
INSIDE = {"chip": "bh1750", "output": "a", "lux_per_cd_m2": 15}
COARSE = INSIDE | {"chip": "modbus", "register": 0, "format": "u16", "scale": 10}


def banks(*fulls, **more):
    return [{"name": name, "zone": "threshold", "full_cd_m2": full} | more for name, full in zip("abcdefgh", fulls)]


LAYOUTS = {"one": banks(320), "night": banks(290, 30, min_duty=0.1), "equal": banks(80, 80, 80, 80, min_duty=0.02)}
layouts = pytest.mark.parametrize("layout", LAYOUTS)


class Tube:
    """The lamps' side alone, from midnight on, under days whose L20 is an arch of 14 hours up to 3,600 cd/m²."""

    def __init__(self, layout="one", lamps=None, step_s=60, seed=0, **changes):
        changes = {"inside": INSIDE, "output": LAYOUTS[layout], "portal": {"maintenance_factor": 0.75}} | changes
        self.site, self.step_s, self.now_s = site_with(**changes), step_s, 0
        self.tunnel = Tunnel(self.site, lamps, seed)
        self.reset()

    def reset(self, learned=None):
        self.lighting = Lighting(self.site, Override())
        if learned:
            self.lighting.restore(json.loads(json.dumps(learned)))
        self.status = Status([output["name"] for output in self.site["output"]])
        self.status.mode, self.status.needs_full = "auto", False
        self.inside = self.lighting.inside

    def go(self, seconds, spoil=lambda reading: reading):
        """Returns the alarms seen, and notes the lowest and the mean light over the need."""
        status, seen, given, needed = self.status, set(), [], []
        for _ in range(seconds // self.step_s):
            status.l20 = status.held_l20 = max(0.5, 3600 * sin(pi * (self.now_s % DAY / HOUR - 5) / 14))
            status.alarms = 0
            reading = self.tunnel.reading(status.duties, 25 * status.l20, self.step_s)
            self.lighting.drive(status, self.step_s, spoil(reading), False)
            self.now_s += self.step_s
            seen.add(status.alarms)
            given.append(self.tunnel.road_cd_m2(status.duties))
            needed.append(max(2, 0.06 * status.l20))
        self.lowest, self.mean = min(map(lambda a, b: a / b, given, needed)), sum(given) / sum(needed)
        return {name for alarms in seen for name in alarm_names(alarms)}

    def finely(self, seconds, spoil=lambda reading: reading):
        """In the board's steps of a second."""
        coarse_s, self.step_s = self.step_s, 1
        seen = self.go(seconds, spoil)
        self.step_s = coarse_s
        return seen

    def flawless(self, reading):
        return Reading(15 * self.tunnel.road_cd_m2(self.status.duties))

    @property
    def alarms(self):
        return alarm_names(self.status.alarms)


def times(factor):
    return lambda reading: Reading(factor * reading.value)


@layouts
def test_new_lamps_save_within_three_days_and_the_road_keeps_its_light(layout):
    tube = Tube(layout, lamps=1)
    assert tube.go(2 * DAY) == set() and tube.lowest > 0.99
    assert tube.go(DAY) == set() and tube.lowest > 0.98
    assert tube.mean < 0.85 / 0.75


@layouts
@pytest.mark.parametrize(("lamps", "sign_lux", "daylight"), [(0.72, 0, 1), (0.75, 12, 3), (0.88, 25, 2)])
def test_traffic_and_daylight_neither_alarm_nor_dim(layout, lamps, sign_lux, daylight):
    tube = Tube(layout, lamps)
    tube.tunnel.steady_lux, tube.tunnel.daylight = sign_lux, daylight
    assert tube.go(3 * DAY) == set() and tube.lowest > 0.93 and tube.mean < 1.15


@pytest.mark.parametrize("offset_lux", [-20, 0, 20])
@pytest.mark.parametrize("layout", ["night", "equal"])
def test_coarse_counts_and_an_offset_neither_alarm_nor_dim(layout, offset_lux):
    tube = Tube(layout, 0.88, inside=COARSE)
    tube.tunnel.steady_lux, tube.tunnel.offset_lux = 0, offset_lux
    tube.go(60)
    assert tube.go(2 * DAY) == set() and tube.lowest > 0.93 and tube.inside.factor > 0.78


def test_a_sign_that_goes_off_at_night_is_no_alarm():
    tube = Tube()
    for sign_lux in (40, 0, 40, 0):
        tube.tunnel.steady_lux = sign_lux
        assert tube.go(DAY // 2) == set() and tube.lowest > 0.95


def test_sound_lamps_are_left_steady_through_the_night():
    tube = Tube(lamps=1, step_s=4)
    tube.go(HOUR)
    duties = set()
    for _ in range(900):
        tube.go(8)
        duties.add(tube.status.duties[0])
    assert max(duties) < 1.1 * min(duties)


def test_hourly_rows_are_too_coarse_for_a_test_and_cost_nothing():
    tube = Tube(lamps=0.9, step_s=HOUR)
    assert tube.go(10 * DAY) == set() and tube.mean == pytest.approx(0.9 / 0.75, rel=0.02)


def test_neither_alarm_nor_dimming_comes_at_the_boards_pace():
    tube = Tube("night", step_s=4)
    assert tube.go(DAY) == set() and tube.lowest > 0.97 and tube.mean < 1.07


def test_a_sensor_that_settles_slowly_is_no_alarm():
    tube, shown = Tube(step_s=2), [0.0]

    def slowly(reading):
        shown[0] += (reading.value - shown[0]) / 2  # within 6 % after 8 s
        return Reading(shown[0])

    tube.now_s = 7 * HOUR
    assert tube.go(3 * HOUR, slowly) == set() and tube.mean < 1.15


def test_a_sensor_that_reads_high_is_believed_slowly_and_costs_at_most_the_maintenance_factor():
    tube = Tube()
    tube.now_s = 8 * HOUR
    tube.go(2 * HOUR + 600, times(1.6))
    assert 0.97 < tube.lowest < 0.999
    tube.go(3 * DAY, times(1.6))
    assert tube.inside.factor == pytest.approx(1) and tube.lowest == pytest.approx(0.75)


@pytest.mark.parametrize("inside", [INSIDE, COARSE], ids=["chip", "coarse"])
@pytest.mark.parametrize(
    ("layout", "working", "dim"),
    [("one", [0.73], [0]), ("night", [0.7, 1], [0]), ("equal", [1, 1, 1, 0], [3]), ("equal", [1, 0, 1, 1], [1])],
)
def test_stray_light_hides_no_loss_and_ends_no_alarm(layout, working, dim, inside):
    tube = Tube(layout, inside=inside)
    tube.tunnel.daylight = 3
    tube.go(DAY)
    tube.tunnel.working = working
    tube.go(13 * HOUR)
    for _ in range(48):
        assert tube.go(HOUR // 2) == {"lamps_dim"} and tube.alarms and tube.inside.lamps.dim == dim
        assert tube.mean > 0.85 or tube.tunnel.road_cd_m2([1] * 4) < 0.07 * tube.status.l20


def test_a_loss_with_every_lamp_at_full_is_an_alarm_within_half_an_hour():
    tube = Tube("equal")
    tube.tunnel.daylight = 3
    tube.go(11 * HOUR)
    tube.tunnel.working[3] = 0
    tube.finely(1800)
    assert tube.alarms == ["lamps_dim"] and tube.inside.dim_output == 3


@pytest.mark.parametrize(("hour", "working"), [(1, 0.4), (9, 0.4), (12, 0.4), (12, 0.7)])
def test_saying_mended_all_the_time_hides_dim_lamps_once_and_briefly(hour, working):
    tube = Tube("night")
    tube.go(hour * HOUR)
    tube.tunnel.working = [working] * 2
    tube.finely(1500)
    shown = []
    for _ in range(300):
        tube.lighting.mended()
        tube.finely(2)
        shown.append(bool(tube.alarms))
    assert shown == sorted(shown)
    assert 30 < shown.count(False) < 150


@pytest.mark.parametrize("inside", [INSIDE, COARSE], ids=["chip", "coarse"])
def test_a_true_word_ends_the_alarm_for_good_and_counts_again_next_time(inside):
    tube = Tube(inside=inside)
    tube.go(7 * HOUR)
    for _ in range(2):
        tube.tunnel.working = [0.4]
        assert tube.go(1200) == {"lamps_dim"}
        tube.tunnel.working = [1.0]
        tube.lighting.mended()
        assert tube.finely(900) == set() and tube.lowest > 0.95 and not tube.lighting.doubts()


def test_a_level_set_by_hand_is_never_stepped():
    tube = Tube()
    tube.now_s = 8 * HOUR
    tube.lighting.override(0.8, 60, True, "console")
    tube.go(300)
    for _ in range(20):
        tube.go(60)
        assert tube.status.duties == [pytest.approx(0.8)]


@layouts
@pytest.mark.parametrize("lamps", [0.75, 1])
@pytest.mark.parametrize("hour", [1, 36])
def test_half_the_light_lost_is_noticed_made_up_and_forgiven(layout, lamps, hour):
    tube = Tube(layout, lamps)
    tube.tunnel.steady_lux, tube.tunnel.daylight = 0, 1
    tube.go(hour * HOUR)
    tube.tunnel.working = [0.5] * 4
    tube.finely(200)
    tube.finely(60)
    assert tube.lowest > 0.75 or min(tube.status.duties) > 0.4
    assert tube.finely(240) == {"lamps_dim"}
    tube.finely(60)
    assert tube.lowest > 0.93 or mean(tube.status.duties) > 0.85  # at full, but for a test's dip
    tube.tunnel.working = [1.0] * 4
    tube.finely(1080)
    assert tube.lowest > 0.9 and not any(tube.status.duties[index] for index in tube.inside.lamps.dim)
    tube.go(HOUR)
    assert tube.inside.factor > 0.65


@layouts
def test_a_loss_at_dawn_is_made_up_as_each_bank_comes_on(layout):
    tube = Tube(layout)
    tube.go(DAY + 5 * HOUR + 600)
    tube.tunnel.working = [0.5] * 4
    assert tube.go(1800) == {"lamps_dim"}
    tube.go(2 * HOUR)
    assert tube.mean > 0.88
    tube.tunnel.working = [1.0] * 4
    tube.go(16 * HOUR)
    assert tube.alarms == []


@pytest.mark.parametrize(("layout", "dead"), [("night", 0), ("night", 1), ("equal", 0), ("equal", 1)])
def test_a_dead_bank_is_named_and_its_alarm_is_steady(layout, dead):
    tube = Tube(layout)
    tube.go(DAY)
    tube.tunnel.working[dead] = 0
    tube.go(DAY + HOUR)
    for _ in range(48):
        tube.go(HOUR // 2)
        assert (tube.alarms, tube.inside.dim_output) == (["lamps_dim"], dead)
        others = [duty for index, duty in enumerate(tube.status.duties) if index != dead]
        assert tube.lowest > 0.85 or max(others) > 0.8
    assert f"output {'abcd'[dead]} gives about" in next(tube.lighting.findings())
    tube.tunnel.working[dead] = 1
    tube.go(DAY)
    assert tube.alarms == []


@layouts
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda reading: NO_READING, "no usable"),
        (lambda reading: Reading(float("nan")), "no usable"),
        (lambda reading: Reading(54612.0, SATURATED), "no usable"),
        (lambda reading: Reading(1500.0), "does not follow"),
        (lambda reading: Reading(1500.0 + 2 * (reading.value // 2 % 2)), "does not follow"),
        (times(5), "far more"),
        (times(0), "sees nothing"),
        (times(0.002), "sees nothing"),
    ],
)
def test_a_faulty_sensor_brings_back_the_maintenance_factor(layout, spoil, words):
    tube = Tube(layout, lamps=1, step_s=120)
    tube.go(DAY + 7 * HOUR)
    assert tube.inside.factor > 0.8
    tube.step_s = 4
    tube.go(1200, spoil)
    tube.step_s = 120
    assert tube.go(DAY, spoil) == {"inside_fault"} and tube.lowest == pytest.approx(1 / 0.75, rel=0.01)
    assert words in next(tube.lighting.findings()) and tube.lighting.measured_cd_m2(tube.inside.zone) is None
    tube.go(HOUR // 2)
    assert tube.alarms == []


@pytest.mark.parametrize("second", range(0, 60, 12))
def test_a_sensor_that_has_not_yet_seen_a_jump_to_full_light_is_not_stuck(second):
    tube = Tube(step_s=4)
    tube.go(1200 + second, tube.flawless)
    tube.status.needs_full = True
    assert tube.go(8, lambda reading: Reading(30.0)) == set() and tube.go(60) == set()


def test_a_steady_reading_under_steady_lamps_is_not_frozen():
    tube = Tube()
    tube.go(60)
    assert tube.go(4 * HOUR, tube.flawless) == set()


def test_lamps_known_to_be_dim_are_still_made_up_for_when_the_sensor_dies():
    tube = Tube()
    tube.tunnel.working = [0.5]
    tube.go(HOUR)
    assert tube.go(HOUR, lambda reading: NO_READING) == {"lamps_dim", "inside_fault"} and tube.lowest > 0.93


def with_a_dim_day_bank():
    tube = Tube("night", lamps=1)
    tube.go(DAY + 12 * HOUR)
    tube.tunnel.working[0] = 0.4
    assert not tube.lighting.doubts() and tube.go(600) == {"lamps_dim"} and tube.lighting.doubts()
    return tube


@pytest.mark.parametrize("keys", [None, ("fitted", "millionths", "dim")], ids=["whole", "as 0.2.0 keeps it"])
def test_what_is_learned_survives_a_reset(keys):
    tube = with_a_dim_day_bank()
    factor, learned = tube.inside.factor, tube.lighting.learned()
    learned["lamps"] = {key: learned["lamps"][key] for key in keys or learned["lamps"]}
    tube.reset(learned)
    assert tube.go(60) == {"lamps_dim"} and tube.inside.factor == pytest.approx(factor, abs=1e-5)


def test_a_reset_does_not_renew_a_technicians_word():
    tube = with_a_dim_day_bank()
    tube.lighting.mended()
    tube.go(600)
    tube.reset(tube.lighting.learned())
    tube.lighting.mended()
    assert tube.go(60) == {"lamps_dim"}


def test_a_reset_does_not_free_a_stuck_sensor():
    tube = Tube()
    tube.go(8 * HOUR)
    tube.go(HOUR, lambda reading: Reading(2500.0))
    tube.reset(tube.lighting.learned())
    for _ in range(20):
        assert tube.go(60, lambda reading: Reading(2500.0)) == {"inside_fault"}


@pytest.mark.parametrize("edit", [{"output": banks(300, 30, min_duty=0.1)}, {"inside": INSIDE | {"lux_per_cd_m2": 12}}])
def test_an_edit_of_the_site_puts_a_loss_on_probation_and_withdraws_the_credit(edit):
    learned = with_a_dim_day_bank().lighting.learned()
    other = Tube("night", lamps=1, **edit)
    other.tunnel.working[0], other.now_s = 0.4, 12 * HOUR
    other.reset(learned)
    assert other.go(60) == set() and other.inside.factor < 0.55 and other.go(600) == {"lamps_dim"}
    assert other.inside.zone.factors[1] < 0.8


def test_what_was_learned_of_another_number_of_banks_is_dropped():
    other = Tube("equal")
    other.reset(with_a_dim_day_bank().lighting.learned())
    assert other.go(60) == set() and other.inside.factor == 0.75
