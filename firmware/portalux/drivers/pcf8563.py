"""NXP PCF8563 real-time clock. Its unused bits can read as 1, hence the masks."""

from portalux import utc
from portalux.drivers.clock import Clock, from_bcd, to_bcd
from portalux.hints import const

_ADDRESS = const(0x51)
_CONTROL = const(0x00)
_TIME = const(0x02)
_STOP = const(0x20)
_VOLTAGE_LOW = const(0x80)


class Pcf8563(Clock):
    def _read(self) -> int | None:
        control, _, second, minute, hour, day, _, month, year = self._bus.readfrom_mem(_ADDRESS, _CONTROL, 9)
        if control & _STOP or second & _VOLTAGE_LOW:
            return None
        date = 2000 + from_bcd(year), from_bcd(month & 0x1F), from_bcd(day & 0x3F)
        return utc.from_fields(
            date[0], date[1], date[2], from_bcd(hour & 0x3F), from_bcd(minute & 0x7F), from_bcd(second)
        )

    def _write(self, utc_s: int) -> None:
        year, month, day, hour, minute, second = utc.to_fields(utc_s)
        weekday = (utc_s // utc.SECONDS_PER_DAY + 4) % 7
        # Writing the seconds clears the voltage-low flag.
        self._bus.writeto(_ADDRESS, to_bcd(_TIME, second, minute, hour, day, weekday, month, year % 100))
        self._bus.writeto(_ADDRESS, bytes((_CONTROL, 0)))
