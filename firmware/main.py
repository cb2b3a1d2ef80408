"""Full light first, then the device. The first part needs no other file, so a broken update still gives light."""

import os

import machine
import micropython


def full_light() -> None:
    """`portalux flash` lists pin=level for lamps on, fault relay dropped and RS-485 released.

    Plain outputs keep their level through mpremote's soft reset, which PWM does not.
    With no list the pins stay undriven, and the wiring gives full light.
    """
    try:
        with open("/full_light.txt") as file:
            for entry in file.read().split():
                pin, level = entry.split("=")
                machine.Pin(int(pin), machine.Pin.OUT, value=int(level))
    except (OSError, ValueError):
        pass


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
