"""Stored records: a line with kind, version and checksum, then JSON. Replaced whole or not at all."""

import io  # host only
import json
import os
from binascii import crc32

from portalux.hints import Lines, Loaded, StoredRecord, Table, const

VERSION = 1
MAX_BYTES = 24_000  # a larger file is not parsed, so that it cannot fill the heap
_PIECE_BYTES = const(127)


class DamagedError(ValueError):
    """The file is there, but it is not a whole record that this release can read."""


def path_of(kind: str) -> str:
    return "/%s.dat" % kind


def _header(kind: str, check: int) -> bytes:
    return ("portalux %s %d %08x\n" % (kind, VERSION, check & 0xFFFFFFFF)).encode()


def _pieces(content: object) -> Lines:
    """Its JSON, a value at a time: a tight heap may have no gap for the whole."""
    if isinstance(content, dict) and content:
        before = "{"
        for key, value in content.items():
            yield before + json.dumps(key) + ":"
            yield from _pieces(value)
            before = ","
        yield "}"
    else:
        yield json.dumps(content, separators=(",", ":"))


def encode(kind: str, content: StoredRecord) -> bytes:  # host only
    body = "".join(_pieces(content)).encode()
    return _header(kind, crc32(body)) + body


def decode(kind: str, data: bytes) -> Table:  # host only
    return _read(kind, io.BytesIO(data))


def _read(kind: str, file: "io.BufferedIOBase") -> Table:
    """In pieces, as it is saved."""
    header, check = file.readline(_PIECE_BYTES), 0
    while piece := file.read(_PIECE_BYTES):
        check = crc32(piece, check)
    if header != _header(kind, check) or file.tell() > MAX_BYTES:
        raise DamagedError("%s is damaged, or from a newer release" % path_of(kind))
    file.seek(len(header))
    content: dict[str, object] = json.load(file)
    return content


def size_of(path: str) -> int:
    """-1 if there is no such file."""
    try:
        return int(os.stat(path)[6])
    except OSError:
        return -1


def checksum(kind: str) -> int | None:
    """The CRC-32 in a record's first line. It tells one site from another."""
    try:
        with open(path_of(kind), "rb") as file:
            return int(file.read(40).split()[3].decode(), 16)
    except (OSError, ValueError, IndexError):
        return None


def load(kind: str) -> Loaded | None:
    """None if it was never saved. Raises DamagedError."""
    if size_of(path_of(kind)) < 0:
        return None
    try:
        with open(path_of(kind), "rb") as file:
            # The checksum vouches that this is what was saved under that kind.
            return _read(kind, file)  # type: ignore[return-value]
    except OSError:
        raise DamagedError("%s cannot be read" % path_of(kind)) from None


def save(kind: str, content: StoredRecord) -> None:
    """Raises OSError. littlefs renames atomically, so a power cut leaves the old record or the new."""
    path = path_of(kind)
    check = 0
    for piece in _pieces(content):
        check = crc32(piece.encode(), check)
    with open(path + ".new", "wb") as file:
        file.write(_header(kind, check))
        for piece in _pieces(content):
            file.write(piece.encode())
    os.rename(path + ".new", path)
