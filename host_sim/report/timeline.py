"""A run against time: lux and cloud, L20, duties and alarms."""

from typing import Any

from host_sim.report.page import BLUE, GREEN, GREY, ORANGE, RED, Page, axis, line
from host_sim.simulation.summary import Summary
from portalux.control.status import Status

MOST_POINTS = 27_000
_DAY_MS = 86_400_000
_HIGHEST_SHOWN_LUX = 250_000  # an absurd reading would flatten the rest
_DUTY_COLOURS = (BLUE, ORANGE, GREEN, RED, "#7b54b0", "#8c613c", "#2aa7b8", GREY)


def _first_view(times_ms: tuple[int, ...]) -> dict[str, Any]:
    """Months of days side by side are a blur, so a long run opens on a week from its middle."""
    if times_ms[-1] - times_ms[0] < 14 * _DAY_MS:
        return {}
    spans = [{"count": count, "step": "day", "label": name} for name, count in (("Day", 1), ("Week", 7), ("Month", 30))]
    buttons = {"buttons": [*spans, {"step": "all", "label": "All"}], "x": 0, "y": 1.05}
    middle_ms = times_ms[len(times_ms) // 2]
    return {"range": [middle_ms - 7 * _DAY_MS, middle_ms], "rangeselector": buttons}


class Timeline:
    """Keeps every nth row, so that a page stays small however long the run."""

    def __init__(self, row_count: int) -> None:
        self.stride = -(-row_count // MOST_POINTS)
        self._skipped = self.stride - 1
        self._until_s = 0
        self._has_gap = False
        self._rows: list[tuple[Any, ...]] = []

    def add(self, moment_s: int, holds_s: int, status: Status) -> None:
        self._has_gap = self._has_gap or 0 < self._until_s < moment_s
        self._until_s = moment_s + holds_s
        self._skipped += 1
        if self._skipped < self.stride:
            return
        if self._has_gap and self._rows:
            self._rows.append((self._rows[-1][0] + 1000, *[None] * (len(self._rows[-1]) - 1)))
        self._skipped, self._has_gap = 0, False
        lux = round(status.lux) if status.lux is not None and abs(status.lux) <= _HIGHEST_SHOWN_LUX else None
        clear_lux = None if status.clear_lux is None else round(status.clear_lux)
        duties = (round(100 * duty, 1) for duty in status.duties)
        self._rows.append(
            (1000 * moment_s, lux, clear_lux, status.cloud, round(status.l20), round(status.held_l20), *duties)
        )

    def draw(self, page: Page, summary: Summary) -> None:
        times, lux, clear_lux, cloud, l20, held_l20, *duties = zip(*self._rows)
        page.share("time", times)
        shading = {"color": GREY, "width": 0, "shape": "hv"}
        traces = [
            line("Cloud", "time", [flag or 0 for flag in cloud], None, line=shading, fill="tozeroy", hoverinfo="skip")
            | {"fillcolor": "rgba(138,146,155,0.22)", "yaxis": "y5"},
            line("Clear-sky lux", "time", clear_lux, ORANGE),
            line("Sensor's lux", "time", lux, BLUE),
            line("L20 with margin and hold", "time", held_l20, GREY, yaxis="y2"),
            line("L20", "time", l20, GREEN, yaxis="y2"),
        ]
        for output, values, colour in zip(summary.site["output"], duties, _DUTY_COLOURS):
            traces.append(line(output["name"], "time", values, colour, yaxis="y3", legend="legend3"))
        for trace in traces[3:5]:
            trace["legend"] = "legend2"
        for name, tally in summary.alarms.items():
            x = [value for one in tally.episodes for value in (1000 * one.start_s, 1000 * one.end_s, None)]
            bar = {
                "mode": "lines+markers",
                "line": {"color": RED, "width": 8},
                "marker": {"symbol": "line-ns-open", "size": 8},
            }
            traces.append(line(name, x, [name] * len(x), RED, yaxis="y4", showlegend=False) | bar)

        # The panels' heights in pixels, from the bottom up, with a legend's room above each.
        heights, domains, bottom = [24 * len(summary.alarms), 170, 170, 220], [], 0
        total = sum(heights) + 3 * 44
        for height in heights:
            domains.append([bottom / total, (bottom + height) / total])
            bottom += height + (44 if height else 0)
        legends = {
            name: {"orientation": "h", "x": 0, "y": domain[1], "yanchor": "bottom"}
            for name, domain in zip(("legend3", "legend2", "legend"), domains[1:])
        }
        alarm_axis = {"yaxis4": axis("", domain=domains[0], type="category", fixedrange=True)} if summary.alarms else {}
        page.chart(
            traces,
            total + 80,
            hovermode="x unified",
            xaxis=axis("Time (UTC)", type="date", anchor="y4" if summary.alarms else "y3", **_first_view(times)),
            yaxis5={"domain": domains[3], "range": [0, 1], "visible": False, "fixedrange": True},
            yaxis=axis("Illuminance (lx)", overlaying="y5", tickmode="auto", rangemode="tozero"),
            yaxis2=axis("L20 (cd/m²)", domain=domains[2], rangemode="tozero"),
            yaxis3=axis("Duty (%)", domain=domains[1], range=[0, 104]),
            **alarm_axis,
            **legends,
        )
        page.note("Drag to zoom in, and double-click to zoom out.")
        if self.stride > 1:
            page.note(f"The curves show one row in {self.stride}; the alarms and all totals use every row.")
