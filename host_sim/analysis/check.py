"""What follows from a site file, in words."""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import groupby

from host_sim import site_file
from host_sim.analysis import year
from host_sim.simulation.replay import ceiling_lux
from host_sim.simulation.summary import DESIGN_HOURS
from portalux import utc
from portalux.control.scene import Scene
from portalux.control.zones import zones_of
from portalux.daylight.sun import Sun, sun_position
from portalux.hints import Site

_CLOUD_EDGE_GAIN = 1.3  # bright cloud beside the sun, over a cloudless sky
_STEP_S = 120


def explain(site: Site) -> Iterator[str]:
    portal, samples = site["portal"], list(year.samples(site))
    yield f"{site['name']}: valid, for the {site['board']['name']} board"
    yield "  {speed_kmh:g} km/h: stopping distance {stopping_distance_m:.0f} m, k = {k:g}".format(**portal)
    for title, lines in (
        ("L20 (modelled, not measured)", _l20(site, samples)),
        ("Zones, in cd/m²", _zones(site)),
        ("The sun in the driver's cone, which brings full output (UTC)", _glare(site)),
        ("Terrain shades the sensor, on the 15th of each month (UTC)", _shade(site)),
        ("Saturation", _saturation(site, samples)),
    ):
        yield f"\n{title}"
        yield from (f"  {line}" for line in lines)


def _l20(site: Site, samples: list[year.Sample]) -> Iterator[str]:
    design = site["portal"]["design_l20"]
    cloudless = [sample.cloudless_l20 for sample in samples]
    level, over = year.design_level(cloudless), year.HOURS_A_SAMPLE * sum(value > design for value in cloudless)
    yield f"design_l20 is {design:,.0f} cd/m²."
    yield f"A cloudless year reaches {level:,.0f} for {DESIGN_HOURS} hours, and {max(cloudless):,.0f} at most."
    yield f"With bright cloud beside the sun it can reach {max(sample.brightest_l20 for sample in samples):,.0f}."
    if over > DESIGN_HOURS:
        yield f"design_l20 is exceeded for {over:,.0f} hours of that year: consider raising it to {level + 50:.0f}."
    else:
        yield "design_l20 covers that."
    under_snow = year.design_level([sample.cloudless_l20 for sample in year.samples(site, "on")])
    yield f"Under snow the {DESIGN_HOURS}-hour level would be {under_snow:,.0f}."


def _zones(site: Site) -> Iterator[str]:
    yield f"{'zone':<12}{'at':>7}{'night':>7}{'design':>8}{'can give':>10}{'least':>7}  outputs"
    for zone in zones_of(site):
        levels = f"{zone.night_cd_m2:7.1f}{site_file.design_cd_m2(site, zone):8.1f}{zone.capacity_cd_m2:10.1f}"
        outputs = site_file.zone_name(site, zone)
        yield f"{zone.kind:<12}{zone.distance_m:5.0f} m{levels}{zone.least_cd_m2[1]:7.1f}  {outputs}"


def _day(site: Site, day: int) -> Iterator[tuple[int, Sun]]:
    """From midnight to midnight at the portal."""
    latitude, longitude = site_file.place(site)
    midnight_s = year.START_S + 86400 * day - utc.zone_ahead_s(longitude)
    for moment_s in range(midnight_s, midnight_s + 86400, _STEP_S):
        yield moment_s, sun_position(moment_s, latitude, longitude)


def _date(day: int) -> str:
    return datetime.fromtimestamp(year.START_S + 86400 * day, UTC).strftime("%d %b")


def _span(first_s: int, last_s: int) -> str:
    return "-".join(f"{second // 3600 % 24:02d}:{second // 60 % 60:02d}" for second in (first_s, last_s + _STEP_S))


def _glare(site: Site) -> Iterator[str]:
    if not site["portal"]["sky_share"]:
        yield "Never: there is no sky in the cone."
        return
    scene = Scene(site)
    days = [
        [moment_s - 86400 * day for moment_s, sun in _day(site, day) if scene.sun_in_cone(sun)] for day in range(365)
    ]
    for has_glare, group in groupby(range(365), lambda day: bool(days[day])):
        if has_glare:
            run = list(group)
            span = _span(min(days[day][0] for day in run), max(days[day][-1] for day in run))
            longest = max(len(days[day]) for day in run) * _STEP_S // 60
            yield f"{_date(run[0])} to {_date(run[-1])}, within {span}, for up to {longest} min a day"
    if not any(days):
        yield "Never."


def _shade(site: Site) -> Iterator[str]:
    sensor = Scene(site).sensor
    if not any(height > 0 for height in sensor.horizon):
        yield "Never, as lux.horizon gives no terrain. Enter any that there is: its shade would pass for cloud."
        return
    for month in range(1, 13):
        day = datetime(2027, month, 15).timetuple().tm_yday - 1
        spans = []
        for is_shaded, group in groupby(_day(site, day), lambda at: at[1].elevation > 0 >= sensor.clearance(at[1])):
            if is_shaded:
                run = [moment_s for moment_s, _ in group]
                spans.append(_span(run[0], run[-1]))
        yield f"{_date(day)[3:]}  {', '.join(spans) or 'not at all'}"


def _saturation(site: Site, samples: list[year.Sample]) -> Iterator[str]:
    section = site["lux"]
    ceiling, readings = ceiling_lux(site) * section["calibration"], [sample.cloudless_lux for sample in samples]
    highest = _CLOUD_EDGE_GAIN * max(readings)
    yield f"The {section['chip']} with optical_factor {section['optical_factor']:g} reads up to {ceiling:,.0f} lx."
    yield f"A cloudless sky gives it up to {max(readings):,.0f} lx, and bright cloud about {highest:,.0f}."
    if ceiling >= highest:
        yield "It will not saturate."
        return
    hours = year.HOURS_A_SAMPLE * sum(lux > ceiling for lux in readings)
    when = f"for {hours:,.0f} hours of a cloudless year" if hours else "now and then, beside bright cloud"
    factor = section["optical_factor"] * highest / ceiling + 0.05
    yield f"It will saturate {when}. Fit a diffuser with an optical_factor of {factor:.1f} or more."
