"""A 4-20 mA luminance meter, read across a shunt on input 0 of a Texas Instruments ADS1115 (datasheet SBAS444E)."""

from portalux.drivers.sensor import Sensor
from portalux.hints import I2c, const
from portalux.reading import LOOP_FAULT, NOT_YET, Reading

_RESULT = const(0x00)
_CONFIGURATION = const(0x01)
# One shot on AIN0 at ±4.096 V; a narrower range would clip the high fault. It reads back the same when done.
_ONE_SHOT = const(0xC383)
_MICROVOLTS_PER_CODE = const(125)
# NAMUR NE43
_FAULT_LOW_UA = const(3600)
_OVER_RANGE_UA = const(20500)
_FAULT_HIGH_UA = const(21000)
_FAULT = Reading(None, LOOP_FAULT)


class Ads1115(Sensor):
    """`full_scale` is what 20 mA stands for."""

    def __init__(self, bus: I2c, address: int, full_scale: float, shunt_ohm: float = 100.0) -> None:
        super().__init__(bus, address, full_scale)
        self._shunt_ohm = shunt_ohm

    def _read(self) -> Reading:
        done = self._started and self._word(_CONFIGURATION) == _ONE_SHOT
        code = self._word(_RESULT)
        self._set_word(_CONFIGURATION, _ONE_SHOT)
        self._started = True
        if not done:
            return NOT_YET
        current_ua = (code - 0x10000 if code & 0x8000 else code) * _MICROVOLTS_PER_CODE / self._shunt_ohm
        if not _FAULT_LOW_UA < current_ua < _FAULT_HIGH_UA:
            return _FAULT
        return self._result(max(0.0, (current_ua - 4000) / 16000), current_ua > _OVER_RANGE_UA)
