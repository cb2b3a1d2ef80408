"""`portalux calibrate`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from host_sim import output_file, site_edit, site_file
from host_sim.analysis import calibrate as calibrating
from host_sim.analysis import proposal
from host_sim.cli import options
from host_sim.cli.models import write_report
from host_sim.errors import InputError
from host_sim.scene_fit import fit, sightings


def calibrate(
    site: options.Site,
    log: options.LogFile,
    report: options.Report = None,
    as_json: options.Json = False,
    timezone: options.Timezone = None,
    column: options.Columns = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    stamps: options.Stamps = None,
    series: options.Series = None,
    write: Annotated[Path | None, typer.Option(metavar="NEW", help="Write the site with what was found.")] = None,
) -> None:
    """Find the sensor's factor, tilt and azimuth, the clock's error and the scene from a log."""
    output_file.keep_apart([site, log], [report])
    output_file.keep_apart([log], [report, write])
    described = site_file.load(site).site
    rows = options.read_log(log, described, timezone, column, date_order, decimal, stamps, series)
    if "lux" not in rows.columns:
        raise InputError(f"{log}: has no lux; calibrate needs the sensor's own readings, or --column NAME")
    result = calibrating.calibrate(rows, described)
    lines = proposal.as_lines(result, described)
    result.comparison.notes += filter(None, lines)
    write_report(report, f"Portalux calibration: {described['name']}", result.comparison)
    if write:
        document = site_edit.load(site)
        seen, count = sightings.collect(rows, described) if "l20" in rows.columns else ([], 0)
        if count >= 3:
            found = fit.fit(described, seen)
            for index, reflectance in enumerate(found.reflectances):
                site_edit.put(
                    site_edit.section(document, "surface", index), "reflectance", round(min(1, reflectance), 3)
                )
            room = 1 - sum(one["share"] for one in described["surface"])
            site_edit.put(site_edit.section(document, "portal"), "sky_share", round(min(room, found.sky_share), 3))
            site_edit.put(site_edit.section(document, "model"), "scene_margin", 1.2)
            site_edit.put(site_edit.section(document, "model"), "scene_measured", f"{count} readings")
        site_edit.save(document, write)
    options.print_notes(rows, as_json)
    print(json.dumps(proposal.as_json(result)) if as_json else "\n".join(lines))
