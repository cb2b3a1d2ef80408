"""The Modbus register map. These tables drive the code and docs/modbus.md, and are only ever added to."""

from portalux.control.controller import LONGEST_OVERRIDE_MINUTES, SNOW_SETTINGS
from portalux.control.status import MODES, SKIES
from portalux.device.modbus import ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, ILLEGAL_VALUE, ModbusError
from portalux.hints import Any

MAP_VERSION = 1

# Name, words a value, number of values, unit, and how to get value `i` from device `d` and its status `s`.
# Addresses follow from the order. None is sent as all ones.
INPUTS: tuple[tuple[str, int, int, str, Any], ...] = (
    ("map_version", 1, 1, "", lambda d, s, i: MAP_VERSION),
    ("mode", 1, 1, "code", lambda d, s, i: MODES.index(s.mode)),
    ("sky", 1, 1, "code", lambda d, s, i: SKIES.index(s.sky)),
    ("cloud", 1, 1, "0 or 1", lambda d, s, i: s.cloud),
    ("alarms", 2, 1, "bits", lambda d, s, i: s.alarms),
    ("time", 2, 1, "Unix seconds", lambda d, s, i: s.utc_s),
    ("lux", 2, 1, "lx", lambda d, s, i: s.lux),
    ("clear_lux", 2, 1, "lx", lambda d, s, i: s.clear_lux),
    ("l20", 1, 1, "cd/m²", lambda d, s, i: s.l20),
    ("held_l20", 1, 1, "cd/m², with margin and hold", lambda d, s, i: s.held_l20),
    ("meter_l20", 1, 1, "cd/m²", lambda d, s, i: s.meter_l20),
    ("window", 1, 1, "0.1 % transmission", lambda d, s, i: 1000 * d.controller.window.transmission),
    ("snow", 1, 1, "0 or 1", lambda d, s, i: int(s.snow)),
    ("glare", 1, 1, "0 or 1", lambda d, s, i: int(s.glare)),
    ("uptime", 2, 1, "s", lambda d, s, i: d.uptime_s),
    ("outputs", 1, 1, "count", lambda d, s, i: len(s.duties)),
    ("duty", 1, 8, "0.01 % of full light", lambda d, s, i: 10000 * s.duties[i]),
    ("burn", 2, 8, "h", lambda d, s, i: d.controller.usage.burn_s[i] // 3600),
    ("energy", 2, 8, "kWh", lambda d, s, i: d.controller.usage.watt_hours(i) // 1000),
)
# Name, highest value, meaning.
HOLDINGS = (
    ("override_percent", 100, "of full light"),
    ("override_minutes", LONGEST_OVERRIDE_MINUTES, "starts the override; 0 ends it; reads as the time left"),
    ("snow", len(SNOW_SETTINGS) - 1, "0 auto, 1 on, 2 off"),
)
_PERCENT, _MINUTES, _SNOW = range(3)
_INPUT_COUNT = sum([row[1] * row[2] for row in INPUTS])


class Registers:
    def __init__(self, device: Any) -> None:
        self._device = device
        self._percent = 100  # what an override started by its minutes alone will give

    def read(self, function: int, first: int, count: int) -> bytes:
        if first + count > (len(HOLDINGS) if function == 3 else _INPUT_COUNT):
            raise ModbusError(ILLEGAL_ADDRESS)
        if function == 3:
            return b"".join([value.to_bytes(2, "big") for value in self._holdings()[first : first + count]])
        device, status = self._device, self._device.status
        parts, address, skipped = [], 0, 0
        for _, words, values, _, get in INPUTS:
            for index in range(values):
                if address + words <= first:
                    skipped += words
                elif address < first + count:
                    parts.append(_packed(get(device, status, index) if index < len(status.duties) else None, words))
                address += words
        return b"".join(parts)[2 * (first - skipped) : 2 * (first - skipped + count)]

    def _holdings(self) -> list[int]:
        controller = self._device.controller
        percent = round(100 * controller.override_share) if controller.override_s else self._percent
        return [percent, (controller.override_s + 59) // 60, SNOW_SETTINGS.index(controller.snow_setting)]

    def write(self, first: int, values: tuple[int, ...]) -> None:
        """All of the values are taken, or none."""
        device, controller = self._device, self._device.controller
        section = controller.site["modbus"]
        refusal = 0
        if not section["allow_writes"]:
            refusal = ILLEGAL_FUNCTION
        elif first + len(values) > len(HOLDINGS):
            refusal = ILLEGAL_ADDRESS
        elif any(value > HOLDINGS[first + index][1] for index, value in enumerate(values)):
            refusal = ILLEGAL_VALUE
        shown = " ".join([str(value) for value in values[:8]])
        device.storage.event("modbus %s %s at %d" % ("refused" if refusal else "wrote", shown, first))
        if refusal:
            raise ModbusError(refusal)
        holdings = self._holdings()
        holdings[first : first + len(values)] = list(values)
        if first <= _MINUTES:
            self._percent, left_s = holdings[_PERCENT], controller.override_s
            controller.override(self._percent / 100, holdings[_MINUTES], section["allow_dimming"])
            if first + len(values) <= _MINUTES:
                controller.override_s = left_s  # a new level alone does not put off the end
        device.set_snow(SNOW_SETTINGS[holdings[_SNOW]])


def _packed(value: float | None, words: int) -> bytes:
    """High word first. A number too large for its registers stops one short of all ones."""
    none = 0xFFFF if words == 1 else 0xFFFFFFFF
    whole = none if value is None else max(0, min(none - 1, value if isinstance(value, int) else round(value)))
    return whole.to_bytes(2 * words, "big")
