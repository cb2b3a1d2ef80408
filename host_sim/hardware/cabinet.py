"""The chips that a site names, wired to one world. The CPython board and the emulator both use this."""

from math import pi, radians, sin

from host_sim.hardware import clock_chips, light_chips
from host_sim.hardware.chip import Chip
from host_sim.hardware.world import World
from portalux.hints import Site

SENSING_CHIPS: dict[str, type[light_chips.SensingChip]] = {
    "opt4001": light_chips.Opt4001,
    "opt4001-picostar": light_chips.Opt4001PicoStar,
    "opt3001": light_chips.Opt3001,
    "bh1750": light_chips.Bh1750,
    "veml7700": light_chips.Veml7700,
    "ads1115": light_chips.Ads1115,
}


class Cabinet:
    def __init__(self, site: Site, world: World) -> None:
        self.site, self.world = site, world
        lux, meter = site["lux"], site["meter"]
        self.clock = clock_chips.Ds3231(world) if site["clock"]["chip"] == "ds3231" else clock_chips.Pcf8563(world)
        self.lux = SENSING_CHIPS[lux["chip"]](world, lux["address"], lambda: world.lux / lux["optical_factor"])
        self.meter = SENSING_CHIPS[meter["chip"]](world, meter["address"], self._at_meter) if meter["chip"] else None
        self.loop_ma: float | None = None  # a fault current, in place of the measurement
        self.fire = False
        self.chips: list[Chip] = [chip for chip in (self.clock, self.lux, self.meter) if chip]

    def _at_meter(self) -> float:
        meter = self.site["meter"]
        l20: float = self.world.l20 / meter["optical_factor"]
        if meter["chip"] != "ads1115":
            return l20 * pi * sin(radians(10)) ** 2
        measuring_ma = min(20.7, 4 + 16 * l20 / meter["full_scale_cd_m2"])
        volts: float = (measuring_ma if self.loop_ma is None else self.loop_ma) * meter["shunt_ohm"] / 1000
        return volts

    def chip_at(self, address: int) -> Chip | None:
        return next((chip for chip in self.chips if chip.address == address and chip.plugged_in), None)

    def light(self, output: int, high_share: dict[int, float]) -> float:
        """An output's share of full light, from the share of time that each pin is high. Undriven pins are low."""
        section = self.site["output"][output]
        if section["contactor_pin"] is not None and high_share.get(section["contactor_pin"], 0.0):
            return 0.0
        high = high_share.get(section["pin"], 0.0)
        return 1.0 - high if section["inverted"] else high

    def lose_power(self) -> None:
        """The clock has its coin cell."""
        for chip in self.chips[1:]:
            chip.power_on()
