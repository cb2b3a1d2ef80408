"""Modbus RTU's check sum, for the control room's line and the sensors'."""

from array import array


def _table() -> "array[int]":
    table = array("H", range(256))
    for byte in range(256):
        for _ in range(8):
            table[byte] = table[byte] >> 1 ^ 0xA001 * (table[byte] & 1)
    return table


_CRC_TABLE = _table()


def crc16(data: bytes) -> int:
    """Zero for a frame with its CRC on the end."""
    crc, table = 0xFFFF, _CRC_TABLE
    for byte in data:
        crc = crc >> 8 ^ table[(crc ^ byte) & 0xFF]
    return crc
