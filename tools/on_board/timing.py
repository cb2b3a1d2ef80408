"""Runs on the emulated board, in place of main.py, and times the firmware from inside. See tools/bench_board.py."""

import gc
import sys
import time

import vfs
from archive import Archive

vfs.mount(Archive(), "/firmware")  # type: ignore[arg-type, unused-ignore]
sys.path.insert(0, "/firmware")

from portalux.control.window import Window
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


def turns_us(seconds: int, window: float) -> tuple[int, int]:
    """The longest turn that read the chips and made a step, and the longest turn of any kind."""
    controller, longest_step, longest = device.controller, 0, 0
    controller.window = Window(window)
    end = device.steps + seconds
    while device.steps < end:
        steps, reading, storage.writing_us = device.steps, device.chips.lux, 0
        began = time.ticks_us()
        wait_ms = device.work()
        took = time.ticks_diff(time.ticks_us(), began) - storage.writing_us
        longest = max(longest, took)
        if device.steps != steps and device.chips.lux is not reading:
            longest_step = max(longest_step, took)
        board.sleep_ms(wait_ms)
    return longest_step, longest


def free_bytes_after(steps: int) -> int:
    """With no sleep between the seconds. Saved first, so that both figures are taken with empty batches."""
    for _ in range(steps):
        for _ in device._each_second(1):
            pass
    device.save()
    return board.free_bytes()
