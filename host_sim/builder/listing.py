"""The reply to `config`. It is stored as text, so that the board need not keep what only this shows."""

import json

from portalux.device.console import GOES_ON
from portalux.device.reports import LISTING_HEADER
from portalux.hints import Lines, Site

_PIECE_LETTERS = 90  # of up to four bytes each, so a piece fits the part of a file that the board reads at a time


def _lines(site: Site) -> Lines:
    for name, value in sorted(site.items()):
        if not isinstance(value, dict | list):
            yield f"{name} = {json.dumps(value, ensure_ascii=False)}"
            continue
        for section in value if isinstance(value, list) else [value]:
            yield f"[{name}]"
            for key, one in sorted(section.items()):
                if one is not None:
                    yield f"  {key} = {json.dumps(one, ensure_ascii=False)}"


def listing_file(site: Site, site_checksum: int) -> bytes:
    """`site` is as the validator returns it, and the checksum is of its stored record."""
    pieces = [
        (GOES_ON + "\n").join([line[start : start + _PIECE_LETTERS] for start in range(0, len(line), _PIECE_LETTERS)])
        for line in _lines(site)
    ]
    return (LISTING_HEADER % site_checksum + "\n".join(pieces) + "\n").encode()
