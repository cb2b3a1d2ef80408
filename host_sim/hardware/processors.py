"""The microcontrollers as MicroPython's source has them. Kept apart from the pin maps, so that it can check those."""

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class Processor:
    platform: str
    machine: str  # `sys.implementation._machine`
    pins: Collection[int]  # any other is a ValueError
    unread_console_ms: int  # what a write costs while a terminal holds the port open and does not read
    input_only: Collection[int] = ()
    flash_pins: Collection[int] = ()  # MicroPython hands them out, and driving one stops the processor
    uart_pin_step: int = 0  # rp2 only: TX is on multiples of this, and RX one above
    pwm_channels: int = 16


_ESP32_PINS = (*range(24), 25, 26, 27, *range(32, 40))
PROCESSORS = {
    "pico": Processor("rp2", "Raspberry Pi Pico with RP2040", range(30), 500, uart_pin_step=4),
    "pico2": Processor("rp2", "Raspberry Pi Pico2 with RP2350", range(30), 500, uart_pin_step=2),
    "esp32": Processor("esp32", "Generic ESP32 module with ESP32", _ESP32_PINS, 200, range(34, 40), range(6, 12)),
    "esp32-s3": Processor(
        "esp32", "Generic ESP32S3 module with ESP32-S3", (*range(22), *range(33, 49)), 500, pwm_channels=8
    ),
}
