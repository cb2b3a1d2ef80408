"""What holds for any site, time and readings."""

from math import isfinite

from hypothesis import given, settings
from hypothesis import strategies as st

from host_sim import site_file
from portalux.control.controller import Controller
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
