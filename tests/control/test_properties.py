"""What holds for any site, time and readings."""

import json
from math import isfinite

from hypothesis import given, settings
from hypothesis import strategies as st

from host_sim import site_file
from host_sim.simulation.inside_sensor import Tunnel
from portalux.control.controller import Controller
from portalux.control.lamps.lighting import Lighting
from portalux.control.lamps.override import Override
from portalux.control.status import Status, alarm_names
from portalux.reading import GOOD, SATURATED, Reading
from tests.support import at, site_with

angles = st.floats(0, 360)
planes = st.fixed_dictionaries(
    {"tilt": st.floats(0, 90), "azimuth": angles, "horizon": st.lists(st.floats(-90, 90), max_size=5)}
)
surfaces = st.builds(
    lambda plane, share, pale: plane | {"share": share, "reflectance": pale},
    planes,
    st.floats(0.1, 0.2),
    st.floats(0.06, 1),
)
outputs = st.fixed_dictionaries(
    {
        "zone": st.sampled_from(["threshold", "threshold", "transition", "interior", "exit"]),
        "full_cd_m2": st.floats(0.5, 600),
        "min_duty": st.sampled_from([0, 0.08, 0.1, 0.3, 1]),
    }
)
sites = st.builds(
    site_with,
    location=st.fixed_dictionaries(
        {"latitude": st.floats(-90, 90), "longitude": st.floats(-180, 180), "altitude_m": st.floats(-500, 6000)}
    ),
    portal=st.fixed_dictionaries(
        {"heading": angles, "sky_share": st.floats(0, 0.4), "maintenance_factor": st.floats(0.3, 1)}
    ),
    model=st.fixed_dictionaries({"clear_sky": st.sampled_from(["liang-he", "brichambaut"])}),
    lux=planes,
    surface=st.lists(surfaces, min_size=1, max_size=3),
    output=st.lists(outputs, min_size=1, max_size=8).map(
        lambda found: [one | {"name": str(n)} for n, one in enumerate(found)]
    ),
)
readings = st.builds(
    Reading, st.none() | st.floats(0, 150000) | st.floats(0, 50) | st.floats(), st.sampled_from([GOOD, GOOD, SATURATED])
)
# Each stretch: seconds a step, steps, the clock's error, lux, meter, fire, an override.
stretches = st.tuples(
    st.sampled_from([1, 1, 7, 20, 60, 900]),
    st.sampled_from([1, 5, 90, 400]),
    st.sampled_from([0, 0, 0, None, 40000]),
    readings,
    st.none() | readings,
    st.sampled_from([False] * 5 + [True]),
    st.none() | st.floats(0, 1),
)


@settings(max_examples=120)
@given(sites, st.integers(at(2000, 1, 1), at(2099, 1, 1)), st.lists(stretches, min_size=2, max_size=6))
def test_duties_are_valid_and_the_light_never_falls_too_fast(site, now_s, script):
    controller = Controller(site)
    # A bank that cannot dim to within half of the others has to go off in one step, and `check` warns of it.
    warnings = " ".join(site_file.warnings(site))
    zones = [zone for zone in controller.zones if not any(f"off output {index} " in warnings for index in zone.indices)]
    recent = []
    for step_s, steps, error_s, lux, meter, fire, override in script:
        if override is not None:
            controller.override(override, 5)
        for _ in range(steps if step_s < 60 else min(steps, 20)):
            now_s += step_s
            status = controller.step(None if error_s is None else now_s + error_s, step_s, lux, meter, fire)
            assert isfinite(status.l20) and status.l20 >= 0
            for duty, output in zip(status.duties, site["output"]):
                assert duty == 0 or output["min_duty"] <= duty <= 1
            light = [sum(status.duties[at] * site["output"][at]["full_cd_m2"] for at in zone.indices) for zone in zones]
            recent = [(then_s, then) for then_s, then in recent if now_s - then_s <= 60] + [(now_s, light)]
            assert all(now >= 0.4999 * before and now > 0 for _, then in recent for now, before in zip(light, then))


