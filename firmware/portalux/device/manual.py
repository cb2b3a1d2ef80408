"""The console's long texts. A board never loads this: `flash` stores them, and they are read when asked for."""

from portalux.control.status import ALARMS
from portalux.device.advice import advice
from portalux.device.reports import MANUAL_PATH

PATH = MANUAL_PATH
HELP = """\
status [json]         what the controller sees and does
why                   the steps from lux to duty
today                 the sun and the clear sky, hour by hour
watch                 a line each second, until a key is pressed
alarms                each alarm, and what to do about it
journal [N]           the last N alarms, resets and commands, then Modbus writes
journal minutes [N]   the last N minute records
journal dump          everything stored, for portalux pull
config                the site, with its defaults filled in
counters              burn hours and kWh
time [set TIME [confirm]]    the clock, in UTC: 2031-06-21T10:00:00Z
override PERCENT [MINUTES]   fix the light, for 60 minutes unless told
auto                  end the override
snow [on|off|auto]    snow mode; auto follows the site's dates, and off lasts 7 days
cleaned [lux|meter|lamps]    say that a part has been seen to; alone, it means lux and meter
reading L20           record a hand-held reading in cd/m2, with this second's lux
selftest              check chips and outputs; a minute of full light, unless overridden
bench [OUTPUT PERCENT [relay|silent]]   hold one output, for portalux bench-test
version               release, board, last reset and the site's checksum
reboot                restart
maintenance           restart to the REPL, at full light, for mpremote"""


def manual_file() -> bytes:
    """Each line begins with its topic: `help`, or an alarm."""
    lines = ["help " + line for line in HELP.split("\n")] + [name + " " + advice(name) for name in ALARMS]
    return "\n".join(["portalux manual 1"] + lines + [""]).encode()
