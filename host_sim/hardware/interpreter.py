"""Runs the firmware's own files under CPython, afresh at each boot, with only MicroPython's modules to import."""

import __future__

import ast
import builtins
import importlib
import io
import traceback
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

from host_sim import shipped
from host_sim.builder import firmware
from host_sim.hardware import machine
from host_sim.hardware.filesystem import Filesystem
from host_sim.hardware.port import CONSOLE_BUFFER_BYTES, Port

TICKS_PERIOD = 1 << 30
_SAME_AS_CPYTHON = ("array", "binascii", "json", "math", "struct")


@cache
def _compiled(path: Path) -> CodeType:
    return compile(path.read_text(encoding="utf-8"), str(path), "exec")


@cache
def _flashed() -> tuple[dict[str, CodeType], list[str]]:
    """The package as `flash` shrinks and links it, and the functions that a board frees after its set-up."""
    trees, spent = firmware.linked()
    flags = __future__.annotations.compiler_flag  # a board does not evaluate them
    return {name: compile(ast.unparse(tree), name, "exec", flags) for name, tree in trees.items()}, spent


def _time(port: Port) -> SimpleNamespace:
    """It has no `time` or `gmtime`: the firmware must not depend on a port's epoch."""
    world, half = port.world, TICKS_PERIOD // 2
    return SimpleNamespace(
        ticks_ms=lambda: (world.now_ms + port.ticks_offset) % TICKS_PERIOD,
        ticks_diff=lambda later, earlier: (later - earlier + half) % TICKS_PERIOD - half,
        ticks_add=lambda ticks, delay_ms: (ticks + delay_ms) % TICKS_PERIOD,
        sleep_ms=lambda delay_ms: port.spend(delay_ms or 1),  # even a turn with no sleep takes time
        sleep_us=lambda delay_us: None,
    )


def _esp(port: Port) -> SimpleNamespace:
    """As in modesp.c, `osdebug(None)` goes back to the default, which still logs errors."""

    def osdebug(uart: int | None, level: int = 3) -> None:
        port.has_idf_log = uart is None or level > 0

    return SimpleNamespace(osdebug=osdebug, LOG_NONE=0)


def _esp32(port: Port) -> SimpleNamespace:
    """Each region of ESP-IDF's heap: its size, what is free, the largest free block, and the least ever free."""
    return SimpleNamespace(
        HEAP_DATA=4, idf_heap_info=lambda kind: [(15000, 900, 400, 400), (113000, 58000, port.unclaimed_bytes, 58000)]
    )


class _Console:
    """Both of `sys`'s streams, and their `buffer`."""

    def __init__(self, port: Port) -> None:
        self._port, self.buffer = port, self

    def is_full(self) -> bool:
        return not self._port.terminal_reads and len(self._port.console_out) >= CONSOLE_BUFFER_BYTES

    def read(self, count: int) -> bytes:
        port = self._port
        while len(port.console_in) < count:
            port.spend(1)
        data = bytes(port.console_in.popleft() for _ in range(count))
        if port.interrupt_character in list(data):
            raise KeyboardInterrupt
        return data

    def write(self, data: bytes) -> None:
        if self.is_full():
            self._port.spend(self._port.processor.unread_console_ms)
            return
        if self._port.console_write_ms:
            self._port.spend(self._port.console_write_ms)
        self._port.console_out += data


class _Poll:
    IN, OUT = 1, 4

    def __init__(self, port: Port) -> None:
        self._port = port

    def register(self, stream: _Console, events: int) -> None:
        self._stream, self._events = stream, events

    def ipoll(self, timeout_ms: int) -> list[tuple[_Console, int]]:
        return [(self._stream, self._events)] * self.poll(timeout_ms)

    def poll(self, timeout_ms: int) -> bool:
        if self._events == self.IN:
            return bool(self._port.console_in)
        return self._port.platform == "esp32" or not self._stream.is_full()  # the ESP32 always says yes


class Interpreter:
    """With `as_flashed` off it runs the sources as they are, as a frozen build does, with readable tracebacks."""

    def __init__(self, port: Port, filesystem: Filesystem, board: str, as_flashed: bool = False) -> None:
        self._board = board
        self._linked, spent = _flashed() if as_flashed else ({}, [])
        console = _Console(port)
        self.modules: dict[str, Any] = {name: importlib.import_module(name) for name in _SAME_AS_CPYTHON}
        self.modules.update(
            machine=machine.module(port),
            time=_time(port),
            os=filesystem,
            io=SimpleNamespace(StringIO=io.StringIO),
            vfs=None,  # there is no archive to mount: the sources stand in for frozen modules
            gc=SimpleNamespace(
                collect=lambda: None,
                mem_free=lambda: port.free_bytes + port.unclaimed_bytes,
                threshold=lambda count: setattr(port, "collection_threshold", count),
            ),
            select=SimpleNamespace(poll=lambda: _Poll(port), POLLIN=_Poll.IN, POLLOUT=_Poll.OUT),
            micropython=SimpleNamespace(kbd_intr=lambda character: setattr(port, "interrupt_character", character)),
            sys=SimpleNamespace(
                platform=port.platform,
                implementation=SimpleNamespace(version=(1, 29, 0), _machine=port.processor.machine),
                path=[""],
                modules={"archive": self._archive(spent)},
                print_exception=lambda error, file: traceback.print_exception(error, file=file),
                stdin=console,
                stdout=console,
            ),
        )
        if port.platform == "esp32":
            self.modules["esp"] = _esp(port)
            self.modules["esp32"] = _esp32(port)
        self._builtins = {**vars(builtins), "__import__": self._import, "open": filesystem.open}
        if as_flashed:
            self._builtins["const"] = lambda value: value

    def run_main(self) -> None:
        exec(_compiled(shipped.MAIN), {"__name__": "__main__", "__builtins__": self._builtins})

    def _archive(self, spent: list[str]) -> ModuleType:
        """firmware/archive.py with nothing mounted, for its part in freeing the start's functions."""
        archive, listing = ModuleType("archive"), "\n".join(spent).encode()
        vars(archive)["__builtins__"] = vars(builtins) | {
            "__import__": lambda name, *rest: None if name == "vfs" else __import__(name, *rest),
            "open": lambda path, mode: io.BytesIO(listing),
        }
        exec(_compiled(shipped.MAIN.with_name("archive.py")), vars(archive))
        vars(archive)["sys"] = SimpleNamespace(modules=self.modules)
        return archive

    def _import(self, name: str, _: Any = None, __: Any = None, names: Any = (), level: int = 0) -> Any:
        module = self._load(name)
        for child in names or ():
            if not hasattr(module, child):
                self._load(f"{name}.{child}")
        return module if names else self._load(name.partition(".")[0])

    def _load(self, name: str) -> Any:
        if name not in self.modules:
            code = self._linked.get(name) or _compiled(self._source(name))
            parent_name, _, child = name.rpartition(".")
            parent = self._load(parent_name) if parent_name else None
            module = ModuleType(name)
            vars(module)["__builtins__"] = self._builtins
            self.modules[name] = module
            exec(code, vars(module))
            if parent:
                setattr(parent, child, module)
        return self.modules[name]

    def _source(self, name: str) -> Path:
        if name == "pin_map":
            return shipped.pin_map_path(self._board)
        top, *parts = name.split(".")
        stem = shipped.PACKAGE.joinpath(*parts)
        path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
        if top != "portalux" or not path.exists():
            raise ImportError(f"no module named {name!r} on the board")
        return path
