"""Full light first, then the device. The first part needs no other file, so a broken update still gives light."""

import os
import sys

import machine
import micropython


def is_this_chip(chip: str) -> bool:
    """As `portalux.site_pins.chip_of` judges it, which cannot be imported yet."""
    name, wanted = sys.implementation._machine.split(" with ")[-1].replace("-", ""), chip.replace("-", "")
    rest = name[len(wanted) :]
    return name.startswith(wanted) and not (wanted == "ESP32" and rest[1:2].isdigit() and rest[0] != "D")


def full_light() -> None:
    """`portalux flash` lists the chip, then pin=level for lamps on, fault relay dropped and RS-485 released.

    Plain outputs keep their level through mpremote's soft reset, which PWM does not.
    With no list the pins stay undriven, and the wiring gives full light.
    """
    try:
        with open("/full_light.txt", "rb") as file:  # as bytes, or one damaged letter would spoil every entry
            entries = file.read().split()
    except OSError:
        return
    for entry in entries:
        try:
            name, value = entry.decode().split("=")
            if name != "chip":
                machine.Pin(int(name), machine.Pin.OUT, value=int(value))
            elif not is_this_chip(value):
                return  # another chip's outputs may be this one's flash or console
        except (OSError, ValueError):
            pass  # the other pins matter all the more


micropython.kbd_intr(-1)  # line noise must not be taken for Ctrl-C
full_light()
try:
    if "firmware.bin" in os.listdir("/"):  # otherwise the firmware is frozen into MicroPython
        __import__("archive").mount()  # bound to no name, so that the heap can have it back
    from portalux.device.board import Board
    from portalux.device.start import start

    start(Board())
finally:
    full_light()
    micropython.kbd_intr(3)
