"""Runs on the emulated board, in place of main.py, and times the firmware from inside. See tools/bench_board.py."""

import gc
import time

import archive

archive.mount()

from portalux.daylight.liang_he import illuminance
from portalux.daylight.plane import Plane
from portalux.daylight.sun import sun_position
from portalux.device.board import Board
from portalux.device.loop import Device
from portalux.device.resets import Resets
from portalux.device.start import equip
from portalux.device.storage import Storage
from portalux.hints import Any


def took_us(action: Any, *arguments: Any) -> int:
    began = time.ticks_us()
    action(*arguments)
    return time.ticks_diff(time.ticks_us(), began)


class TimedStorage(Storage):
    writing_us = 0

    def _write(self, name: str, write: Any, *arguments: Any) -> bool:
        self.writing_us += took_us(write, *arguments)
        return True


board, storage = Board(), TimedStorage()
board.start_watchdog()
device = Device(board, storage, Resets(storage, "power"))
equip(device)


def sun_and_clear_sky_us(utc_s: int) -> int:
    plane = Plane(29, 170)
    gc.collect()
    return took_us(lambda: illuminance(sun_position(utc_s, 46.0, 9.0), plane))


def minute_us(utc_s: int) -> int:
    """Far from the last minute, so that the skylight is worked out too."""
    gc.collect()
    board.feed_watchdog()
    return took_us(list, device.controller.prepare(utc_s))


def longest_turn_us(seconds: int) -> int:
    longest, end = 0, device.steps + seconds
    while device.steps < end:
        storage.writing_us = 0
        began = time.ticks_us()
        wait_ms = device.work()
        longest = max(longest, time.ticks_diff(time.ticks_us(), began) - storage.writing_us)
        board.sleep_ms(wait_ms)
    return longest


def run_steps(steps: int) -> None:
    """With no sleep between the seconds."""
    for _ in range(steps):
        for _ in device._each_second(1):
            pass
