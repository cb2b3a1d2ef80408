"""Full light first, then the device. This file needs no other, so a broken update still lights the tunnel."""

import sys

import machine
import micropython


def read_text(path: str) -> str:
    try:
        with open(path) as file:
            return str(file.read())
    except (OSError, ValueError):
        return ""


def full_light() -> None:
    """`portalux flash` lists pin=level for lamps on, fault relay dropped and RS-485 released.

    Plain outputs keep their level through mpremote's soft reset, which PWM does not.
    With no list the pins stay undriven, and the wiring gives full light.
    """
    for entry in read_text("/full_light.txt").split():
        try:
            pin, level = entry.split("=")
            machine.Pin(int(pin), machine.Pin.OUT, value=int(level))
        except ValueError:
            pass


micropython.kbd_intr(-1)  # line noise must not be taken for Ctrl-C
full_light()
try:
    # An update goes into a folder of its own, and one rename of this file switches to it.
    sys.path.insert(0, "/" + read_text("/firmware.txt").strip())
    from portalux.device.board import Board
    from portalux.device.start import start

    start(Board())
finally:
    full_light()
    micropython.kbd_intr(3)
