"""Joins modules that are always loaded together, as each takes some 200 bytes of a board's heap just by being one.

A joined module's globals get new names that are unique in the whole firmware, and imports follow them. In its
place is left a stub with its public names, so that it can still be imported. `link_rules` refuses source
whose meaning this would change.
"""

import ast
import builtins
from collections.abc import Iterator
from itertools import chain, product
from string import ascii_letters, ascii_uppercase

from host_sim.builder import link_rules
from host_sim.builder.link_rules import SCOPES, CannotLinkError, bound_in, imported_in
from host_sim.builder.shrink import words_in

# A unit takes these modules and what they import, unless an earlier line has it. With no name they stay apart.
_UNITS = (
    ("_device", ("portalux.device.board", "portalux.device.start")),
    ("_device", ("portalux.daylight.sun", "portalux.control.lamps.zones")),  # safe mode needs these, and not control
    ("_console", ("portalux.device.commands",)),
    ("_site", ("portalux.site",)),
    ("", ("portalux.drivers.crc16",)),  # for the control room and for sensors
    ("_control", ("portalux.control.controller", "portalux.device.chips", "portalux.device.outputs")),
    ("_control", ("portalux.drivers.clock",)),
    ("_liang_he", ("portalux.daylight.liang_he",)),  # it outlasts the start only where it is the site's model
    ("_start", ("portalux.drivers.fitted", "portalux.control.trust.site_checksums")),  # freed after the first step
    ("_start", ("portalux.control.estimate.worst_case",)),
    ("_modbus", ("portalux.device.registers", "portalux.device.rs485")),
    ("_meter", ("portalux.control.trust.meter",)),
    ("_inside", ("portalux.control.lamps.inside",)),
    *(("_" + name, ("portalux.control.lamps." + name,)) for name in ("traffic", "generator", "rotation")),
)
# A builtin is looked for among the globals first, and a miss searches most of a unit's large table.
_RUN_EACH_SECOND = ("_device", "_control", "_meter", "_inside")
_OWN_BUILTINS = "; ".join(
    f"{name} = {name}" for name in ("abs", "bool", "divmod", "int", "len", "max", "min", "range", "round", "sum", "zip")
)
Trees = dict[str, ast.Module]


def imports_in(node: ast.AST) -> Iterator[str]:
    """Dotted names, of which some are modules."""
    if isinstance(node, ast.ImportFrom):
        yield from (str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names))
    elif isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)


def _members(trees: Trees) -> dict[str, str]:
    """Each joined module's unit, in an order in which they can run."""
    units: dict[str, str] = {}

    def take(module: str, unit: str, importers: tuple[str, ...] = ()) -> None:
        if module in importers:
            raise CannotLinkError(f"the linker cannot carry over a circle of imports: {', '.join(importers)}")
        is_package = any(other.startswith(module + ".") for other in trees)
        if module in trees and module not in units and not is_package:
            for imported in (name for statement in trees[module].body for name in imports_in(statement)):
                take(imported, unit, (*importers, module))
            units[module] = unit

    for unit, modules in _UNITS:
        for module in modules:
            take(module, unit)
    return {module: unit for module, unit in units.items() if unit}


