"""Posted speed and traffic class, the generator, and banks that take turns."""

import subprocess
import sys

import pytest

from portalux.control.controller import Controller
from portalux.control.status import alarm_bit, alarm_names
from portalux.reading import Reading
from tests.control.lamps.test_inside import DAY, HOUR, Tube, banks
from tests.support import MIDNIGHT_S, NOON_S, ROOT, at, site_with

POSTS = {"traffic": {"floor": 0.6}, "modbus": {"allow_writes": True, "allow_dimming": True}}


class Portal:
    """A controller whose meter holds L20 at 2,000 cd/m², with its margin."""

    def __init__(self, now_s=NOON_S, **changes):
        self.site, self.now_s = site_with(**changes), now_s
        self.controller = Controller(self.site)
        self.traffic, self.status = self.controller.lighting.traffic, self.controller.status

    def go(self, seconds=600, step_s=60, lux=50000, l20=2000, **inputs):
        """Returns each output's luminance."""
        for _ in range(seconds // step_s):
            self.now_s += step_s
            wobble = 1 - 0.04 * (self.now_s // 60 % 2)  # or it would be stuck; the hold hides the dips
            self.controller.step(self.now_s, step_s, Reading(lux * wobble), Reading(l20 / 1.02 * wobble), **inputs)
        return [duty * output["full_cd_m2"] for duty, output in zip(self.status.duties, self.site["output"])]


def near(*levels):
    return pytest.approx(levels, rel=0.005)


@pytest.mark.parametrize(
    ("speed", "number", "share"),
    [
        (60, 0, 0.05 / 0.06),
        (0, 3, 0.84),
        (70, 3, 0.84 * 0.055 / 0.06),
        (60, 2, 0.6),
        (120, 0, 1),
        (100, 2, 0.67 * 8 / 6),
    ],
)
def test_speed_and_class_lower_every_zone_down_to_the_floor(speed, number, share):
    portal = Portal(**POSTS)
    design = portal.go()
    portal.traffic.post_speed(speed)
    portal.traffic.post_class(number)
    assert portal.go() == near(*(share * level for level in design))
    assert portal.controller.lighting.k == pytest.approx(0.06 * share)
    assert portal.go(360) == near(*design) and portal.traffic.speed_kmh == 80


def test_traffic_lowers_neither_the_night_level_nor_a_fire():
    portal = Portal(MIDNIGHT_S, **POSTS)
    portal.traffic.post_class(1)
    assert portal.go(lux=0, l20=0) == near(2, 2, 2)
    assert portal.go(60, lux=0, l20=0, fire=True) == [240, 40, 8]


def test_a_post_needs_allow_dimming_and_a_possible_value():
    locked, allowed = Portal(traffic={"floor": 0.6}).traffic, Portal(**POSTS).traffic
    for post, value in [
        (locked.post_speed, 60),
        (locked.post_class, 2),
        (allowed.post_speed, 5),
        (allowed.post_class, 5),
    ]:
        with pytest.raises(ValueError, match="allow_dimming"):
            post(value)
    assert locked.posted_kmh == locked.posted_class == allowed.posted_kmh == allowed.posted_class == 0


TIMETABLE = {
    "floor": 0.6,
    "timetable": ["sat-mon 10-14 class 2", "sun 12-13 class 3", "Sun 22-02 class 1"],
    "utc_offset_hours": 5.5,
    "summer_time": False,
}


@pytest.mark.parametrize(
    ("local", "summer_time", "number"),
    [
        ((20, 9, 59), False, 4),  # 20 June 2026 is a Saturday
        ((20, 10, 0), False, 2),
        ((22, 13, 59), False, 2),
        ((23, 11, 0), False, 4),
        ((21, 12, 30), False, 3),
        ((22, 1, 30), False, 1),
        ((20, 12, 30), True, 2),
        ((20, 13, 30), True, 4),  # which is 14:30 in summer
        ((20, 9, 30), True, 4),  # which is 09:30 in winter
    ],
)
def test_the_timetable_is_in_local_time(local, summer_time, number):
    portal = Portal(traffic=TIMETABLE | {"summer_time": summer_time})
    portal.status.utc_s = at(2026, 6, *local) - 19800
    portal.traffic.update(portal.status, 1)
    assert portal.traffic.traffic_class == number


def test_the_timetable_yields_to_a_post_and_to_a_doubted_clock():
    portal = Portal(**POSTS | {"traffic": TIMETABLE})
    traffic, status = portal.traffic, portal.status
    status.utc_s = at(2026, 6, 20, 6)
    traffic.post_class(4)
    found = []
    for elapsed_s, alarms in ((899, 0), (1, 0), (1, alarm_bit("clock_wrong"))):
        status.alarms = alarms
        traffic.update(status, elapsed_s)
        found.append((traffic.traffic_class, traffic.class_source))
    assert found == [(4, "posted"), (2, "timetable"), (4, "design")]


def test_a_generator_sheds_what_is_marked_unless_there_is_a_fire():
    day, night = banks(220, 20, min_duty=0.1)
    transition = {"name": "c", "zone": "transition", "full_cd_m2": 100, "shed": True}
    portal = Portal(output=[day | {"shed": True}, night, transition], board={"generator_pin": 3})
    mains = portal.go(lux=50000)
    assert portal.go(1, 1, generator=True) == near(*mains) and portal.go(1, 1) == near(*mains)
    assert portal.go(2, 1, generator=True) == [0, 20, 0] and alarm_names(portal.status.alarms) == ["generator"]
    portal.controller.override(1, 1)
    assert portal.go(1, 1, generator=True) == [0, 20, 0]
    assert portal.go(1, 1, generator=True, fire=True) == [220, 20, 100]
    assert alarm_names(portal.status.alarms) == ["fire", "generator"]
    assert portal.go(120, generator=True) == [0, 20, 0]
    assert portal.go(1, 1) == near(*mains) and portal.status.alarms == 0


def test_the_banks_that_are_left_make_up_what_they_can():
    first, second = banks(150, 150)
    portal = Portal(output=[first | {"shed": True}, second], board={"generator_pin": 3})
    assert portal.go() == near(120, 0) and portal.go(2, 1, generator=True) == near(0, 120)


@pytest.mark.parametrize("fulls", [(80, 80, 80), (20, 110, 110), (600, 600)])
@pytest.mark.slow
def test_equal_banks_burn_equally_over_a_year(fulls):
    tube = Tube(output=banks(*fulls, min_duty=0.1), portal={"rotate_banks": True}, step_s=1800)
    tube.lighting.inside = None
    for _ in range(12):  # with a reset each month
        tube.go(30 * DAY)
        tube.reset(tube.lighting.learned())
        tube.lighting.inside = None
    hours = [burn_s for burn_s, full in zip(tube.lighting.usage.burn_s, fulls) if full == fulls[-1]]
    assert min(hours) > 0.95 * max(hours) > 0


@pytest.mark.parametrize("l20", [0, 700, 2000])
def test_a_change_of_banks_has_no_dip_even_if_the_drivers_take_ten_seconds_to_start(l20):
    portal = Portal(
        NOON_S if l20 else MIDNIGHT_S, output=banks(80, 80, 80, min_duty=0.02), portal={"rotate_banks": True}
    )
    before = portal.go(480, lux=25 * l20, l20=l20)
    portal.controller.usage.burn_s[0] += 2 * HOUR
    rows = [before] * 10 + [portal.go(1, 1, lux=25 * l20, l20=l20) for _ in range(300)]
    light = [sum(map(min, earlier, now)) for earlier, now in zip(rows, rows[10:])]
    assert rows[-1][0] < before[0] and sum(rows[-1]) == pytest.approx(sum(before), rel=0.001)
    assert min(light) > 0.999 * sum(before) and max(light) < 2.001 * sum(before)


def test_a_site_loads_only_the_features_that_it_uses():
    script = (
        "import sys; from tests.support import Controller, site_with; Controller(site_with(traffic={'floor': 0.5}));"
        "print(*sorted(set(sys.modules) & {'portalux.control.lamps.' + name for name in sys.argv[1:]}))"
    )
    names = ["inside", "lamp_factors", "traffic", "generator", "rotation", "direction", "fallback"]
    done = subprocess.run([sys.executable, "-c", script, *names], cwd=ROOT, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["portalux.control.lamps.traffic"]
