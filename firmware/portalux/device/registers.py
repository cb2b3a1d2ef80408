"""What the registers of `register_map` read as. The holding registers are in `register_writes`."""

from portalux import VERSION
from portalux.control.status import MODES, SKIES
from portalux.device import register_map as table
from portalux.device.modbus import ILLEGAL_ADDRESS, ModbusError
from portalux.device.register_map import HOLDINGS as HOLDINGS  # host only
from portalux.device.register_map import INPUTS as INPUTS  # host only
from portalux.device.register_writes import Holdings
from portalux.hints import Controller, RegisterValues, RemoteDevice, Words

MAP_VERSION = 1  # it would change only if an address changed its meaning


class Registers:
    def __init__(self, device: RemoteDevice) -> None:
        self._device, self._holdings = device, Holdings(device)
        self._words = bytes([2 if name in table.OF_TWO_WORDS else 1 for name in table.INPUT_NAMES])
        self._numbers = bytes([8 if name in table.OF_EIGHT_VALUES else 1 for name in table.INPUT_NAMES])
        self._input_count = sum([words * number for words, number in zip(self._words, self._numbers)])
        major, minor, patch = VERSION.split(".")
        self._version = 10000 * int(major) + 100 * int(minor) + int(patch)
        causes = [code for code, cause in enumerate(table.RESET_CAUSES) if device.resets.cause.startswith(cause)]
        self._reset_cause = causes[0] if causes else 0

    def read(self, function: int, first: int, count: int) -> bytes:
        holdings = self._holdings.values() if function == 3 else []
        if first + count > (len(holdings) or self._input_count):
            raise ModbusError(ILLEGAL_ADDRESS)
        if holdings:
            return b"".join([value.to_bytes(2, "big") for value in holdings[first : first + count]])
        values, parts, address = self._inputs(), [], 0
        for name, words, number in zip(table.INPUT_NAMES, self._words, self._numbers):
            if address >= first + count:
                break
            value = values.get(name)
            many = value if isinstance(value, list) else [value]
            parts += [_packed(one, words) for one in many] + [b"\xff" * (2 * words * (number - len(many)))]
            address += words * number
        return b"".join(parts)[2 * first : 2 * (first + count)]

    def write(self, first: int, values: Words) -> None:
        self._holdings.write(first, values)

    def _inputs(self) -> RegisterValues:
        """What is left out reads as none."""
        device = self._device
        status, controller = device.status, device.controller
        values: RegisterValues = {
            "map_version": MAP_VERSION,
            "mode": MODES.index(status.mode),
            "sky": SKIES.index(status.sky),
            "alarms": status.alarms,
            "uptime": device.uptime_s,
            "firmware_version": self._version,
            "reset_cause": self._reset_cause,
            "relay": bool(device.outputs and device.outputs.is_healthy),
        }
        if controller:
            values.update(self._control_inputs(controller))
        return values

    def _control_inputs(self, controller: Controller) -> RegisterValues:
        status, lighting, snow = controller.status, controller.lighting, controller.snow
        override, direction = lighting.last_override(), lighting.direction
        traffic, measured = lighting.traffic, [lighting.measured_cd_m2(zone) for zone in lighting.zones]
        return {
            "cloud": status.cloud,
            "time": status.utc_s,
            "lux": status.lux,
            "clear_lux": status.clear_lux,
            "l20": status.l20,
            "held_l20": status.held_l20,
            "meter_l20": status.meter_l20,
            "window": 1000 * controller.window.transmission,
            "snow": status.snow,
            "glare": status.glare,
            "outputs": len(status.duties),
            "duty": [10000 * duty for duty in status.duties],
            "burn": [seconds // 3600 for seconds in controller.usage.burn_s],
            "energy": list(controller.usage.kwh),
            "site_checksum": self._device.site_checksum,
            "override_source": table.SOURCES.index(override.source) if override.left_s else 0,
            "override_left": override.left_s,
            "snow_source": table.SOURCES.index(snow.source) if snow.source else 0,
            "snow_left": snow.off_s,
            "speed": traffic.speed_kmh if traffic else controller.site["portal"]["speed_kmh"],
            "traffic_class": traffic.traffic_class if traffic else None,
            "inside_lux": lighting.inside.lux if lighting.inside else None,
            "zones": len(measured),
            "needed": [10 * zone.wanted_cd_m2 for zone in lighting.zones],
            "measured": [level and 10 * level for level in measured],
            "light_share": status.light_share and 1000 * status.light_share,
            "short_of_light": lighting.shortfall.total_s,
            "direction": table.DIRECTION_SOURCES.index(direction.source or "enters") if direction else 0,
            "zone_source": [table.SOURCES.index(one.source) if one.left_s else 0 for one in lighting.overrides],
        }


def _packed(value: float | None, words: int) -> bytes:
    """High word first. A number too large for its registers stops one short of all ones."""
    none = 0xFFFF if words == 1 else 0xFFFFFFFF
    whole = none if value is None else max(0, min(none - 1, int(value) if isinstance(value, int) else round(value)))
    return whole.to_bytes(2 * words, "big")
