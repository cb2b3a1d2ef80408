"""Whether a board's chip and MicroPython release will do."""

from host_sim import shipped
from host_sim.errors import InputError
from portalux.site_pins import chip_of

OLDEST_MICROPYTHON = (1, 24)
_USB_HANG_MENDED = (1, 26, 1)  # until then a write to an unplugged USB port could spin for ever (mp_usbd_cdc.c)
_MPY_VERSION = 6
_CURE = "install a release from 1.26.1 to 1.29 from micropython.org"


def shown(version: tuple[int, ...]) -> str:
    return "MicroPython " + ".".join(map(str, version[:3]))


def check_release(holder: str, version: tuple[int, ...], mpy: int = _MPY_VERSION) -> None:
    if version[:2] < OLDEST_MICROPYTHON or mpy & 0xFF != _MPY_VERSION:
        raise InputError(f"{holder} has {shown(version)}; {_CURE}")


def usb_warning(board: str, version: tuple[int, ...]) -> str:
    """Empty if all is well. The classic ESP32 has no USB of its own."""
    if version[:3] >= _USB_HANG_MENDED or board == "esp32":
        return ""
    return (
        f"{shown(version)} can hang when USB is unplugged during `watch` or `pull`, "
        f"until the watchdog restarts the board; {_CURE}"
    )


def check_platform(board: str, platform: str) -> None:
    if platform != shipped.pin_map(board)["platform"]:
        fitting = [name for name in shipped.BOARDS if shipped.pin_map(name)["platform"] == platform]
        raise InputError(f"the board is an {platform}, not a {board}; {_use(fitting)}")


def check_chip(board: str, machine: str) -> None:
    """`machine` is the board's `sys.implementation._machine`."""
    fitting = shipped.board_for(machine)
    if not fitting:
        raise InputError(f"the board's chip is {chip_of(machine)}, for which there is no pin map; {_use([])}")
    if fitting != board:
        raise InputError(f"the board's chip is {chip_of(machine)}, but the site is for a {board}; {_use([fitting])}")


def _use(boards: list[str]) -> str:
    if boards:
        return f"use --board {' or '.join(boards)}, or set the site's board.name"
    return "Portalux runs on " + ", ".join(shipped.pin_map(name)["chip"] for name in shipped.BOARDS)


def check_micropython(board: str, platform: str, version: tuple[int, ...], mpy: int, machine: str = "") -> None:
    check_release("the board", version, mpy)
    if machine:
        check_chip(board, machine)
    check_platform(board, platform)
