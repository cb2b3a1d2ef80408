"""The journal's minute records: 8 bytes each, in checksummed batches of consecutive minutes.

Version 2 adds two bytes for the inside sensor, and is written only where one is fitted.
"""

import struct
from binascii import crc32
from math import exp, log

from portalux.control.status import MODES, Status
from portalux.hints import MinuteRecord, const
from portalux.reading import Reading

VERSION = 1
_INSIDE_VERSION = const(2)
BATCH_MINUTES = 60
HEADER_BYTES, RECORD_BYTES, CHECK_BYTES = 6, 8, 4
INSIDE_RECORD_BYTES = 10
_HEADER = "<BBI"  # version, records, minutes since 1970 (0: the clock was invalid)
_RECORD = "<HHHBB"  # lux, meter, L20, the first output's duty, flags
_NONE = const(0xFFFF)
_CODES_PER_E_FOLD = const(5000.0)  # a logarithmic code: steps of 0.02 %, up to 490,000
_CLOUD_SHIFT = const(3)
_LUX_SATURATED = const(0x20)
_ALARMED = const(0x40)
_HAS_METER = const(0x80)


def _code(value: float | None) -> int:
    if value is None:
        return _NONE
    return min(_NONE - 1, round(_CODES_PER_E_FOLD * log(1.0 + value))) if value > 0.0 else 0


def _value(code: int) -> float | None:
    return None if code == _NONE else exp(code / _CODES_PER_E_FOLD) - 1.0


def pack_record(status: Status, lux_saturated: bool, has_meter: bool, inside: Reading | None = None) -> bytes:
    flags = MODES.index(status.mode) | (2 if status.cloud is None else status.cloud) << _CLOUD_SHIFT
    flags |= lux_saturated * _LUX_SATURATED | bool(status.alarms) * _ALARMED | has_meter * _HAS_METER
    duty = round(255 * status.duties[0])
    record = struct.pack(_RECORD, _code(status.lux), _code(status.meter_l20), _code(status.l20), duty, flags)
    return record + struct.pack("<H", _code(inside.value)) if inside else record


def pack_batch(first_minute: int, records: bytes, record_bytes: int = RECORD_BYTES) -> bytes:
    version = VERSION if record_bytes == RECORD_BYTES else _INSIDE_VERSION
    batch = struct.pack(_HEADER, version, len(records) // record_bytes, first_minute) + records
    return batch + struct.pack("<I", crc32(batch) & 0xFFFFFFFF)


def record_bytes_at(data: bytes, start: int) -> int:
    """The size of a record in the batch that starts there."""
    return INSIDE_RECORD_BYTES if start < len(data) and data[start] == _INSIDE_VERSION else RECORD_BYTES


def batch_at(data: bytes, start: int, record_bytes: int = RECORD_BYTES) -> tuple[int, bytes] | None:
    """The first minute and the records of the whole batch that starts there, if one does."""
    if len(data) - start < HEADER_BYTES or data[start] not in (VERSION, _INSIDE_VERSION):
        return None
    _, count, first_minute = struct.unpack_from(_HEADER, data, start)
    end = start + HEADER_BYTES + count * record_bytes
    records = data[start + HEADER_BYTES : end]
    is_whole = data[start : end + CHECK_BYTES] == pack_batch(first_minute, records, record_bytes)
    return (first_minute, records) if is_whole else None


def unpack_record(first_minute: int, records: bytes, index: int, record_bytes: int = RECORD_BYTES) -> MinuteRecord:
    lux, meter, l20, duty, flags = struct.unpack_from(_RECORD, records, index * record_bytes)
    record: MinuteRecord = {
        "utc_s": 60 * (first_minute + index) if first_minute else None,
        "lux": _value(lux),
        "saturated": bool(flags & _LUX_SATURATED),
        "has_meter": bool(flags & _HAS_METER),
        "meter_l20": _value(meter),
        "l20": _value(l20),
        "duty": duty / 255,
        "mode": MODES[flags & 7],
        "cloud": (0, 1, None, None)[flags >> _CLOUD_SHIFT & 3],
        "alarmed": bool(flags & _ALARMED),
    }
    if record_bytes > RECORD_BYTES:
        record["inside_lux"] = _value(struct.unpack_from("<H", records, index * record_bytes + RECORD_BYTES)[0])
    return record
