"""Writes the tables in docs/ that come from the code. A test fails when they are out of date."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from host_sim.link.scada import CODES, MEANINGS
from portalux.control.status import ALARMS
from portalux.device import register_map
from portalux.device.advice import advice
from portalux.device.manual import HELP

DOCS = Path(__file__).parent.parent / "docs"


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def input_rows() -> Iterable[Sequence[object]]:
    address = 0
    for name, words, number, unit in register_map.INPUTS:
        last = address + words * number - 1
        yield (
            (f"{address}-{last}" if last > address else address),
            f"`{name}`" + " × 8" * (number > 1),
            16 * words,
            unit,
            MEANINGS[name],
        )
        address = last + 1


def codes(names: Sequence[str]) -> str:
    return ", ".join(f"{code} `{name}`" for code, name in enumerate(names))


TABLES = {
    "commands": f"```text\n{HELP}\n```",
    "alarms": table(
        ("Bit", "Alarm", "What to do"), [(bit, f"`{name}`", advice(name)) for bit, name in enumerate(ALARMS)]
    ),
    "inputs": table(("Address", "Name", "Bits", "Unit", "Meaning"), input_rows()),
    "codes": "\n".join(f"- `{name}`: {codes(names)}" for name, names in CODES.items()),
    "holdings": table(
        ("Address", "Name", "Range", "Meaning"),
        [(at, f"`{name}`", f"0-{most}", meaning) for at, (name, most, meaning) in enumerate(register_map.HOLDINGS)],
    ),
}


def refreshed(text: str) -> str:
    pattern = r"(<!-- from the code: (\w+) -->\n).*?(<!-- end -->)"
    return re.sub(pattern, lambda found: f"{found[1]}{TABLES[found[2]]}\n{found[3]}", text, flags=re.S)


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        page.write_text(refreshed(page.read_text(encoding="utf-8")), encoding="utf-8")
