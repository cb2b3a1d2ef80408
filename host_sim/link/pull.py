"""Turns the console's `journal dump` into a site file, a log that the simulator replays, and the events."""

import binascii
import csv
import io
from collections.abc import Iterable, Iterator

import tomli_w

from host_sim.errors import InputError, Warn
from portalux import utc
from portalux.device import events, minutes, records
from portalux.hints import MinuteRecord

NAMES = ("site.toml", "journal.csv", "events.txt", "modbus.txt")


def stored_files(lines: Iterable[str]) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    sizes: dict[str, int] = {}
    path = ""
    try:
        for line in lines:
            if line.startswith("file "):
                _, path, size = line.split()
                files[path], sizes[path] = b"", int(size)
            elif line != "end":
                files[path] += binascii.a2b_base64(line, strict_mode=True)
            elif all(len(files[path]) == size for path, size in sizes.items()):
                return files
    except (ValueError, KeyError):
        pass
    raise InputError("the journal did not arrive whole; check the cable and pull again")


def minute_records(path: str, data: bytes, warn: Warn) -> Iterator[MinuteRecord]:
    """Damage costs only the batches that it touches."""
    start = damaged_bytes = 0
    while start < len(data):
        batch = minutes.batch_at(data, start)
        if not batch:
            start, damaged_bytes = start + 1, damaged_bytes + 1
            continue
        for index in range(len(batch[1]) // minutes.RECORD_BYTES):
            yield minutes.unpack_record(*batch, index)
        start += minutes.HEADER_BYTES + len(batch[1]) + minutes.CHECK_BYTES
    if damaged_bytes:
        warn(f"{path} on the board has {damaged_bytes} damaged bytes, which were left out")


def _journal_csv(rows: list[MinuteRecord]) -> str:
    def cell(value: float | None) -> str:
        return "" if value is None else f"{value:.2f}"

    has_meter = any(row["has_meter"] for row in rows)
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(["time", "lux", "saturated", *["l20"] * has_meter, "board_estimate", "board_duty", "board_mode"])
    for row in rows:
        readings = [cell(row["lux"]), int(row["saturated"]), *[cell(row["meter_l20"])] * has_meter]
        table.writerow([utc.to_text(row["utc_s"] or 0), *readings, cell(row["l20"]), f"{row['duty']:.3f}", row["mode"]])
    return text.getvalue()


def convert(files: dict[str, bytes], warn: Warn) -> dict[str, str]:
    """The text of each file in NAMES that there is something for."""
    rows = [row for path, data in files.items() if "minutes-" in path for row in minute_records(path, data, warn)]
    timed = [row for row in rows if row["utc_s"] is not None]
    if len(timed) < len(rows):
        warn(f"{len(rows) - len(timed)} minute records from when the clock had no time were left out")
    texts = {"journal.csv": _journal_csv(timed)}
    for name in ("events", "modbus"):
        lines = b"".join(data.removeprefix(events.HEADER) for path, data in files.items() if f"/{name}-" in path)
        texts[f"{name}.txt"] = lines.decode(errors="replace")
    try:
        texts["site.toml"] = tomli_w.dumps(records.decode("site", files.get(records.path_of("site"), b"")))
    except ValueError:
        warn("the board holds no valid site")
    return texts
