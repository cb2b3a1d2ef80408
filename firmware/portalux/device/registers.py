"""What the registers of `register_map` read as, and what a write to them may do. In safe mode they are read-only."""

from portalux import VERSION, utc
from portalux.control.status import MODES, SKIES
from portalux.device.modbus import ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, ILLEGAL_VALUE, ModbusError
from portalux.device.register_map import HOLDINGS as HOLDINGS  # host only
from portalux.device.register_map import INPUTS as INPUTS  # host only
from portalux.hints import Controller, RegisterValues, RemoteDevice, Words, const

MAP_VERSION = 1  # it would change only if an address changed its meaning
_DEVICE_FAILURE = const(4)
_PERCENT = const(0)
_MINUTES = const(1)
_SNOW = const(2)
_CLEANED = const(3)
_SPEED = const(4)
_CLASS = const(5)
_TIME_HIGH = const(6)
_TIME_LOW = const(7)
_MOST_UNCHECKED_S = const(300)


class Registers:
    def __init__(self, device: RemoteDevice) -> None:
        from portalux.device import register_map as table  # needed once, so the board need not keep it

        self._device = device
        self._percent = 100  # what an override started by its minutes alone will give
        self._names = [row[0] for row in table.INPUTS]
        self._words, self._numbers = bytes([row[1] for row in table.INPUTS]), bytes([row[2] for row in table.INPUTS])
        self._input_count = sum([row[1] * row[2] for row in table.INPUTS])
        self._highest = [row[1] for row in table.HOLDINGS]
        self._snow_settings, self._sources = table.SNOW_CODES, table.SOURCES
        major, minor, patch = VERSION.split(".")
        self._version = 10000 * int(major) + 100 * int(minor) + int(patch)
        causes = [code for code, cause in enumerate(table.RESET_CAUSES) if device.resets.cause.startswith(cause)]
        self._reset_cause = causes[0] if causes else 0

    def read(self, function: int, first: int, count: int) -> bytes:
        if first + count > (len(self._highest) if function == 3 else self._input_count):
            raise ModbusError(ILLEGAL_ADDRESS)
        if function == 3:
            return b"".join([value.to_bytes(2, "big") for value in self._holdings()[first : first + count]])
        values, parts, address = self._inputs(), [], 0
        for name, words, number in zip(self._names, self._words, self._numbers):
            if address >= first + count:
                break
            value = values.get(name)
            many = value if isinstance(value, list) else [value]
            parts += [_packed(one, words) for one in many] + [b"\xff" * (2 * words * (number - len(many)))]
            address += words * number
        return b"".join(parts)[2 * first : 2 * (first + count)]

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
        status, lighting, override, snow = controller.status, controller.lighting, controller.manual, controller.snow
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
            "override_source": self._sources.index(override.source) if override.left_s else 0,
            "override_left": override.left_s,
            "snow_source": self._sources.index(snow.source) if snow.source else 0,
            "snow_left": snow.off_s,
            "speed": traffic.speed_kmh if traffic else controller.site["portal"]["speed_kmh"],
            "traffic_class": traffic.traffic_class if traffic else None,
            "inside_lux": lighting.inside.lux if lighting.inside else None,
            "zones": len(measured),
            "needed": [10 * zone.wanted_cd_m2 for zone in lighting.zones],
            "measured": [level and 10 * level for level in measured],
        }

    def _holdings(self) -> list[int]:
        holdings, controller = [self._percent] + [0] * _TIME_LOW, self._device.controller
        if controller:
            override, traffic = controller.manual, controller.lighting.traffic
            if override.left_s:
                holdings[_PERCENT], holdings[_MINUTES] = round(100 * override.share), (override.left_s + 59) // 60
            holdings[_SNOW] = self._snow_settings.index(controller.snow.setting)
            if traffic:
                holdings[_SPEED], holdings[_CLASS] = traffic.posted_kmh, traffic.posted_class
        return holdings

    def write(self, first: int, values: Words) -> None:
        """All of the values are taken, or none."""
        controller, storage = self._device.controller, self._device.storage
        written = range(first, first + len(values))
        refusal = ILLEGAL_FUNCTION
        if controller and controller.site["modbus"]["allow_writes"]:
            holdings = self._holdings()
            holdings[first : first + len(values)] = list(values)
            refusal = self._refusal(controller, written, holdings) or self._carry_out(controller, written, holdings)
        if refusal or first < _SPEED or written[-1] > _CLASS:  # the loop journals posts, as they change
            shown = " ".join([str(value) for value in values[:8]])
            text = "modbus %s %s at %d" % ("refused" if refusal else "wrote", shown, first)
            storage.writes.add(storage.utc_s, text, min(first, len(self._highest)))
        if refusal:
            raise ModbusError(refusal)

    def _refusal(self, controller: Controller, written: range, holdings: list[int]) -> int:
        """The exception for a write that would leave these holdings, or 0."""
        if written[-1] > _TIME_LOW or (_TIME_HIGH in written) != (_TIME_LOW in written):
            return ILLEGAL_ADDRESS
        if any(value > highest for value, highest in zip(holdings, self._highest)):
            return ILLEGAL_VALUE
        utc_s, clock_s = _time_in(holdings), controller.status.utc_s
        if utc_s and not utc.FIRST_YEAR <= utc.to_fields(utc_s)[0] <= utc.LAST_YEAR:
            return ILLEGAL_VALUE
        if utc_s and clock_s and utc.is_far(utc_s, clock_s):
            return ILLEGAL_VALUE
        fitted = 1 + 2 * bool(controller.site["meter"]["chip"]) + 4 * bool(controller.lighting.inside)
        if holdings[_CLEANED] & ~fitted:
            return ILLEGAL_VALUE
        traffic, may_dim = controller.lighting.traffic, controller.site["modbus"]["allow_dimming"]
        if holdings[_SPEED] or holdings[_CLASS]:
            if not (traffic and may_dim):
                return ILLEGAL_FUNCTION
            try:
                traffic.check_speed(holdings[_SPEED])
                traffic.check_class(holdings[_CLASS])
            except ValueError:
                return ILLEGAL_VALUE
        return 0 if may_dim or not self._takes_light_away(controller, holdings) else ILLEGAL_FUNCTION

    def _takes_light_away(self, controller: Controller, holdings: list[int]) -> bool:
        before = self._holdings()
        # From auto, only `on` adds light; from on, nothing does; from off, anything.
        if holdings[_SNOW] != before[_SNOW] and (before[_SNOW] == 1 or holdings[_SNOW] == 2):
            return True
        # A new time is checked only by the lux sensor, and a new date could end the snow season.
        status, utc_s = controller.status, _time_in(holdings)
        is_unchecked = controller.demand.lux.alarm or (status.snow and controller.snow.setting == "auto")
        step_s = utc_s - status.utc_s if utc_s and status.utc_s and not controller.demand.clock.alarm else 0
        if is_unchecked and abs(step_s) > _MOST_UNCHECKED_S:
            return True
        # The cabinet's override may be raised or lengthened, and never lowered, shortened or ended.
        return _is_local(controller) and (holdings[:2] < before[:2] or not holdings[_MINUTES])

    def _carry_out(self, controller: Controller, written: range, holdings: list[int]) -> int:
        """The clock comes first, as only it can fail. Returns the exception for that, or 0."""
        device, traffic = self._device, controller.lighting.traffic
        if _time_in(holdings) and not device.set_time(_time_in(holdings), "modbus"):
            return _DEVICE_FAILURE
        if written[0] <= _MINUTES:
            self._override(controller, holdings[_PERCENT], holdings[_MINUTES], _MINUTES in written)
        if self._snow_settings[holdings[_SNOW]] != controller.snow.setting:
            device.set_snow(self._snow_settings[holdings[_SNOW]], "modbus")
        for bit, part in ((1, "lux"), (2, "meter"), (4, "lamps")):
            if holdings[_CLEANED] & bit:
                device.cleaned(part, "modbus")
        if traffic and traffic.takes_posts:
            if _SPEED in written:
                traffic.post_speed(holdings[_SPEED])
            if _CLASS in written:
                traffic.post_class(holdings[_CLASS])
        return 0

    def _override(self, controller: Controller, percent: int, minutes: int, is_timed: bool) -> None:
        override, may_dim = controller.manual, controller.site["modbus"]["allow_dimming"]
        left_s, stays_local = override.left_s, _is_local(controller) and not may_dim
        self._percent = percent
        # If raising the cabinet's override made it the master's, a second write could end it.
        controller.override(percent / 100, minutes, may_dim, "console" if stays_local else "modbus")
        if not is_timed or (stays_local and override.left_s < left_s):
            override.left_s = left_s  # a new level alone does not move the end


def _is_local(controller: Controller) -> bool:
    return controller.manual.left_s > 0 and controller.manual.source != "modbus"


def _time_in(holdings: list[int]) -> int:
    return holdings[_TIME_HIGH] << 16 | holdings[_TIME_LOW]


def _packed(value: float | None, words: int) -> bytes:
    """High word first. A number too large for its registers stops one short of all ones."""
    none = 0xFFFF if words == 1 else 0xFFFFFFFF
    whole = none if value is None else max(0, min(none - 1, int(value) if isinstance(value, int) else round(value)))
    return whole.to_bytes(2 * words, "big")
