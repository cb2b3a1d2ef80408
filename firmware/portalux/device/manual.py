"""The console's long texts. A board never loads this: `flash` stores them, and they are read when asked for."""

from portalux.control.status import ALARMS
from portalux.device.advice import advice
from portalux.device.commands import HELP

PATH = "/manual.txt"


def manual_file() -> bytes:
    """Each line begins with its topic: `help`, or an alarm."""
    lines = ["help " + line for line in HELP.split("\n")] + [name + " " + advice(name) for name in ALARMS]
    return "\n".join(["portalux manual 1"] + lines + [""]).encode()