def _spare_names(trees: Trees, units: dict[str, str]) -> list[str]:
    """Attributes of the first two units that nothing uses as a variable or a function.

    MicroPython keeps each distinct name for good, in tables of which the next costs 9 kB. These are there anyway.
    """
    taken = set(dir(builtins))
    for node in (node for tree in trees.values() for node in ast.walk(tree)):
        if not isinstance(node, ast.Attribute | ast.Constant):
            taken |= {value for _, value in ast.iter_fields(node) if isinstance(value, str)}
    always_loaded = [trees[module] for module, unit in units.items() if unit in ("_device", "_control")]
    attributes = {node.attr for tree in always_loaded for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    return sorted(name for name in attributes - taken if not name.startswith("__"))


def _is_constant(statement: ast.stmt) -> bool:
    value = getattr(statement, "value", None)
    return isinstance(value, ast.Call) and ast.unparse(value.func) == "const"


class _Symbols:
    """The name under which each global is found once it is linked."""

    def __init__(self, trees: Trees) -> None:
        self.units = _members(trees)
        taken = set().union(*map(words_in, trees.values()))
        self._fresh = (name for name in map("".join, product(ascii_uppercase, ascii_letters)) if name not in taken)
        self._spare = chain(_spare_names(trees, self.units), self._fresh)
        self._constants = {
            (module, name)
            for module, tree in trees.items()
            for name in bound_in(ast.Module(list(filter(_is_constant, tree.body)), []))
        }
        self.names: dict[tuple[str, str], str] = {}
        self._owners = {name: ("builtins", name) for name in dir(builtins)}
        calls = [node for tree in trees.values() for node in ast.walk(tree) if isinstance(node, ast.Call)]
        searched = {ast.unparse(call.args[0]) for call in calls if ast.unparse(call.func) == "getattr"}
        self.searched = {module for module in self.units if module.rpartition(".")[2] in searched}
        self._classes = {node.name for tree in trees.values() for node in tree.body if isinstance(node, ast.ClassDef)}

    def of(self, module: str, name: str) -> str:
        """A class keeps its name for messages, and what is found by `getattr` must. MicroPython's own cost nothing."""
        key = (module, name)
        if key not in self.names:
            is_private = name.startswith("_")
            must_stay = module in self.searched and not is_private
            if (must_stay or name in self._classes or module not in self.units) and name not in self._owners:
                self.names[key], self._owners[name] = name, key
            elif must_stay:
                raise CannotLinkError(f"{module}.{name} has the same name as {'.'.join(self._owners[name])}")
            elif key in self._constants:  # the compiler leaves a private one out altogether
                self.names[key] = "_" * is_private + next(self._fresh)
            else:
                self.names[key] = next(self._spare)
        return self.names[key]


class _Relinker(ast.NodeTransformer):
    """Rewrites one module, joined or not."""

    def __init__(self, module: str, tree: ast.Module, symbols: _Symbols) -> None:
        self._module, self._symbols, self._unit = module, symbols, symbols.units.get(module)
        self._attributes = {ast.unparse(node) for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
        self.names = {name: symbols.of(module, name) for name in bound_in(tree)} if self._unit else {}
        self._own_globals = set() if self._unit else {*bound_in(tree), *(one[1] for one in imported_in(tree))}
        self.public = [name for name in self.names if not name.startswith("_")]
        self._scopes: list[tuple[bool, set[str]]] = []  # whether it is a class, and its names

    def _import(self, source: str, name: str, local: str) -> Iterator[str]:
        """The statements that stand for `from source import name`, or for `import name` if there is no source."""
        symbols, module = self._symbols, f"{source}.{name}"
        if module in symbols.searched:
            self.names[local] = symbols.of(source, name)
            yield f"import {symbols.units[module]} as {self.names[local]}"
        elif module in symbols.units:
            for used in sorted(self._attributes):
                if used.rpartition(".")[0] == local:
                    yield from self._import(module, used.rpartition(".")[2], used)
        elif source in symbols.units:
            self.names[local] = symbols.of(source, name)
            if symbols.units[source] != self._unit:
                yield f"from {symbols.units[source]} import {self.names[local]}"
        else:
            self.names[local] = symbols.of(module, local) if self._unit else local
            yield f"from {source} " * bool(source) + f"import {name} as {self.names[local]}"

    def visit_Import(self, node: ast.Import | ast.ImportFrom) -> list[ast.stmt]:
        source = getattr(node, "module", "")
        if node.names[0].name == "*":  # for the type checker only
            return [ast.Pass()]
        lines = [line for one in node.names for line in self._import(source, one.name, one.asname or one.name)]
        for name in (one.name for one in node.names if one.asname == one.name):  # offered to other modules
            if self._unit:
                self._symbols.names[self._module, name] = self.names[name]
                self.public.append(name)
            else:
                lines.append(f"{name} = {self.names[name]}")
        return ast.parse("\n".join(lines) or "pass").body

    visit_ImportFrom = visit_Import

    def _is_global(self, name: str) -> bool:
        """A method does not see its class's names."""
        seen = [scope for scope in self._scopes[:-1] if not scope[0]] + self._scopes[-1:]
        return not any(name in names for _, names in seen)

    def _linked_name(self, name: str, line: int) -> str:
        """A class keeps its name, which may be taken here if it was imported under another."""
        linked = self.names[name]
        if not self._is_global(linked) or (linked != name and linked in self._own_globals):
            raise CannotLinkError(f"{self._module}, line {line}: `{name}` would become `{linked}`, which is taken")
        return linked

    def visit_Name(self, node: ast.Name) -> ast.Name:
        if node.id in self.names and self._is_global(node.id):
            node.id = self._linked_name(node.id, node.lineno)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name):
            dotted = f"{node.value.id}.{node.attr}"
            if dotted in self.names and self._is_global(node.value.id):
                return ast.Name(self._linked_name(dotted, node.lineno), node.ctx)
        return self.generic_visit(node)

    def visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not self._scopes:
            node.name = self.names.get(node.name, node.name)
        outer = self._scopes
        if isinstance(node, SCOPES):
            self._scopes = [*outer, (isinstance(node, ast.ClassDef), set(bound_in(node)))]
        result: ast.AST = super().visit(node)
        self._scopes = outer
        return result


def is_stub(tree: ast.Module) -> bool:
    units = [unit for unit, _ in _UNITS]
    return bool(tree.body) and all(isinstance(one, ast.ImportFrom) and one.module in units for one in tree.body)


def link(trees: Trees) -> tuple[Trees, dict[str, str]]:
    """The units, the stubs and the other modules, by name; and the unit of each joined module. Uses up `trees`."""
    symbols, linked = _Symbols(trees), dict(trees)
    for module, tree in trees.items():
        link_rules.check(module, tree, set(symbols.units))
    for module in (*symbols.units, *sorted(trees.keys() - symbols.units.keys())):
        tree = trees[module]
        relinker = _Relinker(module, tree, symbols)
        relinker.visit(tree)
        if unit := symbols.units.get(module):
            linked.setdefault(unit, ast.parse(_OWN_BUILTINS * (unit in _RUN_EACH_SECOND))).body += tree.body
            stub = (f"from {unit} import {symbols.of(module, name)} as {name}" for name in relinker.public)
            linked[module] = ast.parse("\n".join(stub))
    return linked, symbols.units
