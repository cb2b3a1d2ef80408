"""From reset to the loop: maintenance, safe mode or control."""

from portalux.control.status import alarm_bit
from portalux.device import records
from portalux.device.loop import Device
from portalux.device.resets import CRASH_LOOP, Resets
from portalux.device.storage import Storage
from portalux.hints import Hardware, ModbusSection, Site


def start(board: Hardware) -> None:
    """Returns only for maintenance. The lamps are at full light when it is called."""
    storage = Storage()
    resets = Resets(storage, board.reset_cause())
    if resets.is_maintenance:
        return  # to the REPL, with no watchdog: nothing could stop one once it had started
    board.start_watchdog()
    device = Device(board, storage, resets)
    try:
        equip(device)
        while True:
            device.turn()
    except BaseException as error:  # whatever it was, full light comes first
        if device.outputs:
            device.outputs.fail_bright()
        resets.note("exception " + repr(error)[:80])
        try:
            device.save()
        finally:
            board.reset()


def equip(device: Device) -> None:
    """Load what the device will use, and run it up to its first step. In this order, an ESP32's heap is enough."""
    line = set_up(device)
    device.board.forget_set_up()
    while not device.steps:
        device.turn()
    if line:
        device.join_modbus(line)
    device.board.forget_modules()
    device.plan_collections()


def set_up(device: Device) -> ModbusSection | None:
    """Returns the Modbus line to answer on. Whatever only this calls is freed after it.

    `portalux flash` stores the line's settings apart from the site too, so that they outlast damage to it.
    """
    if device.resets.crashes >= CRASH_LOOP:
        device.stay_safe(alarm_bit("crash_loop"), "last reset: " + device.resets.cause)
        # One more crash, and Modbus itself may be the cause.
        return device.storage.load("line") if device.resets.crashes == CRASH_LOOP else None
    site, is_right_chip = _load_site(device)
    device.board.forget_validator()
    if site:
        device.take_control(site, with_modbus=False)
        return site["modbus"]
    return device.storage.load("line") if is_right_chip else None  # or the line's pins are another chip's


def _load_site(device: Device) -> tuple[Site | None, bool]:
    """The site, unless the device is put in safe mode; and whether the chip is the one that it was flashed for."""
    from pin_map import PIN_MAP

    from portalux.site import validate
    from portalux.site_pins import WrongChip, check_chip

    try:
        check_chip(device.board.machine, PIN_MAP)
        given: dict[str, object] | None = records.load("site")
        if given is None:
            raise ValueError("no site is stored")
        return validate(given, PIN_MAP), True
    except ValueError as error:
        device.stay_safe(alarm_bit("site_invalid"), str(error))
        return None, not isinstance(error, WrongChip)
