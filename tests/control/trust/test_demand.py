"""What the lamps answer, for each thing that can be trusted or not. The model is a plain stand-in."""

from types import SimpleNamespace

import pytest

from portalux.control.demand import Demand
from portalux.control.status import Status, alarm_bit, alarm_names
from portalux.control.trust.window import Window
from portalux.daylight.sun import sun_at
from portalux.reading import SATURATED, Reading
from tests.support import NOON_S, site_with

MARGIN, WORST, SNOWY_WORST, BRIGHTEST, DESIGN = 1.25, 0.1, 0.3, 3000, 4000
SITE = site_with(model={"scene_margin": MARGIN}, lux={"calibration": 2})
NIGHT = {"is_night": True, "darkest_lux": 0, "ceiling_lux": 1000, "brightest_l20": 0, "sun": sun_at(-20, 0)}


class Portal:
    """L20 is 0.03 of the lux, and 0.04 with its margin. Below 40 klx the sun is hidden."""

    def __init__(self, transmission=1.0, meter=None, **lux):
        self.demand = Demand(SITE | {"lux": SITE["lux"] | lux}, [WORST, SNOWY_WORST])
        self.window, self.status, self.meter = Window(transmission), Status([]), meter
        self.status.utc_s = NOON_S
        self.outlook = SimpleNamespace(
            **dict.fromkeys(("is_night", "sun_in_cone"), False),
            sun=sun_at(50, 180),
            darkest_lux=400,
            darkest_l20=12,
            yardstick_lux=90000,
            cloudless_lux=80000,
            ceiling_lux=1e9,
            brightest_l20=BRIGHTEST,
            sensor_incidence=0.7,
            estimate=lambda lux: (0.03 * lux, 0.04 * lux, float(lux < 40000)),
        )

    def go(self, lux, seconds=1, step_s=60, snow_gain=1.0, has_clock=True, **sky):
        """`lux` is true, or a function of the step's number. Returns the mode, L20, and the same with its margin."""
        status = self.status
        vars(self.outlook).update(sky)
        for number in range(max(1, seconds // step_s)):
            value, elapsed_s = lux(number) if callable(lux) else lux, min(seconds, step_s)
            reading = value if isinstance(value, Reading) else Reading(value and value / 2)
            status.utc_s += elapsed_s
            outlook = self.outlook if has_clock else None
            self.demand.update(status, elapsed_s, reading, self.meter, outlook, self.window, snow_gain)
        return pytest.approx((status.mode, status.l20, status.safe_l20))

    @property
    def alarms(self):
        return " ".join(alarm_names(self.status.alarms))


def flickering(lux, share=0.003):
    return lambda number: lux * (1 + share * (number % 2))


@pytest.mark.parametrize(
    ("lux", "given", "answer", "alarms"),
    [
        (20000, {}, ("auto", 600, 800 * MARGIN), ""),
        (20000, {"snow_gain": 3}, ("auto", 1800, 2400 * MARGIN), ""),
        (20, NIGHT, ("auto", 0.8, 0.8 * MARGIN), ""),
        (900, NIGHT, ("auto", 2, 2 * MARGIN), ""),
        (0, {"darkest_lux": 0}, ("auto", 0, 0), ""),
        (410, {}, ("auto", 12.3, 16.4 * MARGIN), ""),
        (390, {}, ("model", BRIGHTEST, BRIGHTEST * MARGIN), "lux_covered"),
        (None, {}, ("model", BRIGHTEST, BRIGHTEST * MARGIN), "lux_missing"),
        (Reading(250001), {}, ("model", BRIGHTEST, BRIGHTEST * MARGIN), "lux_absurd"),
        (Reading(60000, SATURATED), {}, ("model", 3600, 4800 * MARGIN), "lux_saturated"),
        (20000, {"has_clock": False}, ("sensor", 2000, 2000 * MARGIN), "clock_invalid"),
        (20000, NIGHT, ("sensor", 2000, 2000 * MARGIN), "clock_wrong"),
        (None, {"has_clock": False}, ("safe", DESIGN, DESIGN), "lux_missing clock_invalid"),
        (Reading(9000, SATURATED), {"has_clock": False}, ("safe", DESIGN, DESIGN), "lux_saturated clock_invalid"),
    ],
)
def test_each_mode(lux, given, answer, alarms):
    portal = Portal()
    assert portal.go(lux, **given) == answer and portal.alarms == alarms
    assert portal.status.is_unmeasured == ("lux" in alarms)
    trusted = (None, None) if alarms else (lux, answer[1] / given.get("snow_gain", 1))
    assert (portal.demand.trusted_lux, portal.demand.estimated_l20) == pytest.approx(trusted)


def test_a_dirty_window_raises_the_light_in_every_mode_and_never_lowers_it():
    portal = Portal(0.525)
    assert portal.go(20000) == ("auto", 1200, 1600 * MARGIN) and portal.alarms == "window_dirty"
    assert portal.go(20000, estimate=lambda lux: (1e7 / lux, 2e7 / lux, 0)) == ("auto", 250, 1000 * MARGIN)
    portal.status.snow = True
    assert portal.go(20000, has_clock=False) == ("sensor", 12000, 12000 * MARGIN)
    assert portal.alarms == "window_dirty clock_invalid"


def test_a_flash_counts_for_no_more_than_the_sky_could_give():
    portal = Portal()
    portal.go(5000)
    assert portal.go(90000, ceiling_lux=10000) == ("auto", 300, 400 * MARGIN)


def test_darkness_and_an_offset_are_lit_for_before_any_alarm():
    portal = Portal(zero_error=100)
    assert portal.go(20000) == ("auto", 600, 804 * MARGIN)
    assert portal.go(590) == ("auto", 17.7, BRIGHTEST * MARGIN)
    assert portal.go(590, darkest_lux=0) == ("auto", 17.7, 23.6 * MARGIN)


@pytest.mark.parametrize(
    ("lux", "transmission", "is_lit_for"),
    [(70000, 1, True), (74000, 1, False), (35000, 0.525, True), (37000, 0.525, False)],
)
def test_a_reading_that_keeps_still_under_cloud_brings_the_models_light_before_any_alarm(lux, transmission, is_lit_for):
    portal = Portal(transmission)
    portal.go(flickering(lux), 600, brightest_l20=5000)
    assert portal.status.safe_l20 < 4000
    portal.go(lux, 60)
    assert (portal.status.safe_l20 == 5000 * MARGIN) == is_lit_for and "lux" not in portal.alarms


@pytest.mark.parametrize(
    ("sky", "alarms"), [({"sensor_incidence": 0.3}, "lux_frozen"), ({"sensor_incidence": 0.2}, "")]
)
def test_a_sensor_in_the_sun_may_not_keep_as_still_as_one_in_the_shade(sky, alarms):
    portal = Portal()
    portal.go(lambda number: 9000 + 2 * (number // 12 % 2), 960, 5, **sky)
    assert portal.alarms == alarms and (portal.demand.live_lux is None) == bool(alarms)


@pytest.mark.parametrize(("jump_s", "alarms"), [(0, "lux_frozen meter_fault"), (3600, "")])
def test_both_sensors_must_follow_the_sun_but_not_a_jump_of_the_clock(jump_s, alarms):
    portal = Portal(meter=Reading(300))
    portal.demand.fit_meter().health.update(Reading(10), 60, 0), portal.demand.meter.health.update(Reading(11), 60, 0)
    portal.go(flickering(9000), 720)
    portal.status.utc_s += jump_s
    portal.go(9000, 60, yardstick_lux=140000)
    assert portal.alarms == alarms


def test_the_sensor_and_the_meter_witness_for_each_other():
    demand = Portal().demand
    meter = demand.fit_meter().health
    assert (demand.lux.stuck.witness, meter.stuck.witness) == (meter.stuck, demand.lux.stuck)
    assert Demand(site_with(meter={"chip": "ads1115"}), []).meter


@pytest.mark.parametrize(("l20", "alarms"), [(290, "lux_covered"), (270, ""), (None, "meter_fault")])
def test_a_meter_that_sees_daylight_gives_away_a_cover_within_the_sensors_offset(l20, alarms):
    portal = Portal(zero_error=150, meter=Reading(l20))
    portal.demand.fit_meter().health.offset = 40
    portal.go(9000)
    portal.go(300, 240)  # so it may be 600 lx, and white fog under that gives less than 240 cd/m²
    assert portal.alarms == alarms and portal.status.is_unmeasured == (l20 is None)


@pytest.mark.parametrize(
    ("lux", "transmission", "mode"),
    [
        (20000, 1, "meter"),
        (None, 1, "meter"),
        (20000, 0.5, "auto"),
        (100, 1, "model"),
        (Reading(9000, SATURATED), 1, "model"),
    ],
)
def test_a_meter_rules_alone_unless_what_dims_the_sensor_may_dim_it_too(lux, transmission, mode):
    portal = Portal(transmission, Reading(500))
    portal.go(lux)
    assert portal.status.mode == mode and (portal.status.safe_l20 < 600) == (mode == "meter")


def test_with_no_clock_20_hours_without_daylight_are_a_cover():
    portal = Portal()
    for end in ({"lux": 1100, "has_clock": False}, {"lux": 900, "seconds": 120}):
        assert portal.go(900, 20 * 3600, 3600, has_clock=False) == ("sensor", 90, 90 * MARGIN)
        assert portal.go(900, has_clock=False) == ("safe", DESIGN, DESIGN) and portal.status.is_unmeasured
        assert portal.alarms == "clock_invalid no_daylight"
        portal.go(**end)
    assert portal.go(900, has_clock=False) == ("sensor", 90, 90 * MARGIN)
    portal.go(None, 21 * 3600, 3600, has_clock=False)
    assert portal.alarms == "lux_missing clock_invalid"


@pytest.mark.parametrize(("lux", "safe_l20"), [(20000, 2000), (None, DESIGN)])
def test_a_clock_on_probation_is_lit_for_as_if_there_were_none(lux, safe_l20):
    portal = Portal()
    portal.demand.twilights.doubt.saw_fault(alarm_bit("clock_wrong"))
    portal.demand.twilights.doubt.put_on_probation()
    portal.go(lux)
    assert portal.status.safe_l20 == pytest.approx(safe_l20 * MARGIN) and "clock" not in portal.alarms


@pytest.mark.parametrize(("lux", "elevation", "is_covered"), [(110, 50, True), (130, 50, False), (110, 4, False)])
def test_a_clock_that_is_a_little_wrong_still_shows_a_cover(lux, elevation, is_covered):
    portal = Portal()
    portal.demand.twilights.doubt.saw_fault(alarm_bit("clock_wrong"))
    portal.demand.twilights.ahead_s = 2400
    portal.go(9000)
    portal.go(lux, 240, sun=sun_at(elevation, 180))
    assert portal.alarms == "lux_covered " * is_covered + "clock_wrong"


def test_a_jump_of_the_clock_puts_a_cover_on_probation():
    portal = Portal()
    portal.go(5)
    portal.status.utc_s += 3600
    portal.demand.clock.was_set()
    assert portal.go(5) == ("model", BRIGHTEST, BRIGHTEST * MARGIN) and not portal.alarms


@pytest.mark.parametrize(
    ("lux", "clear", "elevation", "azimuth", "is_trusted"),
    [
        (45, 400, 9, 195, True),
        (35, 400, 9, 180, False),
        (2.2, 4, -5, 180, True),
        (1.8, 4, -5, 180, False),
        (45, 400, -7, 180, False),
        (45, 400, 11, 180, False),
        (45, 400, 9, 205, False),
        (45, 400, 9, 0, False),
    ],
)
def test_around_a_low_noon_a_tenth_of_the_clear_sky_shows_an_uncovered_sensor(
    lux, clear, elevation, azimuth, is_trusted
):
    for lesser in ("cloudless_lux", "yardstick_lux"):
        portal = Portal()
        portal.demand.twilights.night_lux = 10
        portal.go(5), portal.go(5.001)  # its counts are fine
        sky = {"cloudless_lux": clear, "yardstick_lux": clear, lesser: 1, "is_night": elevation < -6}
        portal.go(lux + 10, 660, darkest_lux=0, sun=sun_at(elevation, azimuth), **sky)
        assert portal.alarms == ("" if is_trusted else "lux_covered")


@pytest.mark.parametrize(
    ("lux", "transmission", "incidence", "glare"),
    [
        (50000, 1, 0.7, True),
        (35000, 1, 0.03, False),
        (35000, 1, 0.01, True),
        (20000, 1, 0.01, False),
        (17000, 0.525, 0, True),
        (Reading(17500, SATURATED), 1, 0.7, True),
    ],
)
def test_glare_is_ruled_out_only_by_a_sensor_that_can_tell(lux, transmission, incidence, glare):
    portal = Portal(transmission)
    portal.go(lux, sun_in_cone=True, sensor_incidence=incidence)
    assert portal.status.glare == glare


def test_the_sky_is_described_from_the_last_minutes():
    portal = Portal()
    steps = [(1, "clear"), (1, "broken"), (20, "broken"), (5, "overcast"), (20, "broken"), (5, "clear")]
    for cloud, (minutes, sky) in zip((0, 1, 1, 1, 0, 0), steps):
        portal.go(flickering(20000 if cloud else 60000, 0.1), 60 * minutes)
        assert (portal.status.sky, portal.status.cloud) == (sky, cloud)
    for elevation, sky in ((-1, "night"), (4, "unknown"), (6, "overcast")):
        portal.go(9000, sun=sun_at(elevation, 90))
        assert portal.status.sky == sky


@pytest.mark.parametrize(
    ("before", "hidden", "cloud"), [(20000, 0.41, 1), (20000, 0.39, 0), (60000, 0.59, 0), (60000, 0.61, 1)]
)
def test_an_unsure_reading_leans_towards_the_last_hours_weather(before, hidden, cloud):
    portal = Portal()
    portal.go(before, 3600, 3600)
    portal.go(40000, estimate=lambda lux: (1, 1, hidden))
    assert portal.status.cloud == cloud


@pytest.mark.parametrize(("reading", "cloud"), [(Reading(30000, SATURATED), 0), (Reading(9000, SATURATED), None)])
def test_a_saturated_reading_can_show_sun_but_never_cloud(reading, cloud):
    portal = Portal()
    portal.go(reading)
    assert portal.status.cloud == cloud


def test_a_meter_in_alarm_is_no_witness():
    portal = Portal(zero_error=150, meter=Reading(5000, SATURATED))
    portal.go(9000), portal.go(300, 180)
    assert portal.alarms == "meter_saturated"


def test_a_sun_too_low_to_go_by_is_no_reference():
    portal = Portal()
    portal.go(flickering(3000), 720, darkest_lux=0, yardstick_lux=500)
    portal.go(3000, 60, darkest_lux=5, yardstick_lux=1000)
    assert not portal.alarms
