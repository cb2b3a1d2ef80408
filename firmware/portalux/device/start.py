"""From reset to the loop: maintenance, safe mode or control."""

import io
import sys
from array import array

from portalux.control.status import alarm_bit
from portalux.device import records
from portalux.device.loop import Device
from portalux.device.resets import CRASH_LOOP, Resets
from portalux.device.storage import Storage
from portalux.hints import Hardware, ModbusSection, PlaneKeys, Site, Spent, const

# The stages of the start. After each, the functions that the build found to be needed no longer are freed.
_VALIDATION = const(0)
_SET_UP = const(1)
_FIRST_STEP = const(2)
_WHOLE_START = const(3)
_AMPLE_BYTES = const(50_000)  # free after the set-up


def start(board: Hardware) -> None:
    """Returns only for maintenance. The lamps are at full light when it is called."""
    device = _wake(board)
    if not device:
        return  # to the REPL, with no watchdog: nothing could stop one once it had started
    try:
        equip(device)
        while True:
            device.turn()
    except BaseException as error:  # whatever it was, full light comes first
        if device.outputs:
            device.outputs.fail_bright()
        device.resets.note("exception " + repr(error)[:80], _place_of(error))
        try:
            device.save()
        finally:
            board.reset()


def _wake(board: Hardware) -> Device | None:
    storage = Storage()
    resets = Resets(storage, board.reset_cause())
    if resets.is_maintenance:
        return None
    if resets.crashes >= CRASH_LOOP:
        _load_replies(None)  # if they are damaged, this fails before the watchdog starts, and leaves `flash` the REPL
    board.start_watchdog()
    return Device(board, storage, resets)


def _place_of(error: BaseException) -> str:
    """The traceback's last frame."""
    try:
        text = io.StringIO()
        sys.print_exception(error, text)  # type: ignore[attr-defined, arg-type, unused-ignore]
        lines: list[str] = text.getvalue().split("\n")
        return [line.strip() for line in lines if line.startswith('  File "')][-1]
    except (MemoryError, IndexError):  # with the heap full there may be no traceback
        return ""


def equip(device: Device) -> None:
    """Load what the device will use, and run it up to its first step. In this order, an ESP32's heap is enough."""
    board = device.board
    line = set_up(device)
    if line and not line["address"]:
        line = None
    is_ample = board.free_bytes() > _AMPLE_BYTES
    if is_ample:
        _load_replies(line)  # the start's gaps then stay open, and a step finds room in them 1.5 ms sooner
    _forget(_ask_archive("spent_after", _SET_UP))
    board.forget_set_up()
    board.feed_watchdog()  # once, with the lamps at full: a large site's start takes most of its 8 s
    if device.controller and not is_ample:
        for _ in device.controller.prepare(None):  # the scene: much garbage, and little that lasts
            pass
        board.pack_tightly()  # or what lasts of the first step would cut up the gaps that the replies need
    while not device.steps:
        device.turn()
    _forget(_ask_archive("spent_after", _FIRST_STEP))
    sys.modules.pop("_start", None)  # the linker's unit of the modules that are needed once
    board.collect()
    _ask_archive("move_up")
    board.collect()  # the rest of the code goes into the gaps that the start's has left
    from portalux.device.commands import Commands

    device.console.commands = Commands(device)
    if line:
        board.collect()
        from portalux.device.registers import Registers
        from portalux.device.rs485 import Rs485
    spent = list(_ask_archive("spent_after", _WHOLE_START))  # listed while the archive is there
    board.forget_modules()  # which leaves gaps for the line's buffers
    if line:
        device.modbus = Rs485(board, line, Registers(device))
    board.plan_collections()
    _forget(spent)


def _load_replies(line: ModbusSection | None) -> None:
    """Ahead of their turn: the console's, and the Modbus line's if there is one."""
    from portalux.device.commands import Commands  # noqa: F401

    if line:
        from portalux.device.registers import Registers  # noqa: F401


def _ask_archive(function: str, *arguments: int) -> Spent:
    """Frozen firmware has no archive, and a cut-off update can leave an older one, without these functions."""
    found = getattr(sys.modules.get("archive"), function, None)
    spent: Spent = found(*arguments) if found else ()
    return spent


def _forget(functions: Spent) -> None:
    for owner, name in functions:
        setattr(owner, name, None)  # not `delattr`: a class's table would still hold the value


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
    _forget(_ask_archive("spent_after", _VALIDATION))
    if site:
        _pack_horizons(site)
        device.take_control(site, with_modbus=False)
        site["surface"], site["traffic"]["timetable"] = [], []  # the scene and the week have what is needed of them
        return site["modbus"]
    return device.storage.load("line") if is_right_chip else None  # or the line's pins are another chip's


def _pack_horizons(site: Site) -> None:
    """In a list, a whole number takes 4 bytes and a float 20. Here they take 1 and 4."""
    planes: list[PlaneKeys] = [site["lux"]]
    planes.extend(site["surface"])
    for plane in planes:
        if horizon := plane["horizon"]:
            plane["horizon"] = array("b" if isinstance(sum(horizon), int) else "f", horizon)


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
