"""Names for annotations. The board has no `typing`, so at run time they are placeholders."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any as Any

    Table = dict[str, Any]  # a site, one of its sections, or a stored record
    Numbers = Sequence[float]
    Slices = Iterator[None]  # long work that yields wherever the loop may take a turn
    Lines = Iterator[str]
else:
    Any = Table = Numbers = Slices = Lines = object
