import threading
from contextlib import contextmanager

import pytest

from host_sim.emulator import image, terminals
from host_sim.emulator.pico import EmulatedPico
from host_sim.hardware.cabinet import Cabinet
from host_sim.hardware.world import World


def new_pico(site, start_s, lux, files=None):
    if not image.cached_path().exists():
        pytest.skip("no MicroPython image is cached; run `make test`")
    return EmulatedPico(image.cached_path(), Cabinet(site, World(start_s, lux, l20=lux / 28)), files)


@contextmanager
def on_terminals(pico):
    """The board runs on by itself, and is reached through the paths of its console and its Modbus line."""
    lines, stop = [terminals.Terminal(pico.console), terminals.Terminal(pico.modbus)], threading.Event()
    thread = threading.Thread(target=terminals.serve, args=(pico, lines, stop))
    thread.start()
    try:
        yield [line.path for line in lines]
    finally:
        stop.set()
        thread.join()
        for line in lines:
            line.close()


@contextmanager
def after_each_flash_operation(pico, action):
    """Call `action` whenever the flash chip has erased a sector or programmed a page."""
    chip = next(part for part in pico.mcu.peripherals.values() if hasattr(part, "_apply_command"))
    apply = chip._apply_command

    def apply_and_act():
        changes_flash = chip._write_enabled and len(chip._tx_buffer) >= 4
        apply()
        if changes_flash:
            action()

    chip._apply_command = apply_and_act
    try:
        yield
    finally:
        chip._apply_command = apply
