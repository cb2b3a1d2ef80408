"""Maxim DS3231 real-time clock (datasheet 19-5170, revision 10)."""

from portalux import utc
from portalux.drivers.clock import Clock, from_bcd, to_bcd
from portalux.hints import const

_ADDRESS = const(0x68)
_TIME = const(0x00)
_CONTROL = const(0x0E)
_STATUS = const(0x0F)
_OSCILLATOR_STOPPED = const(0x80)  # the only sign that 2000-01-01 is not the date
_TWELVE_HOUR = const(0x40)
_AFTERNOON = const(0x20)
_RUN_ON_BATTERY = const(0x04)  # EOSC clear, square wave off


class Ds3231(Clock):
    def _read(self) -> int | None:
        data = self._bus.readfrom_mem(_ADDRESS, _TIME, 7)  # one transfer, so that the chip latches all of it
        if self._bus.readfrom_mem(_ADDRESS, _STATUS, 1)[0] & _OSCILLATOR_STOPPED:
            return None
        if data[2] & _TWELVE_HOUR:
            hour = from_bcd(data[2] & 0x1F)
            if not 1 <= hour <= 12:
                return None
            hour = hour % 12 + (12 if data[2] & _AFTERNOON else 0)
        else:
            hour = from_bcd(data[2] & 0x3F)
        year, month, day = 2000 + from_bcd(data[6]), from_bcd(data[5] & 0x1F), from_bcd(data[4] & 0x3F)
        return utc.from_fields(year, month, day, hour, from_bcd(data[1] & 0x7F), from_bcd(data[0] & 0x7F))

    def _write(self, utc_s: int) -> None:
        year, month, day, hour, minute, second = utc.to_fields(utc_s)
        weekday = (utc_s // utc.SECONDS_PER_DAY + 3) % 7 + 1
        self._bus.writeto(_ADDRESS, to_bcd(_TIME, second, minute, hour, weekday, day, month, year % 100))
        # Only now, so that a power cut part-way leaves the time marked as lost.
        self._bus.writeto(_ADDRESS, bytes((_CONTROL, _RUN_ON_BATTERY, 0)))
