"""From reset to the loop: maintenance, safe mode or control."""

from portalux.control.status import alarm_bit
from portalux.device import records
from portalux.device.loop import Device
from portalux.device.resets import CRASH_LOOP, Resets
from portalux.device.storage import Storage
from portalux.hints import Hardware, ModbusSection, PinMap, Site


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
    """Load what the device will use, and run it up to its first step."""
    from pin_map import PIN_MAP

    from portalux.site_pins import WrongChip, check_chip

    if device.resets.crashes >= CRASH_LOOP:
        device.stay_safe(alarm_bit("crash_loop"), "last reset: " + device.resets.cause)
        if device.resets.crashes == CRASH_LOOP:  # one more, and Modbus itself may be the cause
            _answer_on_the_last_line(device)
    else:
        try:
            check_chip(device.board.machine, PIN_MAP)
            site = _load_site(PIN_MAP)
        except ValueError as error:
            device.stay_safe(alarm_bit("site_invalid"), str(error))
            if not isinstance(error, WrongChip):  # the line's pins are another chip's
                _answer_on_the_last_line(device)
        else:
            device.take_control(site)
    while not device.steps:
        device.turn()
    device.board.forget_modules()


def _answer_on_the_last_line(device: Device) -> None:
    """`portalux flash` stores the line's settings apart from the site, so that they outlast damage to it."""
    section: ModbusSection | None = device.storage.load("line")
    if section:
        device.join_modbus(section)


def _load_site(pin_map: PinMap) -> Site:
    from portalux.site import validate

    given: dict[str, object] | None = records.load("site")
    if given is None:
        raise ValueError("no site is stored")
    return validate(given, pin_map)
