"""A filesystem with littlefs's promises and no more: data counts once the file is closed, and renames are atomic."""

import errno
import io
from collections.abc import Callable
from typing import IO, Any

BLOCK_BYTES = 4096


class Filesystem:
    """`before_change` is called ahead of every change, and may raise to cut the power there."""

    def __init__(self, files: dict[str, bytes], blocks: int = 352) -> None:
        self.files, self.blocks = dict(files), blocks
        self.folders = {"", *(path.rpartition("/")[0] for path in files)}
        self.before_change: Callable[[], None] = lambda: None
        self.is_broken = False  # it can be read, but not changed
        self.mounts = True  # at the next start
        self.writes = 0

    def used_blocks(self) -> int:
        return 2 * len(self.folders) + sum(-(-len(data) // BLOCK_BYTES) for data in self.files.values())

    def format(self) -> None:
        self.files, self.folders, self.mounts = {}, {""}, True

    def _change(self) -> None:
        self.before_change()
        if self.is_broken:
            raise OSError(errno.EIO)

    def _existing(self, path: str) -> bytes:
        if path not in self.files:
            raise OSError(errno.ENOENT)
        return self.files[path]

    def open(self, path: str, mode: str = "r") -> IO[Any]:
        if mode.startswith("r"):
            data = self._existing(path)
            return io.BytesIO(data) if "b" in mode else io.StringIO(data.decode())
        self._change()
        if path.rpartition("/")[0] not in self.folders:
            raise OSError(errno.ENOENT)
        before = self.files.setdefault(path, b"")
        return _Draft(lambda data: self._commit(path, before + data if mode.startswith("a") else data))

    def _commit(self, path: str, data: bytes) -> None:
        self._change()
        if self.used_blocks() >= self.blocks:  # even an append copies its last block
            raise OSError(errno.ENOSPC)
        self.files[path] = data
        self.writes += 1

    def stat(self, path: str) -> tuple[int, ...]:
        return (0,) * 6 + (0 if path in self.folders else len(self._existing(path)),)

    def listdir(self, folder: str) -> list[str]:
        folder = folder.rstrip("/")
        if folder not in self.folders:
            raise OSError(errno.ENOENT)
        return [path.rpartition("/")[2] for path in self.files if path.rpartition("/")[0] == folder]

    def mkdir(self, folder: str) -> None:
        self._change()
        self.folders.add(folder)

    def rename(self, old: str, new: str) -> None:
        self._change()
        self.files[new] = self._existing(old)
        del self.files[old]

    def remove(self, path: str) -> None:
        self._change()
        self._existing(path)
        del self.files[path]


class _Draft(io.BytesIO):
    def __init__(self, commit: Callable[[bytes], None]) -> None:
        super().__init__()
        self._commit = commit

    def __exit__(self, *error: Any) -> None:
        self._commit(self.getvalue())
