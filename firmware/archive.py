"""Lets `import` read the compiled firmware from one file.

One file is replaced by one atomic rename, takes a third of the flash that sixty would, and loads faster.
Its first line gives the format. The second is an index in JSON: for each path, offset, size and CRC-32.
"""

import gc
import io
import json
import sys
from binascii import crc32

import vfs

from portalux.hints import Spent, const

PATH = "/firmware.bin"
HEADER = b"portalux firmware 1\n"
_FILE = const(0x8000)
_FOLDER = const(0x4000)
# What is made among garbage ends up strewn over the whole heap, and leaves no gap for a file's buffer.
# So during the set-up there is a collection after every so many bytes.
_SET_UP_LITTER_BYTES = const(16_000)
_PIECE_BYTES = const(255)  # late in the start, the heap may have no gap that holds a whole module
_NO_SUCH_FILE = const(2)
_DAMAGED = const(5)
_GET_BUFFER_SIZE = const(11)


class _Member(io.IOBase):
    """Reads on from where the archive's file stands, and never closes it. The reader knows where to stop."""

    def __init__(self, file: io.BufferedReader) -> None:
        self.readinto, self.readline = file.readinto, file.readline

    def ioctl(self, request: int, argument: int) -> int:
        return _PIECE_BYTES if request == _GET_BUFFER_SIZE else 0


class Archive:
    """The part of MicroPython's filesystem protocol that `import` uses."""

    def __init__(self) -> None:
        self._file = open(PATH, "rb")  # noqa: SIM115 (kept open: later there may be no gap for another file's buffer)
        if self._file.readline() != HEADER:
            raise OSError(_DAMAGED)
        # Searched as text: parsed, it would take three times the heap. The start needs none of the stubs.
        self._index = self._file.readline().split(b'"/stubs"')[0]
        self._start = self._file.tell()

    def mount(self, read_only: bool, make: bool) -> None:
        pass

    def umount(self) -> None:
        self._file.close()
        self._index = b""

    def move_up(self) -> None:
        """Late in the start only the top of the heap has room for these. After umount they leave a gap up there.

        One lower down would be the first to fill with garbage, and be cut up by what outlives that.
        """
        try:
            self._index = bytes(memoryview(self._index))
            self._file, old = open(PATH, "rb"), self._file  # noqa: SIM115 (as above)
            old.close()
        except MemoryError:
            pass

    def stat(self, path: str) -> tuple[int, ...]:
        is_file = path.endswith(".mpy")
        self._entry(path if is_file else path + "/__init__.mpy")
        return (_FILE if is_file else _FOLDER, 0, 0, 0, 0, 0, 0, 0, 0, 0)

    def _entry(self, path: str) -> list[int]:
        key = ('"%s":' % path).encode()
        index = self._index
        if key not in index and path.startswith("/portalux/") and not path.endswith("/__init__.mpy"):
            self._file.seek(len(HEADER))
            index = self._file.readline()
        start = index.find(key)
        if start < 0:
            raise OSError(_NO_SUCH_FILE)
        entry: list[int] = json.loads(index[start + len(key) : index.find(b"]", start) + 1].decode())
        return entry

    def open(self, path: str, mode: str) -> _Member:
        offset, size, check = self._entry(path)
        file, found = self._file, 0
        piece = memoryview(bytearray(_PIECE_BYTES))  # garbage would take the gaps that the module is about to need
        file.seek(self._start + offset)
        for done in range(0, size, _PIECE_BYTES):
            found = crc32(piece[: min(file.readinto(piece), size - done)], found)
        if found & 0xFFFFFFFF != check:
            raise OSError(_DAMAGED)
        file.seek(self._start + offset)
        return _Member(file)


_mounted: list[Archive] = []


def mount() -> None:
    """The name is short because each module's path stays in the heap."""
    _mounted.append(Archive())
    vfs.mount(_mounted[-1], "/fw")  # type: ignore[arg-type, unused-ignore]
    sys.path.insert(0, "/fw")
    gc.threshold(_SET_UP_LITTER_BYTES)


def move_up() -> None:
    while _mounted:
        _mounted.pop().move_up()


def spent_after(stage: int) -> Spent:
    """The functions that the build found to be needed only up to this stage of the start: each owner, and the name.

    Each line is module, class if any, function. An empty line ends each stage.
    """
    file = open("/fw/start_only.txt", "rb")  # noqa: SIM115 (there is nothing to close)
    while stage >= 0:
        names = file.readline().decode().split()
        if not names:
            stage -= 1
        elif not stage and (owner := sys.modules.get(names[0])):
            yield getattr(owner, names[1]) if names[2:] else owner, names[-1]


def forget_set_up() -> None:
    """For the firmware of releases up to 0.2.0, which a cut-off update leaves beside this file."""
    for owner, name in spent_after(0):
        setattr(owner, name, None)
    move_up()
