"""One self-contained page. All text is escaped here, and every chart goes in as data."""

import json
import re
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

from plotly.offline import get_plotlyjs

Figure = dict[str, Any]
_HERE = Path(__file__).parent
BLUE, ORANGE, GREEN, GREY, RED = "#1f5fa8", "#e08a00", "#2a8a5c", "#8a929b", "#c23b32"
_CODE = re.compile("`([^`]+)`")


def _as_code(match: re.Match[str]) -> str:
    return f"<code>{match[1]}</code>"


def label(text: str) -> str:
    """Plotly reads tags and %{...} in its labels."""
    return escape(text, quote=False).replace("%{", "%\u200b{")


def line(name: str, x: Any, y: Any, colour: str | None, **more: Any) -> dict[str, Any]:
    """`x` may be the name of a series that was shared through `Page.share`."""
    return {
        "type": "scatter",
        "mode": "lines",
        "name": label(name),
        "x": x,
        "y": y,
        "line": {"color": colour, "width": 1.3},
    } | more


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": label(title)}, "gridcolor": "#e8eaed", "zeroline": False, "automargin": True} | more


class Page:
    def __init__(self, title: str, is_for_print: bool = False) -> None:
        self._title = title
        self._is_for_print = is_for_print
        self._parts = [f"<h1>{escape(title)}</h1>"]
        self._figures: list[Figure] = []
        self._shared: dict[str, Any] = {}

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def note(self, text: str) -> None:
        """One of several lines keeps its columns."""
        self._parts.append(f"<pre>{escape(text)}</pre>" if "\n" in text else f'<p class="note">{escape(text)}</p>')

    def items(self, texts: Iterable[str], is_warning: bool = False) -> None:
        items = "".join(f"<li>{_CODE.sub(_as_code, escape(text))}</li>" for text in texts)
        self._parts.append(f'<ul class="{"warnings" if is_warning else "findings"}">{items}</ul>')

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        """With no headings, the first column holds the labels."""
        head = "<tr>" + "".join(f"<th>{escape(text)}</th>" for text in headings) + "</tr>" if headings else ""
        body = "".join("<tr>" + "".join(f"<td>{escape(text)}</td>" for text in row) + "</tr>" for row in rows)
        self._parts.append(f'<table class="{"grid" if headings else "facts"}">{head}{body}</table>')

    def share(self, name: str, values: Any) -> None:
        self._shared[name] = values

    def chart(self, traces: list[dict[str, Any]], height: int = 340, **layout: Any) -> None:
        self._parts.append(f'<div class="chart" id="chart{len(self._figures)}" style="height:{height}px"></div>')
        common = {
            "margin": {"t": 30, "r": 20, "b": 40, "l": 70},
            "font": {"family": "system-ui, sans-serif", "size": 13},
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        }
        self._figures.append({"data": traces, "layout": common | layout})

    def html(self) -> str:
        data = json.dumps({"shared": self._shared, "figures": self._figures}, separators=(",", ":"), allow_nan=False)
        data = data.replace("<", "\\u003c")
        body = '<body class="sheet">' if self._is_for_print else "<body>"
        return (
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
            f"<title>{escape(self._title)}</title><style>{(_HERE / 'page.css').read_text()}</style></head>\n"
            f"{body}{''.join(self._parts)}\n"
            f'<script type="application/json" id="data">{data}</script>\n'
            f"<script>{get_plotlyjs()}</script>\n<script>{(_HERE / 'page.js').read_text()}</script></body></html>\n"
        )
