"""Changes a site file's values, and keeps its comments and order."""

from pathlib import Path

import tomlkit
from tomlkit import TOMLDocument
from tomlkit.items import Comment, InlineTable, Item, Key, Table, Whitespace

from host_sim import output_file, site_file
from host_sim.errors import InputError
from host_sim.site_file import SiteFile

Value = str | int | float | bool | list[int] | list[float] | list[str]
Section = Table | InlineTable


def load(path: Path) -> TOMLDocument:
    text = site_file.read_text(path)
    site_file.parse(text, str(path))  # so that a bad file is refused in the validator's words
    return tomlkit.parse(text)


def keep_other_portals(path: Path, new: Path | None) -> None:
    """Refuse to write one portal's site over another's: the next `flash` would put it on the wrong board."""
    if not (new and new.is_file()):
        return
    site = site_file.load(path).site
    try:
        other = site_file.load(new).site
    except InputError:
        return
    if (other["name"], site_file.place(other)) != (site["name"], site_file.place(site)):
        raise InputError(f"{new}: is the site file of another portal, {other['name']!r}; choose another name")


def section(document: TOMLDocument, name: str, index: int | None = None) -> Section:
    """`[name]`, added if it is missing; or with an index, one of the `[[name]]`."""
    if name not in document:
        document[name] = tomlkit.table()
    found: Section = document[name] if index is None else document[name][index]  # type: ignore[assignment, index, unused-ignore]
    return found


def take_trailing(table: Table) -> list[tuple[Key | None, Item]]:
    """Remove the comments at a table's end. They belong to whatever follows, so they go back behind anything added."""
    body, trailing = table.value.body, []
    while body and isinstance(body[-1][1], Comment | Whitespace):
        trailing.append(body.pop())
    return trailing[::-1]


def put(table: Section, key: str, value: Value, remark: str = "") -> None:
    """A `remark` takes the place of the line's comment, for where that would no longer be true."""
    if key in table or not isinstance(table, Table):
        table[key] = value
    else:
        trailing = take_trailing(table)
        table[key] = value
        table.value.body.extend(trailing)
    if remark and isinstance(table, Table) and isinstance(item := table.item(key), Item):
        trivia = item.trivia
        trivia.comment_ws, trivia.comment = trivia.comment_ws or "  ", f"# {remark}"


def save(document: TOMLDocument, path: Path) -> SiteFile:
    """Nothing is written unless the result is a valid site."""
    text = tomlkit.dumps(document)
    changed = site_file.parse(text, f"{path} would not be valid")
    with output_file.replacing(path) as file:
        file.write(text)
    return changed
