"""Writes a commented site file for a typical portal."""

import json
from dataclasses import dataclass
from math import ceil, floor

from host_sim import site_file
from host_sim.analysis import cone, year
from host_sim.errors import InputError
from portalux.control.zones import share_of_threshold
from portalux.hints import PortalSection
from portalux.site import default_k, stopping_distance_m

# Luminous reflectances. A solar albedo would overstate plants threefold, as most of it is infrared.
MATERIALS = {"asphalt": 0.12, "concrete": 0.30, "rock": 0.15, "grass": 0.08, "trees": 0.04, "snow": 0.70}
_MAINTENANCE_FACTOR = 0.8
_MIN_DUTY = 0.08


@dataclass(frozen=True)
class Description:
    name: str
    latitude: float
    longitude: float
    altitude_m: float
    heading: float
    speed_kmh: float
    gradient_percent: float
    scene: str
    mouth: cone.Mouth
    road: str
    ground: str
    wall: str
    board: str


def site_text(portal: Description) -> str:
    """The design level comes from modelling a first draft through a year."""
    scene = _scene(portal)
    draft = site_file.parse(_head(portal, 4000) + scene + _output("draft", "threshold", 0, 1), "the options").site
    level = year.design_level([sample.cloudless_l20 for sample in year.samples(draft)])
    design_l20 = 100 * ceil(level / 100)
    return _head(portal, design_l20) + scene + _sensors(portal) + _outputs(draft["portal"], design_l20)


def _head(portal: Description, design_l20: int) -> str:
    distance_m = stopping_distance_m(portal.speed_kmh, portal.gradient_percent)
    return f"""\
# A Portalux site. The figures are typical ones: check each against the portal, and against the
# standard that applies. Angles are degrees, clockwise from north.
format = 1
name = {json.dumps(portal.name, ensure_ascii=False)}

[location]
latitude = {portal.latitude}
longitude = {portal.longitude}  # positive east
altitude_m = {portal.altitude_m:g}

[portal]
heading = {portal.heading:g}  # the way that traffic drives in
speed_kmh = {portal.speed_kmh:g}  # which gives a stopping distance of {distance_m:.0f} m
gradient_percent = {portal.gradient_percent:g}  # positive uphill
k = {default_k(portal.speed_kmh):g}  # the threshold's luminance over L20
design_l20 = {design_l20}  # cd/m2: modelled as reached for 75 hours of a cloudless year
maintenance_factor = {_MAINTENANCE_FACTOR}  # the lamps' light when aged and dirty, over new
"""


def _scene(portal: Description) -> str:
    distance_m = stopping_distance_m(portal.speed_kmh, portal.gradient_percent)
    shares, sky_elevation = cone.shares(portal.scene, portal.mouth, distance_m)
    if shares.get("mouth", 0) > 0.8:
        raise InputError("the mouth fills the driver's view; check --speed, --mouth-width and --mouth-height")
    facing = (portal.heading + 180) % 360
    planes = {
        "road": (portal.road, 0, 0.0),
        "ground": (portal.ground, 0, 0.0),
        "slope": (portal.ground, 30, facing),
        "wall": (portal.wall, 90, facing),
        "buildings": (portal.wall, 90, facing),
        "left side": (portal.ground, 60, (portal.heading + 90) % 360),
        "right side": (portal.ground, 60, (portal.heading + 270) % 360),
    }
    shares = {part: floor(1000 * share) / 1000 for part, share in shares.items()}  # so that they never pass 1
    text = f"sky_share = {shares.get('sky', 0)}  # of the driver's 20 degree cone\n"
    text += f"sky_elevation = {sky_elevation:.1f}  # of the middle of that sky\n" if "sky" in shares else ""
    text += (
        f"\n# The rest of the cone, for a typical {portal.scene} scene. A photograph from the stopping distance gives\n"
        f"# better shares. What is left over is the mouth, {portal.mouth.width_m:g} by {portal.mouth.height_m:g} m."
    )
    for part, share in shares.items():
        if part in planes and share:
            material, tilt, azimuth = planes[part]
            text += (
                f'\n[[surface]]\nname = "{part}"\nshare = {share}\nreflectance = {MATERIALS[material]}  # {material}\n'
            )
            text += f"tilt = {tilt}\nazimuth = {azimuth:g}\n" if tilt else ""
    return text


def _sensors(portal: Description) -> str:
    return f"""
[lux]
chip = "opt4001"
optical_factor = 2  # a diffuser that passes half the light: measure yours
tilt = 0
# Enter any terrain that can shade the sensor, or its shade will be taken for cloud.
# horizon = [15, 10, 0, 0, 0, 0, 0, 10]  # elevations at equal steps, clockwise from north

# A lux sensor cannot see snow. Give the season, or use the console's snow command.
# [snow]
# from = "12-01"
# to = "03-15"

[board]
name = "{portal.board}"

# [modbus]
# address = 1
"""


def _output(name: str, zone: str, distance_m: float, full_cd_m2: float) -> str:
    at = f"distance_m = {distance_m:.0f}  # from the start of the zone\n" if distance_m else ""
    return (
        f'\n[[output]]\nname = "{name}"\nzone = "{zone}"\n{at}full_cd_m2 = {ceil(full_cd_m2)}\nmin_duty = {_MIN_DUTY}\n'
    )


def _outputs(portal: PortalSection, design_l20: float) -> str:
    text = (
        "\n# full_cd_m2 is the road's luminance from new lamps at full; min_duty is the least that the driver can\n"
        "# dim to. A bright zone has a small second bank for the night. Add power_kw to each for true energy."
    )
    after_5_s = round(5 * portal["speed_kmh"] / 3.6)
    for name, zone, distance_m in (
        ("threshold", "threshold", 0),
        ("transition", "transition", 0),
        ("transition-2", "transition", after_5_s),
    ):
        design = portal["k"] * design_l20 * share_of_threshold(portal, zone, distance_m)
        full = max(design, portal["interior_cd_m2"]) / _MAINTENANCE_FACTOR
        night_bank = ceil(_MIN_DUTY * full) if _MIN_DUTY * design > 1.5 * portal["night_cd_m2"] else 0
        text += _output(name, zone, distance_m, full - night_bank)
        text += _output(f"{name}-night", zone, distance_m, night_bank) if night_bank else ""
    for zone, level in (("interior", portal["interior_cd_m2"]), ("exit", portal["exit_cd_m2"])):
        text += _output(zone, zone, 0, level / _MAINTENANCE_FACTOR)
    return text
