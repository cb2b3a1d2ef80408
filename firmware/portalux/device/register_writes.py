"""The holding registers: what they read as, and what a write to them may do. In safe mode they are read-only."""

from portalux import utc
from portalux.device import reports
from portalux.device.modbus import ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, ILLEGAL_VALUE, ModbusError
from portalux.device.register_map import HIGHEST, SNOW_CODES
from portalux.hints import Controller, Lighting, Override, RemoteDevice, Words, const

_DEVICE_FAILURE = const(4)
_PERCENT = const(0)
_MINUTES = const(1)
_SNOW = const(2)
_CLEANED = const(3)
_SPEED = const(4)
_CLASS = const(5)
_TIME_HIGH = const(6)
_TIME_LOW = const(7)
_NO_ENTRY = const(8)
_ZONES = const(9)  # from here on, a percent and minutes for each zone
_MOST_UNCHECKED_S = const(300)


class Holdings:
    def __init__(self, device: RemoteDevice) -> None:
        self._device = device
        # Where no override stands. A percent written alone waits here for its minutes.
        self._resting = bytearray(len(HIGHEST))
        for address in [_PERCENT] + list(range(_ZONES, len(HIGHEST), 2)):
            self._resting[address] = 100

    def values(self) -> list[int]:
        values, controller = list(self._resting), self._device.controller
        if controller:
            lighting = controller.lighting
            for address, _, override in _overrides(lighting):
                if override and override.left_s:
                    values[address], values[address + 1] = round(100 * override.share), (override.left_s + 59) // 60
            values[_SNOW] = SNOW_CODES.index(controller.snow.setting)
            if lighting.traffic:
                values[_SPEED], values[_CLASS] = lighting.traffic.posted_kmh, lighting.traffic.posted_class
            if lighting.direction and lighting.direction.posted_left_s:
                values[_NO_ENTRY] = 1
        return values

    def write(self, first: int, words: Words) -> None:
        """All of the words are taken, or none."""
        controller, storage = self._device.controller, self._device.storage
        written = range(first, first + len(words))
        refusal = ILLEGAL_FUNCTION
        if controller and controller.site["modbus"]["allow_writes"]:
            values = self.values()
            values[first : first + len(words)] = list(words)
            refusal = self._refusal(controller, written, values) or self._carry_out(controller, written, values)
        is_post = (first >= _SPEED and written[-1] <= _CLASS) or first == written[-1] == _NO_ENTRY
        if refusal or not is_post:  # the loop journals posts, as they change
            shown = " ".join([str(word) for word in words[:8]])
            text = "modbus %s %s at %d" % ("refused" if refusal else "wrote", shown, first)
            storage.writes.add(storage.utc_s, text, min(first, len(HIGHEST)))
        if refusal:
            raise ModbusError(refusal)

    def _refusal(self, controller: Controller, written: range, values: list[int]) -> int:
        """The exception for a write that would leave these values, or 0."""
        if written[-1] >= len(HIGHEST) or (_TIME_HIGH in written) != (_TIME_LOW in written):
            return ILLEGAL_ADDRESS
        if any(value > highest for value, highest in zip(values, HIGHEST)):
            return ILLEGAL_VALUE
        utc_s, lighting = _time_in(values), controller.lighting
        if utc_s and not utc.FIRST_YEAR <= utc.to_fields(utc_s)[0] <= utc.LAST_YEAR:
            return ILLEGAL_VALUE
        if utc_s and utc.is_far(utc_s, controller.status.utc_s):
            return ILLEGAL_VALUE
        fitted = 1 + 2 * bool(controller.site["meter"]["chip"]) + 4 * bool(lighting.inside)
        if values[_CLEANED] & ~fitted or any(values[_ZONES + 2 * len(lighting.zones) + 1 :: 2]):
            return ILLEGAL_VALUE
        traffic, may_dim = lighting.traffic, controller.site["modbus"]["allow_dimming"]
        if values[_SPEED] or values[_CLASS]:
            if not (traffic and may_dim):
                return ILLEGAL_FUNCTION
            try:
                traffic.check_speed(values[_SPEED])
                traffic.check_class(values[_CLASS])
            except ValueError:
                return ILLEGAL_VALUE
        return 0 if may_dim or not self._takes_light_away(controller, written, values) else ILLEGAL_FUNCTION

    def _takes_light_away(self, controller: Controller, written: range, values: list[int]) -> bool:
        before, lighting = self.values(), controller.lighting
        # From auto, only `on` adds light; from on, nothing does; from off, anything.
        if values[_NO_ENTRY] or (values[_SNOW] != before[_SNOW] and (before[_SNOW] == 1 or values[_SNOW] == 2)):
            return True
        # A new time is checked only by the lux sensor, and a new date could end the snow season.
        status, utc_s = controller.status, _time_in(values)
        is_unchecked = controller.demand.lux.cause or (status.snow and controller.snow.setting == "auto")
        step_s = utc_s - status.utc_s if utc_s and status.utc_s and not controller.demand.clock.alarm else 0
        if is_unchecked and abs(step_s) > _MOST_UNCHECKED_S:
            return True
        # The cabinet's override may be raised or lengthened, and never lowered, shortened or ended.
        for address, _, override in _overrides(lighting):
            asked = values[address : address + 2]
            if override and _is_local(override):
                if asked < before[address : address + 2] or not asked[1]:
                    return True
            elif not override and asked[1] and _is_local(lighting.manual) and asked[0] < before[_PERCENT]:
                return True
        standing = [_is_local(override) for override in lighting.overrides if override.left_s]
        return written[-1] == _MINUTES and not values[_MINUTES] and bool(standing) and all(standing)

    def _carry_out(self, controller: Controller, written: range, values: list[int]) -> int:
        """The clock comes first, as only it can fail. Returns the exception for that, or 0."""
        device, lighting = self._device, controller.lighting
        if _time_in(values) and not device.set_time(_time_in(values), "modbus"):
            return _DEVICE_FAILURE
        for address, place, override in _overrides(lighting):
            percent, minutes, is_timed = values[address], values[address + 1], address + 1 in written
            if address in written or is_timed:
                self._resting[address] = percent
                # A block that only writes back the 0 which it read does not end the zones' own overrides.
                if minutes or (override and override.left_s) or written[-1] == _MINUTES:
                    self._override(controller, place, percent, minutes, is_timed)
        if SNOW_CODES[values[_SNOW]] != controller.snow.setting:
            device.set_snow(SNOW_CODES[values[_SNOW]], "modbus")
        for bit, part in ((1, "lux"), (2, "meter"), (4, "lamps")):
            if values[_CLEANED] & bit:
                device.cleaned(part, "modbus")
        traffic = lighting.traffic
        if traffic and traffic.takes_posts:
            if _SPEED in written:
                traffic.post_speed(values[_SPEED])
            if _CLASS in written:
                traffic.post_class(values[_CLASS])
        if lighting.direction and _NO_ENTRY in written:
            lighting.direction.post(bool(values[_NO_ENTRY]))
        return 0

    def _override(self, controller: Controller, place: int | None, percent: int, minutes: int, is_timed: bool) -> None:
        lighting, may_dim = controller.lighting, controller.site["modbus"]["allow_dimming"]
        before, all_left_s = list(lighting.overrides), lighting.manual.left_s
        replaced = lighting.manual if place is None else before[place]
        left_s, stays_local = replaced.left_s, _is_local(replaced) and not may_dim
        if minutes or lighting.last_override().left_s:
            storage, text = self._device.storage, reports.order(percent, minutes) + reports.on_zone(controller, place)
            storage.writes.add(storage.utc_s, "modbus " + text, -1 if place is None else -2 - place)  # its own topic
        # If raising the cabinet's override made it the master's, a second write could end it.
        override = lighting.override(percent / 100, minutes, may_dim, "console" if stays_local else "modbus", place)
        self._device.bench = None
        if not is_timed or (stays_local and override.left_s < left_s):
            override.left_s = left_s  # a new level alone does not move the end
        if place is None and not may_dim:
            for index, own in enumerate(before):
                if own is not override and _is_local(own):
                    lighting.overrides[index] = own  # a word for all zones may only raise this one too
                    if minutes and override.share >= own.share:
                        own.share, own.may_dim, own.alarm = override.share, False, 0
                        own.left_s = max(own.left_s, override.left_s)
        elif place is not None and not minutes:
            lighting.overrides[place], lighting.manual.left_s = replaced.then, all_left_s  # as if its time were up


def _overrides(lighting: Lighting) -> list[tuple[int, int | None, Override | None]]:
    """Each pair of registers: its address, its zone's place, and the override that it shows. The first is for all."""
    pairs: list[tuple[int, int | None, Override | None]] = [(_PERCENT, None, lighting.manual)]
    for place, override in enumerate(lighting.overrides):
        pairs.append((_ZONES + 2 * place, place, None if override is lighting.manual else override))
    return pairs


def _is_local(override: Override) -> bool:
    return override.left_s > 0 and override.source != "modbus"


def _time_in(values: list[int]) -> int:
    return values[_TIME_HIGH] << 16 | values[_TIME_LOW]
