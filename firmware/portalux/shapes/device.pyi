"""The device's parts, and the records that it stores."""

from typing import TypedDict

class BootRecord(TypedDict):
    note: str
    crashes: int
