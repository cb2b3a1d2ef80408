"""What every simulated chip has: an address, the two kinds of I2C transfer, and a plug."""

from host_sim.hardware.world import World


class Chip:
    def __init__(self, world: World, address: int) -> None:
        self.world, self.address = world, address
        self.plugged_in = True
        self.pointer = 0
        self.power_on()

    def power_on(self) -> None:
        """Go back to the datasheet's power-on state."""
        raise NotImplementedError

    def write(self, data: bytes) -> None:
        raise NotImplementedError

    def read(self, count: int) -> bytes:
        """The emulator asks for more than the master will take, so side effects follow the first register only."""
        raise NotImplementedError
