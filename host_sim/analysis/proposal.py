"""A calibration in words, and the changes that it suggests."""

from math import degrees

from host_sim.analysis.calibrate import Calibration
from host_sim.analysis.twilight import NOTICEABLE_S
from portalux.control.scene import plane_of
from portalux.daylight.cie_skies import angle_rad
from portalux.daylight.plane import Plane
from portalux.hints import Site, Table

# Differences smaller than these are within what haze and the clear-sky model can cause.
_LEAST_FACTOR, _LEAST_DEGREES = 0.05, 3.0


def as_json(result: Calibration | None) -> Table:
    if result is None:
        keys = "factor tilt azimuth tilt_doubt clock_ahead_minutes scene_scale clear_hours before after"
        return dict.fromkeys(keys.split())
    fit = result.fit
    return {
        "factor": round(1 / fit.reads, 3),
        "tilt": round(fit.tilt, 1),
        "azimuth": round(fit.azimuth, 1),
        "tilt_doubt": result.tilt_doubt and round(result.tilt_doubt, 1),
        "clock_ahead_minutes": round(fit.clock_ahead_s / 60, 1),
        "scene_scale": result.scene_scale and round(result.scene_scale, 3),
        "clear_hours": round(result.clear_s / 3600, 1),
    } | {one.model: {"rmbe": round(one.rmbe, 2), "rrmse": round(one.rrmse, 2)} for one in result.comparison.ranked()}


def changes(result: Calibration, site: Site) -> dict[str, float]:
    """The keys of `[lux]` that the log gives reason to change."""
    fit, section, found = result.fit, site["lux"], {}
    if abs(fit.reads * section["calibration"] - 1) > _LEAST_FACTOR:
        found["calibration"] = round(1 / fit.reads, 2)
    one, other = Plane(fit.tilt, fit.azimuth), plane_of(section)
    apart = angle_rad(one.east * other.east + one.north * other.north + one.up * other.up)
    if degrees(apart) > _LEAST_DEGREES + (result.tilt_doubt or 0) / 2:
        found |= {"tilt": round(min(90, fit.tilt)), "azimuth": round(fit.azimuth)}
    return found


def as_lines(result: Calibration, site: Site) -> list[str]:
    fit, section = result.fit, site["lux"]
    minutes = fit.clock_ahead_s / 60
    clock = f"{abs(minutes):.0f} min {'ahead' if minutes > 0 else 'behind'}"
    tilt = "not found, so the site's is kept: that takes a sun above 35°, three weeks from an equinox"
    if result.tilt_doubt is not None:
        facing = f", facing {fit.azimuth:.0f}°" if fit.tilt >= _LEAST_DEGREES else ""
        tilt = f"{fit.tilt:.1f}°{facing}, give or take {max(1, result.tilt_doubt):.0f}°"
    before, after = (result.comparison.in_group(name, "") for name in ("before", "after"))
    lines = [
        f"Clear sky  {result.clear_s / 3600:.1f} h",
        f"Factor     {1 / fit.reads:.2f}: the sensor reads {fit.reads:.0%} of a clear sky",
        f"Tilt       {tilt}",
        f"Clock      {clock}, by {'dawn and dusk' if result.clock_is_from_twilight else 'the clear spells alone'}",
        f"Before     RMBE {before.rmbe:+.1f} %, RRMSE {before.rrmse:.1f} %",
        f"After      RMBE {after.rmbe:+.1f} %, RRMSE {after.rrmse:.1f} %",
    ]
    if result.scene_scale:
        lines.append(f"Scene      scale {result.scene_scale:.2f}, from {result.l20_count:,} measured L20 values")
    elif result.l20_count is not None:
        lines.append("Scene      too few L20 values measured by day to give its scale")

    changes, found, described = [], Plane(fit.tilt, fit.azimuth), plane_of(section)
    if abs(fit.reads * section["calibration"] - 1) > _LEAST_FACTOR:
        changes.append(f"calibration = {1 / fit.reads:.2f}")
    apart = angle_rad(found.east * described.east + found.north * described.north + found.up * described.up)
    if degrees(apart) > _LEAST_DEGREES + (result.tilt_doubt or 0) / 2:
        changes += [f"tilt = {min(90, fit.tilt):.0f}", f"azimuth = {fit.azimuth:.0f}"]
    changes = ["[lux]", *changes] if changes else []
    if result.scene_scale and abs(result.scene_scale / site["model"]["scene_scale"] - 1) > _LEAST_FACTOR:
        changes += ["[model]", f"scene_scale = {result.scene_scale:.2f}"]
    lines += ["", "Proposed for the site file, which has not been changed:" if changes else "The site file fits."]
    lines += [f"    {change}" for change in changes]
    if abs(fit.clock_ahead_s) > NOTICEABLE_S:
        lines.append(f"The log's clock is {clock}. Check the longitude's sign and --timezone; then set the clock.")
    if fit.reads * section["calibration"] > 1 + _LEAST_FACTOR:
        lines.append("A lower calibration dims the lamps, and very clear air looks the same: confirm with a lux meter.")
    return lines