@st.composite
def equipped_sites(draw):
    """With every option for the lamps. Any bank but the first may be shed, and many are equal."""
    bank = st.fixed_dictionaries(
        {
            "zone": st.sampled_from(["threshold", "threshold", "threshold", "interior"]),
            "full_cd_m2": st.sampled_from([30, 90, 90]),
            "min_duty": st.sampled_from([0, 0.1, 0.1]),
            "shed": st.booleans(),
        }
    )
    found = [one | {"name": str(n)} for n, one in enumerate(draw(st.lists(bank, min_size=2, max_size=8)))]
    return site_with(
        output=[found[0] | {"shed": False}, *found[1:]],
        portal={"maintenance_factor": draw(st.floats(0.3, 1)), "rotate_banks": True},
        inside={"chip": "bh1750", "output": draw(st.sampled_from(found))["name"], "lux_per_cd_m2": 15},
        traffic={"floor": draw(st.floats(0.2, 1)), "timetable": ["mon-sun 06-18 class 2"], "utc_offset_hours": 0},
        board={"generator_pin": 3},
        modbus={"allow_dimming": True},
    )


spells = st.fixed_dictionaries(
    {
        "step_s": st.sampled_from([1, 4, 20, 60, 1800]),
        "l20": st.sampled_from([0, 0, 150, 1500, 6000]),
        "sensor": st.sampled_from([1, 1, 1.5, 0.5, 0.02, 0]) | readings,  # times the truth, or whatever it likes
        "speed": st.sampled_from([0, 10, 60, 160]),
        "class": st.integers(0, 4),
        "generator": st.sampled_from([False, False, True]),
        "fire": st.sampled_from([False] * 5 + [True]),
    }
)


@settings(max_examples=120)
@given(equipped_sites(), st.lists(spells, min_size=2, max_size=6))
def test_no_option_for_the_lamps_goes_beyond_what_the_site_allows(site, script):
    lighting, tunnel, outputs = Lighting(site, Override()), Tunnel(site, 1), site["output"]
    status = Status([output["name"] for output in outputs])
    status.utc_s, recent = 0, []
    lighting.usage.burn_s[0] = 50_000  # so that a turn is due
    for spell in script:
        lighting.traffic.post_speed(spell["speed"])
        lighting.traffic.post_class(spell["class"])
        status.l20 = status.held_l20 = spell["l20"]
        status.mode, status.needs_full = ("emergency", True) if spell["fire"] else ("auto", False)
        for _ in range(100):
            status.utc_s, status.alarms, inside = status.utc_s + spell["step_s"], 0, spell["sensor"]
            if not isinstance(inside, Reading):
                inside = Reading(inside * tunnel.reading(status.duties, 25 * spell["l20"], spell["step_s"]).value)
            lighting.drive(status, spell["step_s"], inside, spell["generator"])
            duties, alarms = status.duties, alarm_names(status.alarms)
            shed = [output["shed"] and "generator" in alarms and not spell["fire"] for output in outputs]
            for duty, output, is_shed in zip(duties, outputs, shed):
                assert duty == 0 or (output["min_duty"] <= duty <= 1 and not is_shed)
                assert duty == 1 or not spell["fire"]
            for zone in lighting.zones:
                # Whatever the sensor says, new lamps would give the floor's share of the design level.
                new = sum(duties[at] * outputs[at]["full_cd_m2"] for at in zone.indices)
                most = sum(outputs[at]["full_cd_m2"] for at in zone.indices if not shed[at])
                design = max(6 * (spell["l20"] > 0), 0.06 * spell["l20"] * (zone.kind == "threshold"))
                if zone is not lighting.inside.zone or "inside_fault" in alarms:
                    design /= site["portal"]["maintenance_factor"]
                assert new >= 0.9999 * min(most, max(2, site["traffic"]["floor"] * design))
            # Only shedding may take more than half of the light in a minute.
            light = [sum(duties[at] * outputs[at]["full_cd_m2"] for at in zone.indices) for zone in lighting.zones]
            recent = [one for one in recent if status.utc_s - one[0] <= 60 and one[1] == shed]
            # A bank that is taken for dim gives more than is reckoned, if that was the sensor's mistake.
            is_sound = min(lighting.inside.zone.factors.values()) > 0.85 * site["portal"]["maintenance_factor"]
            if is_sound:
                assert all(now >= 0.4999 * before for *_, then in recent for now, before in zip(light, then))
            recent = [*recent, (status.utc_s, shed, light)] if is_sound else []
    learned, after_reset = json.loads(json.dumps(lighting.learned(), allow_nan=False)), Lighting(site, Override())
    after_reset.restore(learned)
    assert after_reset.doubts() == lighting.doubts() and abs(after_reset.inside.factor - lighting.inside.factor) < 1e-5
