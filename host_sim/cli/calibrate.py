"""`portalux calibrate`."""

import json

from host_sim import output_file, site_file
from host_sim.analysis import calibrate as calibrating
from host_sim.analysis import proposal
from host_sim.cli import options
from host_sim.cli.models import write_report
from host_sim.errors import InputError


def calibrate(
    site: options.Site,
    log: options.LogFile,
    report: options.Report = None,
    as_json: options.Json = False,
    timezone: options.Timezone = None,
    column: options.Columns = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
) -> None:
    """Find the sensor's factor, tilt and azimuth and the clock's error from a log. Changes nothing."""
    output_file.keep_apart([site, log], [report])
    described = site_file.load(site).site
    rows = options.read_log(log, described, timezone, column, date_order, decimal)
    if "lux" not in rows.columns:
        raise InputError(f"{log}: has no lux; calibrate needs the sensor's own readings, or --column NAME")
    result = calibrating.calibrate(rows, described)
    lines = proposal.as_lines(result, described)
    result.comparison.notes += filter(None, lines)
    write_report(report, f"Portalux calibration: {described['name']}", result.comparison)
    print(json.dumps(proposal.as_json(result)) if as_json else "\n".join(lines))
