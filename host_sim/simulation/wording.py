"""A run in words, for the terminal and the report alike."""

from host_sim.logs.log import Log
from host_sim.simulation.summary import DESIGN_HOURS, HOURS_A_YEAR, Summary
from portalux import utc

LONG_RUN_S = 4 * 86400


def duration(seconds: float) -> str:
    if seconds >= 3 * 86400:
        return f"{seconds / 86400:,.1f} days"
    return f"{seconds / 3600:.1f} h" if seconds >= 3600 else f"{seconds / 60:.0f} min"


def amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def saving(ours: float, theirs: float) -> str:
    share = 1 - ours / theirs
    return f"{abs(share):.0%} {'less' if share >= 0 else 'more'}"


def facts(summary: Summary, log: Log) -> list[tuple[str, str]]:
    total = summary.total()
    ours, staged, full = summary.kwh(total).values()
    span = f"{utc.to_text(summary.first_s)} to {utc.to_text(summary.last_s)}"
    rows = [
        ("Site", summary.site["name"]),
        ("Log", log.source),
        ("Covers", f"{duration(total.seconds)} in {summary.rows:,} rows, {span}"),
        ("Energy", f"{amount(ours)} kWh"),
        ("", f"{saving(ours, staged)} than four-stage switching ({amount(staged)} kWh)"),
        ("", f"{saving(ours, full)} than full output day and night ({amount(full)} kWh)"),
    ]
    design = f"design_l20 is {summary.site['portal']['design_l20']:,.0f}"
    if total.seconds >= 0.8 * 3600 * HOURS_A_YEAR:
        rows.append(("A year", f"{amount(ours * 3600 * HOURS_A_YEAR / total.seconds)} kWh"))
        rows.append(("L20", f"{summary.design_level():,} cd/m² is reached for {DESIGN_HOURS} hours a year; {design}"))
    else:
        rows.append(("L20", f"up to {summary.duration_curve()[0][1]:,} cd/m²; {design}"))
    if told_s := summary.cloud_seconds[0] + summary.cloud_seconds[1]:
        rows.append(("Cloud", f"hides the sun {summary.cloud_seconds[1] / told_s:.0%} of the time that it can be told"))
    modes = sorted(summary.mode_seconds.items(), key=lambda item: -item[1])
    rows.append(("Modes", ", ".join(f"{mode} {duration(seconds)}" for mode, seconds in modes)))
    alarms = ", ".join(f"{name} {duration(tally.seconds)}" for name, tally in summary.alarms.items())
    rows.append(("Alarms", f"in {summary.alarmed_rows / summary.rows:.2%} of rows: {alarms}" if alarms else "none"))
    return rows


def caveats(summary: Summary, log: Log) -> list[str]:
    notes = list(log.notes)
    if "l20" not in log.columns:
        notes.append("L20 is estimated from the lux and the site file, not measured.")
    if any(output["power_is_estimated"] for output in summary.site["output"]):
        notes.append("Lamp power is estimated; set power_kw for each output to get its true energy.")
    return notes
