"""The changes: Cosmic Ray's operators, and three slips that it does not make.

Annotations and `assert` statements are left alone, as the build leaves both off the board.
"""

import ast
import hashlib
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from cosmic_ray import plugins
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code

FOLDERS = ("firmware/portalux/control", "firmware/portalux/device")
_FITTED = "sky_kind_table.py"  # a script writes its hundreds of numbers, which would fill the sample
# One replacement for each operator. Cosmic Ray has eleven, of which most end in a TypeError that any test catches.
_BINARY = "Add_Sub Sub_Add Mul_Div Div_Mul FloorDiv_Mul BitOr_BitAnd BitAnd_BitOr LShift_RShift RShift_LShift"
_COMPARISONS = "Lt_GtE LtE_Gt Gt_LtE GtE_Lt Eq_NotEq NotEq_Eq Is_IsNot IsNot_Is"
_OTHERS = "AddNot ReplaceUnaryOperator_Delete_Not ReplaceUnaryOperator_Delete_USub ReplaceAndWithOr ReplaceOrWithAnd"
_OPERATORS = (
    *(f"ReplaceBinaryOperator_{name}" for name in _BINARY.split()),
    *(f"ReplaceComparisonOperator_{name}" for name in _COMPARISONS.split()),
    *_OTHERS.split(),
    "ReplaceTrueWithFalse",
    "ReplaceFalseWithTrue",
)


@dataclass(frozen=True)
class Change:
    """Either the `occurrence` of one of Cosmic Ray's operators, or `text` in place of some columns of the line."""

    path: str
    line: int
    column: int
    operator: str = ""
    occurrence: int = 0
    end_column: int = 0
    text: str = ""

    def applied_to(self, source: str) -> str:
        if self.operator:
            changed = mutate_code(source, plugins.get_operator("core/" + self.operator)(), self.occurrence)
            return re.sub(r"\bnot (\w+ := .*):", r"not (\1):", changed)  # Cosmic Ray leaves out these brackets
        lines = source.encode().split(b"\n")
        line = lines[self.line - 1]
        lines[self.line - 1] = line[: self.column] + self.text.encode() + line[self.end_column :]
        return b"\n".join(lines).decode()

    def diff(self, root: Path) -> str:
        source = (root / self.path).read_text(encoding="utf-8")
        old, new = (text.split("\n")[self.line - 1].strip() for text in (source, self.applied_to(source)))
        return f"{self.path}:{self.line}\n  - {old}\n  + {new}"


def _slips(path: str, tree: ast.Module) -> Iterator[Change]:
    """`min` for `max`, a number doubled, and a call or an update left out."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and node.id in ("min", "max"):
            text = "min" if node.id == "max" else "max"
        elif isinstance(node, ast.Constant) and type(node.value) in (int, float):
            text = repr(2 * node.value or 1)  # type: ignore[operator]
        elif isinstance(node, ast.AugAssign) or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)):
            text = "pass"
        else:
            continue
        if node.lineno == node.end_lineno:
            yield Change(path, node.lineno, node.col_offset, end_column=node.end_col_offset or 0, text=text)


def _in_file(path: str, source: str) -> Iterator[Change]:
    tree, nodes = ast.parse(source), list(ast_nodes(get_ast(source)))
    unused = [getattr(node, field, None) for node in ast.walk(tree) for field in ("annotation", "returns")]
    unused += [node for node in ast.walk(tree) if isinstance(node, ast.Assert)]
    spans = [((one.lineno, one.col_offset), (one.end_lineno, one.end_col_offset)) for one in unused if one]
    found = list(_slips(path, tree))
    for name in _OPERATORS:
        operator = plugins.get_operator("core/" + name)()
        starts = [start for node in nodes for start, _ in operator.mutation_positions(node)]
        found += [Change(path, line, column, name, count) for count, (line, column) in enumerate(starts)]
    return (one for one in found if not any(start <= (one.line, one.column) < end for start, end in spans))


def sources(root: Path) -> dict[str, str]:
    paths = sorted(path for folder in FOLDERS for path in (root / folder).rglob("*.py") if path.name != _FITTED)
    return {path.relative_to(root).as_posix(): path.read_text(encoding="utf-8") for path in paths}


def named(path: str, source: str) -> dict[str, Change]:
    """Every change to a file. A name comes from the line's text, and so outlasts edits to other lines."""
    lines, seen, found = source.split("\n"), Counter[str](), {}
    for one in sorted(_in_file(path, source), key=lambda one: one.line):
        line = lines[one.line - 1]
        words = f"{path} {line.strip()} {len(line) - one.column} {one.operator or one.text}"
        seen[words] += 1
        found[checksum(f"{words} {seen[words]}")] = one
    return found


def sample(every: dict[str, Change], seed: int, count: int) -> list[str]:
    """Each change draws its own lot, so an edit moves only its own lines into or out of the sample."""
    return sorted(every, key=lambda name: checksum(f"{seed} {name}"))[:count]


def checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]
