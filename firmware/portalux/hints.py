"""Hints for the type checker and the compiler. The board has no `typing`, so at run time they are placeholders."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any as Any
    from typing import TypeVar

    Table = dict[str, Any]  # a site, one of its sections, or a stored record
    Numbers = Sequence[float]
    Slices = Iterator[None]  # long work that yields wherever the loop may take a turn
    Lines = Iterator[str]
    _Value = TypeVar("_Value")
else:
    Any = Table = Numbers = Slices = Lines = object


def const(value: "_Value") -> "_Value":
    """MicroPython's compiler puts the value in place of the name, which saves heap and a look-up."""
    return value
