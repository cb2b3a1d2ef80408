"""The clock chips, register by register. Their calendar is Python's, not the firmware's."""

from datetime import UTC, datetime, timedelta

from host_sim.hardware.chip import Chip
from host_sim.hardware.world import World

_YEAR_2000_S = 946684800
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class _ClockChip(Chip):
    """Fitted running and right. `power_on` is what an outage does once the coin cell is flat."""

    SIZE = 0
    POWER_ON: tuple[tuple[int, int], ...] = ()
    TIME: tuple[int, ...] = ()  # the registers for second, minute, hour, day, month and year
    LOST: tuple[int, int] = (0, 0)  # the register and bit that say so

    def __init__(self, world: World, address: int) -> None:
        super().__init__(world, address)
        self.registers[self.LOST[0]] &= ~self.LOST[1]
        self.offset_s = 0

    def power_on(self) -> None:
        self.registers = bytearray(self.SIZE)
        for register, value in self.POWER_ON:
            self.registers[register] = value
        self.offset_s = _YEAR_2000_S - self.world.utc_s
        self.running = True  # False leaves the registers as a test has put them

    def read(self, count: int) -> bytes:
        if self.running and self.pointer <= self.TIME[-1]:
            now = _EPOCH + timedelta(seconds=self.world.utc_s + self.offset_s)
            lost = self.registers[self.LOST[0]] & self.LOST[1]
            for register, value in zip(self.TIME, (now.second, now.minute, now.hour, now.day, now.month, now.year)):
                self.registers[register] = int(str(value % 100), 16)
            self.registers[self.LOST[0]] |= lost
        return bytes(self.registers[(self.pointer + index) % self.SIZE] for index in range(count))

    def write(self, data: bytes) -> None:
        self.pointer = data[0]
        for index, value in enumerate(data[1:]):
            self.registers[(self.pointer + index) % self.SIZE] = value
        if self.pointer <= self.TIME[0] and self.pointer + len(data) - 1 > self.TIME[-1]:
            second, minute, hour, day, month, year = (int(f"{self.registers[at]:x}") for at in self.TIME)
            written = datetime(2000 + year, month, day, hour, minute, second, tzinfo=UTC)
            self.offset_s, self.running = int(written.timestamp()) - self.world.utc_s, True


class Ds3231(_ClockChip):
    SIZE, TIME, LOST = 0x13, (0, 1, 2, 4, 5, 6), (0x0F, 0x80)
    POWER_ON = ((0x03, 1), (0x0E, 0x1C), (0x0F, 0x88))

    def __init__(self, world: World) -> None:
        super().__init__(world, 0x68)


class Pcf8563(_ClockChip):
    SIZE, TIME, LOST = 0x10, (2, 3, 4, 5, 7, 8), (0x02, 0x80)
    POWER_ON = ((0x00, 0x08), (0x02, 0x80))

    def __init__(self, world: World) -> None:
        super().__init__(world, 0x51)
