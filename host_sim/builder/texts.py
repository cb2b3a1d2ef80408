"""Gathers a unit's sentences into one constant. Apart, each takes 28 bytes of heap beyond its letters."""

import ast
from collections.abc import Container

from host_sim.builder import places

_LONGEST_NAME = 10  # up to this length MicroPython keeps a text among its names, which is cheaper still
_LONGEST_BYTES = 255
_LOOK_UP = """
TEXTS = b""
def text_at(at):
    return str(TEXTS[at + 1 : at + 1 + TEXTS[at]], "utf-8")
"""


class _Gatherer(ast.NodeTransformer):
    """A text with a space is for people, and so seldom needed. One without may be a key that each step reads."""

    def __init__(self) -> None:
        self.gathered = b""
        self.runs_once = False  # the function that is being visited

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.JoinedStr:
        return node

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        return node if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        text = node.value
        is_long = isinstance(text, str) and _LONGEST_NAME < len(text.encode()) <= _LONGEST_BYTES
        if not (isinstance(text, str) and is_long and (" " in text or self.runs_once)):
            return node
        entry = bytes([len(text.encode())]) + text.encode()
        if entry not in self.gathered:
            self.gathered += entry
        return ast.Call(ast.Name("text_at", ast.Load()), [ast.Constant(self.gathered.index(entry))], [])


def gather(unit: ast.Module, start_only: Container[ast.FunctionDef] = ()) -> None:
    """Those in its functions' bodies. They give the same values as before."""
    if {"TEXTS", "text_at"} & {
        getattr(node, field, None) for node in ast.walk(unit) for field in ("id", "arg", "name")
    }:
        raise ValueError("the firmware may not use the names TEXTS and text_at")
    gatherer = _Gatherer()
    for _, function in places.functions_in(unit):
        gatherer.runs_once = function in start_only
        function.body = [gatherer.visit(statement) for statement in function.body]
    if gatherer.gathered:
        look_up = ast.parse(_LOOK_UP.replace('b""', repr(gatherer.gathered)))
        places.mark(look_up, "host_sim/builder/texts.py")
        unit.body[:0] = look_up.body
