"""What a column's heading says: its role, and its unit."""

import re
from dataclasses import dataclass

from host_sim.errors import InputError

LUX_UNITS = {"lx": 1.0, "lux": 1.0, "klx": 1e3, "klux": 1e3, "kilolux": 1e3, "fc": 10.7639, "lm/m2": 1.0}
_LUMINANCE = {"cd/m2": 1.0, "kcd/m2": 1e3, "nit": 1.0, "nits": 1.0}
_IRRADIANCE = {"w/m2": 1.0, "kw/m2": 1e3}
_DEGREES = {"deg": 1.0, "degrees": 1.0, "°": 1.0}
# For each role: the names that it goes by, and its units.
ROLES: dict[str, tuple[tuple[str, ...], dict[str, float]]] = {
    "lux": (
        ("lux", "lx", "klx", "illuminance", "light", "light level", "beleuchtungsstärke", "éclairement"),
        LUX_UNITS,
    ),
    "l20": (("l20",), _LUMINANCE),
    "saturated": (("saturated",), {}),
    "ghi": (("ghi", "global", "global horizontal", "global horizontal irradiance", "irradiance"), _IRRADIANCE),
    "dni": (("dni", "direct normal", "direct normal irradiance"), _IRRADIANCE),
    "dhi": (("dhi", "diffuse", "diffuse horizontal", "diffuse horizontal irradiance"), _IRRADIANCE),
    "albedo": (("albedo",), {}),
    "luminance": (("luminance",), _LUMINANCE),
    "azimuth": (("azimuth",), _DEGREES),
    "elevation": (("elevation",), _DEGREES),
    "speed": (("speed", "posted speed", "speed limit"), {"kmh": 1.0}),
    "traffic_class": (("traffic class", "class"), {}),
    "generator": (("generator",), {}),
}
MAIN_ROLES = ("lux", "ghi", "dni", "luminance")
PLANE = re.compile(r"gti_(\d+)(n|ne|e|se|s|sw|w|nw|_\d+)")  # irradiance on a plane: its tilt, and where it faces
_FILLERS = ("in", "avg", "mean", "average", "value", "reading", "measured", "sensor", "smp")
_UNIT = re.compile(r"(?<![a-z0-9])(k?(?:w|cd)|lm)[ _/]*m(?:\^?-?2|²|⁻²)")


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    scale: float


def _words(text: str) -> list[str]:
    text = re.sub(r"foot.?candles?|lu?m/ft[2²]", "fc", _UNIT.sub(r"\1/m2", text.casefold()))
    words = re.findall(r"[^\W_]+(?:/m2)?|[°%]", text)
    return [word for word in words if word not in _FILLERS]


def _bracketed(heading: str) -> list[str]:
    return _words(" ".join(re.findall(r"[(\[]([^)\]]*)", heading)))


def _has_role(heading: str, role: str) -> bool:
    names, units = ROLES[role]
    if role != "lux" and set(_bracketed(heading)) & set(LUX_UNITS):
        return False  # "Global (klx)" is not irradiance
    words = _words(re.sub(r"[(\[].*", "", heading))
    return " ".join(words) in names or (len(words) > 1 and " ".join(words[:-1]) in names and words[-1] in units)


def _column(index: int, heading: str, units: dict[str, float], is_chosen: bool) -> Column:
    bracketed = _bracketed(heading)
    # A note in brackets may be a unit that changes the scale. Only the user can say that it is not.
    if units and not is_chosen and not all(word in units for word in bracketed):
        raise InputError(
            f"the unit of column {heading!r} is not one of {', '.join(units)}; "
            f"convert it, or take it as {next(iter(units))} with --column"
        )
    if units is LUX_UNITS and set(_words(heading)) & set(_IRRADIANCE):
        raise InputError(f"column {heading!r} is irradiance, not lux; pick it with --column ghi=NAME")
    named = [units[word] for word in _words(heading) if word in units]
    return Column(index, heading, named[-1] if named else 1.0)


def choices(options: list[str]) -> dict[str, str]:
    """Each `--column` is a heading, for the lux, or ROLE=HEADING."""
    chosen = {}
    for option in options:
        role, _, heading = option.partition("=")
        is_role = bool(heading) and role.lower() in (*ROLES, "time")
        chosen[role.lower() if is_role else "lux"] = (heading if is_role else option).strip().casefold()
    return chosen


def is_named(heading: str, name: str) -> bool:
    return name in (heading.casefold(), re.sub(r"\s*[(\[].*", "", heading).casefold())


def assign(headings: list[str], chosen: dict[str, str]) -> dict[str, Column]:
    """The column for each role that the headings offer. Raises InputError where that is not clear."""
    found = {}
    for role, (_, units) in ROLES.items():
        if role in chosen:
            places = [at for at, heading in enumerate(headings) if is_named(heading, chosen[role])]
            places = [at for at in places if headings[at].casefold() == chosen[role]] or places
            if not places:
                raise InputError(f"--column {chosen[role]}: no such column among {shown(headings)}")
        else:
            free = [at for at, text in enumerate(headings) if not any(is_named(text, name) for name in chosen.values())]
            places = [at for at in free if _has_role(headings[at], role)]
            if role == "lux" and not places:
                places = [at for at in free if set(_bracketed(headings[at])) & set(LUX_UNITS)]
        if len(places) > 1:
            rivals = shown([headings[at] for at in places])
            raise InputError(f"the columns {rivals} could each be the {role}; pick one with --column {role}=NAME")
        if places:
            found[role] = _column(places[0], headings[places[0]], units, role in chosen)
    if "ghi" in chosen and "lux" not in chosen:
        found.pop("lux", None)
    if {"clear_lux", "mode", "alarms"} <= set(headings) and "l20" not in chosen:
        found.pop("l20", None)  # the simulator's own CSV, where it is an estimate and no meter
    for at, heading in enumerate(headings):
        if plane := PLANE.match(heading.casefold()):
            found[plane[0]] = _column(at, heading, _IRRADIANCE, False)
    return found


def shown(headings: list[str]) -> str:
    names = [repr(heading[:30]) for heading in headings if heading]
    return ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
