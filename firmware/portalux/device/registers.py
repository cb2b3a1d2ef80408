"""The Modbus register map. These tables drive the code and docs/modbus.md, and are only ever added to."""

from portalux.control.controller import LONGEST_OVERRIDE_MINUTES, SNOW_SETTINGS
from portalux.control.status import MODES, SKIES
from portalux.device.modbus import ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, ILLEGAL_VALUE, ModbusError
from portalux.hints import RemoteDevice, Table

MAP_VERSION = 1

# Name, words a value, number of values, unit. Addresses follow from the order. None is sent as all ones.
INPUTS = (
    ("map_version", 1, 1, ""),
    ("mode", 1, 1, "code"),
    ("sky", 1, 1, "code"),
    ("cloud", 1, 1, "0 or 1"),
    ("alarms", 2, 1, "bits"),
    ("time", 2, 1, "Unix s"),
    ("lux", 2, 1, "lx"),
    ("clear_lux", 2, 1, "lx"),
    ("l20", 1, 1, "cd/m²"),
    ("held_l20", 1, 1, "cd/m²"),
    ("meter_l20", 1, 1, "cd/m²"),
    ("window", 1, 1, "0.1 %"),
    ("snow", 1, 1, "0 or 1"),
    ("glare", 1, 1, "0 or 1"),
    ("uptime", 2, 1, "s"),
    ("outputs", 1, 1, "count"),
    ("duty", 1, 8, "0.01 %"),
    ("burn", 2, 8, "h"),
    ("energy", 2, 8, "kWh"),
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
    def __init__(self, device: RemoteDevice) -> None:
        self._device = device
        self._percent = 100  # what an override started by its minutes alone will give

    def read(self, function: int, first: int, count: int) -> bytes:
        if first + count > (len(HOLDINGS) if function == 3 else _INPUT_COUNT):
            raise ModbusError(ILLEGAL_ADDRESS)
        if function == 3:
            return b"".join([value.to_bytes(2, "big") for value in self._holdings()[first : first + count]])
        values = self._inputs()
        parts = []
        for name, words, number, _ in INPUTS:
            value = values[name] if name in values else getattr(self._device.status, name)
            for one in (value + [None] * number)[:number] if number > 1 else (value,):
                parts.append(_packed(one, words))
        return b"".join(parts)[2 * first : 2 * (first + count)]

    def _inputs(self) -> Table:
        """Those that are not simply the status's field of the same name."""
        device = self._device
        assert device.controller
        status, usage = device.status, device.controller.usage
        return {
            "map_version": MAP_VERSION,
            "mode": MODES.index(status.mode),
            "sky": SKIES.index(status.sky),
            "time": status.utc_s,
            "window": 1000 * device.controller.window.transmission,
            "uptime": device.uptime_s,
            "outputs": len(status.duties),
            "duty": [10000 * duty for duty in status.duties],
            "burn": [seconds // 3600 for seconds in usage.burn_s],
            "energy": usage.kwh,
        }

    def _holdings(self) -> list[int]:
        controller = self._device.controller
        assert controller
        percent = round(100 * controller.override_share) if controller.override_s else self._percent
        return [percent, (controller.override_s + 59) // 60, SNOW_SETTINGS.index(controller.snow_setting)]

    def write(self, first: int, values: tuple[int, ...]) -> None:
        """All of the values are taken, or none."""
        device, controller = self._device, self._device.controller
        assert controller
        section = controller.site["modbus"]
        refusal = 0
        if not section["allow_writes"]:
            refusal = ILLEGAL_FUNCTION
        elif first + len(values) > len(HOLDINGS):
            refusal = ILLEGAL_ADDRESS
        elif any(value > HOLDINGS[first + index][1] for index, value in enumerate(values)):
            refusal = ILLEGAL_VALUE
        shown = " ".join([str(value) for value in values[:8]])
        text = "modbus %s %s at %d" % ("refused" if refusal else "wrote", shown, first)
        device.storage.writes.add(device.storage.utc_s, text, min(first, len(HOLDINGS)))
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
    whole = none if value is None else max(0, min(none - 1, int(value) if isinstance(value, int) else round(value)))
    return whole.to_bytes(2 * words, "big")
