"""Opens any kind of log, and makes it fit a site."""

from math import cos, hypot, radians
from pathlib import Path

from host_sim import text_file
from host_sim.errors import InputError, Warn
from host_sim.logs import daylight, table, weather
from host_sim.logs.log import MAX_BYTES, MAX_ROWS, Log
from portalux.hints import Site

_SAME_PLACE_DEGREES = 1.0


def read(path: Path, options: table.Options, warn: Warn) -> Log:
    file = text_file.survey(path, MAX_BYTES, MAX_ROWS)
    kind = weather.kind_of(file)
    return weather.read(file, kind) if kind else table.read(file, options, warn)


def move_site_to(log: Log, site: Site, warn: Warn) -> None:
    """Daylight from elsewhere comes at the wrong hours, and would only show that the clock check works."""
    if not log.place:
        return
    location = site["location"]
    east = (log.place[1] - location["longitude"] + 180) % 360 - 180
    apart = hypot(log.place[0] - location["latitude"], east * cos(radians(location["latitude"])))
    if apart > _SAME_PLACE_DEGREES:
        location["latitude"], location["longitude"] = log.place
        note = f"The weather station is far from the site, so the portal is simulated there, at {log.place}."
        log.notes.append(note)
        warn(f"{log.source}: {note}")


def ensure_lux(log: Log, site: Site, efficacy_model: str) -> None:
    if "lux" in log.columns:
        return
    if "ghi" not in log.columns and not {"dni", "dhi"} <= set(log.columns):
        raise InputError(f"{log.source}: has no lux, and no GHI to make it from; pick a column with --column NAME")
    daylight.add_lux(log, site, efficacy_model)
