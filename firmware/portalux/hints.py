"""Hints for the type checker and the compiler. Use its names in annotations only, and `const` in assignments.

The board has no `typing`, so at run time they are placeholders, and `portalux flash` leaves them out altogether.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence
    from typing import Any as Any
    from typing import TypeVar

    from portalux.shapes.device import *  # noqa: F403
    from portalux.shapes.hardware import *  # noqa: F403
    from portalux.shapes.learned import *  # noqa: F403
    from portalux.shapes.lighting import *  # noqa: F403
    from portalux.shapes.site import *  # noqa: F403

    Table = dict[str, Any]  # parsed TOML or JSON that nothing has checked yet
    Numbers = Sequence[float]
    Slices = Iterator[None]  # long work that yields wherever the loop may take a turn
    Lines = Iterator[str]
    Spent = Iterable[tuple[object, str]]  # functions to free: each one's module or class, and its name
    _Value = TypeVar("_Value")
else:
    Any = Table = Numbers = Slices = Lines = object

    def __getattr__(name: str) -> type:
        if name.startswith("_"):
            raise AttributeError(name)
        return object


def const(value: "_Value") -> "_Value":
    """MicroPython's compiler puts the value in place of the name, which saves heap and a look-up."""
    return value
