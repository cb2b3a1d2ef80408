"""What to do about each alarm. The console, the report and the docs all show this."""

from portalux.control.status import ALARMS

# A line for each of ALARMS. One string takes less heap than many.
_ADVICE = """\
The lux sensor gives no reading. Check its cable and address.
The lux reading has not changed for 10 minutes. Replace the sensor.
The lux reading is darker than any sky. Uncover the sensor.
The lux sensor reads zero by day. Uncover it, or replace it.
The lux reading is impossible. Check optical_factor, then the sensor.
The lux sensor is at its ceiling. If this is frequent, fit a diffuser.
The sensor's window has lost a quarter of its light. Clean it.
The clock has no valid time. Check its battery, then use time set.
There is daylight while the sun should be down. Use time set, in UTC.
The luminance meter is silent, frozen or dark. Check it and its loop.
The luminance meter is at its ceiling. Widen its range.
The meter and the estimate disagree. Clean and aim both; check for snow.
The fire contact is open. If there is no fire, check its wire.
An override holds the light below what is needed. Use auto.
There is no valid site. Run portalux flash.
The filesystem is full or damaged. Run portalux pull, then flash again.
The firmware keeps crashing. Read the journal, then reboot or flash again.
An I2C line is held low. Look for a short or water in the cable.
No clock, and no daylight for 20 hours. Set the time; uncover the sensor.
The luminance meter reads low. Clean and aim it, then use cleaned meter.
The inside sensor finds too little light. Check that zone's lamps and drivers.
The inside sensor is silent, frozen or implausible. Check it and its cable.
Clear days read far too low. Uncover the lux sensor; check optical_factor.
The generator contact is open, so some outputs are shed. Check the supply."""


def advice(alarm: str) -> str:
    return _ADVICE.split("\n")[ALARMS.index(alarm)]
