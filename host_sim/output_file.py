"""Writes a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from host_sim.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """What is written takes the path's place only if the block ends normally."""
    # A device or a pipe, such as /dev/stdout, is written to and never replaced.
    in_place = path.exists() and not path.is_file()
    target = path if in_place else path.resolve()
    draft = target if in_place else target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            yield file
        if not in_place:
            draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); choose another path") from None
    finally:
        if not in_place and draft.exists():
            draft.unlink()


def keep_apart(inputs: list[Path | None], outputs: list[Path | None]) -> None:
    """Refuse to write over an input, or two results to one file."""
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path}: would be overwritten, and is already in use; choose another name")
        taken.add(path.resolve())
