"""Makes the firmware mark each statement that it comes to.

Unlike a tracer, this costs little time, and works in the simulated board's thread and modules.
"""

import ast
from collections.abc import Iterator

from tools.mutants.changes import checksum

MARKS = "mutants_reached"  # a dictionary among the builtins
_IN_ANOTHER_PROCESS = f"try:\n    {MARKS}\nexcept NameError:\n    {MARKS} = {{}}"


def _statements(tree: ast.Module) -> Iterator[tuple[ast.stmt, str]]:
    """Those inside functions, each with a name that outlasts edits elsewhere: its function's, and its own checksum."""
    for function in [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]:
        for one in [node for part in function.body for node in ast.walk(part) if isinstance(node, ast.stmt)]:
            yield one, f"{function.name} {checksum(ast.unparse(one).splitlines()[0])}"


def with_probes(path: str, source: str) -> str:
    tree = ast.parse(source)
    probes = {one: ast.parse(f"{MARKS}[{f'{path} {name}'!r}] = 1").body for one, name in _statements(tree)}
    for node in list(ast.walk(tree)):
        for block in (getattr(node, name, None) for name in ("body", "orelse", "finalbody")):
            if isinstance(block, list):
                block[:] = [each for one in block for each in (*probes.get(one, ()), one)]
    tree.body[1:1] = ast.parse(_IN_ANOTHER_PROCESS).body
    return ast.unparse(tree)


def marks_of(path: str, source: str, line: int) -> tuple[list[str], bool]:
    """The marks that show a line to have been reached, and whether it is inside a function.

    A line outside runs only once, so it counts as reached where its names are used.
    """
    tree = ast.parse(source)
    statements = dict(_statements(tree))
    if around := [one for one in statements if _holds(one, line)]:
        return [f"{path} {statements[max(around, key=lambda one: one.lineno)]}"], True
    outer = max((one for one in ast.walk(tree) if isinstance(one, ast.stmt) and _holds(one, line)), key=_line_of)
    names = _names(outer) - {"const"}
    return [f"{path} {name}" for one, name in statements.items() if names & _names(one)], False


def _line_of(statement: ast.stmt) -> int:
    return statement.lineno


def _holds(statement: ast.stmt, line: int) -> bool:
    return statement.lineno <= line <= (statement.end_lineno or 0)


def _names(statement: ast.stmt) -> set[str]:
    return {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
