"""The lux chips and the current loop's converter, register by register."""

from collections.abc import Callable
from typing import Literal

from host_sim.hardware.chip import Chip
from host_sim.hardware.world import World


class Element:
    """What turns light into a number: with an offset of up to `zero_error`, and noise of a `step` or so."""

    def __init__(self, world: World, sense: Callable[[], float], step: float, zero_error: float) -> None:
        self.world, self._sense, self.step = world, sense, step
        self.offset = world.scatter(zero_error - min(step, zero_error))  # the noise takes the rest
        self.plugged_in = True
        self.frozen = False  # it no longer follows the light, but its noise goes on
        self._sensed = 0.0

    def sensed(self) -> float:
        if not self.frozen:
            self._sensed = self._sense()
        return self.world.jitter(self._sensed) + self.offset + self.world.scatter(self.step)

    def is_wrong_by(self, share: float) -> bool:
        """Whether the light has moved so far from what it holds."""
        return abs(self._sensed - self._sense()) > share * self._sense()

    def power_on(self) -> None:
        raise NotImplementedError


class SensingChip(Chip, Element):
    """16-bit registers behind a pointer. `sense` gives what reaches the chip: lux, or volts."""

    BYTE_ORDER: Literal["big", "little"] = "big"
    POWER_ON: tuple[tuple[int, int], ...] = ()
    CONFIGURATION = 0
    STEP = 0.01  # its noise in the dark

    def __init__(self, world: World, address: int, sense: Callable[[], float]) -> None:
        Element.__init__(self, world, sense, self.STEP, 2 * self.STEP)
        Chip.__init__(self, world, address)

    def power_on(self) -> None:
        self.registers = dict(self.POWER_ON)
        self.started_ms = self.world.now_ms

    def sensed(self) -> float:
        return max(0.0, super().sensed())

    def conversions(self, period_ms: float) -> int:
        """How many have ended since the last call."""
        count = int((self.world.now_ms - self.started_ms) // period_ms)
        self.started_ms += round(count * period_ms)
        return count

    def convert(self) -> None:
        raise NotImplementedError

    def after_read(self) -> None:
        """Clear what reading the register at the pointer clears."""

    def write(self, data: bytes) -> None:
        self.convert()
        self.pointer = data[0]
        if len(data) >= 3:
            self.registers[self.pointer] = int.from_bytes(data[1:3], self.BYTE_ORDER)
            if self.pointer == self.CONFIGURATION:
                self.started_ms = self.world.now_ms

    def read(self, count: int) -> bytes:
        self.convert()
        words = (self.registers.get(self.pointer + index, 0) for index in range(count // 2 + 1))
        data = b"".join(word.to_bytes(2, self.BYTE_ORDER) for word in words)[:count]
        self.after_read()
        return data


class Opt4001(SensingChip):
    POWER_ON = ((0x00, 0), (0x01, 0), (0x0A, 0x3208), (0x0B, 0x8011), (0x0C, 0), (0x11, 0x0121))
    CONFIGURATION = 0x0A
    LUX_PER_CODE = 437.5e-6
    _PERIODS_MS = (0.6, 1, 1.8, 3.4, 6.5, 12.7, 25, 50, 100, 200, 400, 800, 800, 800, 800, 800)
    _CRC_MASKS = ((0xFFFFF, 0xF, 0xF), (0xAAAAA, 0xA, 0xA), (0x88888, 0x8, 0x8), (0x80808, 0, 0))

    def convert(self) -> None:
        configuration = self.registers[0x0A]
        count = self.conversions(self._PERIODS_MS[configuration >> 6 & 0xF]) if configuration >> 4 & 3 == 3 else 0
        if not count:
            return
        code = int(self.sensed() / self.LUX_PER_CODE)
        exponent = min(8, max(0, code.bit_length() - 20))
        mantissa, counter = min(code >> exponent, 0xFFFFF), (self.registers[0x01] >> 4) + count & 0xF
        crc = 0
        for bit, masks in enumerate(self._CRC_MASKS):
            ones = sum((value & mask).bit_count() for value, mask in zip((mantissa, exponent, counter), masks))
            crc |= ones % 2 << bit
        self.registers[0x00] = exponent << 12 | mantissa >> 8
        self.registers[0x01] = (mantissa & 0xFF) << 8 | counter << 4 | crc
        self.registers[0x0C] = 0x04 | (0x08 if code >> exponent > 0xFFFFF else 0)

    def after_read(self) -> None:
        if self.pointer == 0x0C:
            self.registers[0x0C] &= ~0x04


class Opt4001PicoStar(Opt4001):
    LUX_PER_CODE = 312.5e-6


class Opt3001(SensingChip):
    POWER_ON = ((0x00, 0), (0x01, 0xC810), (0x7E, 0x5449), (0x7F, 0x3001))
    CONFIGURATION = 0x01

    def convert(self) -> None:
        configuration = self.registers[0x01]
        if configuration & 0x0400 and self.conversions(800 if configuration & 0x0800 else 100):
            code = int(self.sensed() / 0.01)
            exponent = min(11, max(0, code.bit_length() - 12))
            self.registers[0x00] = exponent << 12 | min(code >> exponent, 0xFFF)
            self.registers[0x01] = configuration & ~0x0100 | 0x0080 | (0x0100 if code >> exponent > 0xFFF else 0)

    def after_read(self) -> None:
        if self.pointer == 0x01:
            self.registers[0x01] &= ~0x0080


class Veml7700(SensingChip):
    BYTE_ORDER = "little"
    POWER_ON = ((0x00, 0x0001), (0x04, 0), (0x07, 0xC481))
    STEP = 2.15
    _GAINS = (1, 2, 1 / 8, 1 / 4)
    _PERIODS_MS = (100, 200, 400, 800, 0, 0, 0, 0, 50, 0, 0, 0, 25)

    def convert(self) -> None:
        configuration = self.registers[0x00]
        period_ms = self._PERIODS_MS[configuration >> 6 & 0xF]
        # After a change of range the old counts stay for two integration times.
        if not configuration & 1 and self.conversions(2 * period_ms):
            lux_per_count = 0.0042 * 800 / period_ms * 2 / self._GAINS[configuration >> 11 & 3]
            self.registers[0x04] = min(0xFFFF, round(self._compressed(self.sensed()) / lux_per_count))

    @staticmethod
    def _compressed(lux: float) -> float:
        """The chip's non-linearity: Vishay's correction, undone by bisection."""
        low, high = 0.0, lux
        while lux > 1000 and high - low > 0.1:
            x = (low + high) / 2
            too_high = 6.0135e-13 * x**4 - 9.3924e-9 * x**3 + 8.1488e-5 * x**2 + 1.0023 * x > lux
            low, high = (low, x) if too_high else (x, high)
        return high


class Bh1750(SensingChip):
    """It has commands, not registers."""

    STEP = 1.85

    def power_on(self) -> None:
        super().power_on()
        self.counts, self.measurement_time, self._measuring = 0, 69, False

    def convert(self) -> None:
        if self._measuring and self.conversions(180 * self.measurement_time / 69):
            self.counts = min(0xFFFF, round(self.sensed() * 1.2 * self.measurement_time / 69))
            self._measuring = False

    def write(self, data: bytes) -> None:
        self.convert()
        if data[0] & 0xF8 == 0x40:
            self.measurement_time = (data[0] & 7) << 5 | self.measurement_time & 0x1F
        elif data[0] & 0xE0 == 0x60:
            self.measurement_time = self.measurement_time & 0xE0 | data[0] & 0x1F
        elif data[0] == 0x20:
            self._measuring, self.started_ms = True, self.world.now_ms

    def read(self, count: int) -> bytes:
        self.convert()
        return self.counts.to_bytes(2, "big").ljust(count, b"\xff")


class Ads1115(SensingChip):
    """`inputs` gives each channel's volts, and `sense` those of the first. An input with nothing on it floats."""

    POWER_ON = ((0x00, 0), (0x01, 0x8583))
    CONFIGURATION = 0x01
    STEP = 62.5e-6
    _RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
    _RATES_HZ = (8, 16, 32, 64, 128, 250, 475, 860)
    _SLOW = 1.1  # its clock, at worst
    _FLOATING_V = 0.58

    def __init__(self, world: World, address: int, sense: Callable[[], float] | None = None) -> None:
        super().__init__(world, address, sense or (lambda: self._FLOATING_V))
        self.inputs = {0: self.sensed}

    def power_on(self) -> None:
        super().power_on()
        self._converting: int | None = None  # the configuration that the conversion began with

    def write(self, data: bytes) -> None:
        """A conversion that is under way ends as it began, and no new one starts."""
        self.convert()
        self.pointer = data[0]
        if self.pointer == 0x01 and len(data) >= 3:
            word = int.from_bytes(data[1:3])
            if word & 0x8000 and self._converting is None:
                self._converting, self.started_ms = word, self.world.now_ms
            self.registers[0x01] = word & 0x7FFF | 0x8000 * (self._converting is None)

    def convert(self) -> None:
        began = self._converting
        if began is not None and self.conversions(self._SLOW * 1000 / self._RATES_HZ[began >> 5 & 7]):
            volts = self.inputs.get((began >> 12 & 7) - 4, lambda: self._FLOATING_V)() + self.world.scatter(self.STEP)
            code = round(volts / self._RANGES_V[began >> 9 & 7] * 32768)
            self.registers[0x00] = max(-32768, min(32767, code)) & 0xFFFF
            self.registers[0x01] |= 0x8000
            self._converting = None
