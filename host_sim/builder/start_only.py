"""Finds the functions that only the firmware's start uses, so that the board can free them.

It goes by names, and so errs towards keeping: one `x.save()` that can run later keeps every `save`.
"""

import ast
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import accumulate

from host_sim.builder.linker import imports_in

_ENTRY = "start"  # in device/start.py
# For each stage of device/start.py, the functions that have ended with it and are never called again.
_ENDED = (
    ("portalux.device.start._wake", "portalux.device.start._load_site"),
    # A board's meter is fitted in the set-up, or never.
    ("portalux.device.start.set_up", "portalux.control.demand.Demand.fit_meter", "portalux.drivers.fitted"),
    (
        "portalux.device.loop.Device._first_second",
        "portalux.control.estimate.scene.Scene.build",
        "portalux.control.estimate.sky_patches.Dome.build",
        "portalux.control.estimate.sky_patches.Dome.view",
        "portalux.control.estimate.worst_case",
    ),
    ("portalux.device.start.equip",),
)
STAGES = tuple(accumulate(_ENDED))

Place = tuple[ast.FunctionDef] | tuple[ast.ClassDef, ast.FunctionDef]


def _compiled_nodes(root: ast.AST) -> list[ast.AST]:
    """As `ast.walk`, without annotations and docstrings."""
    nodes = [root]
    for node in nodes:
        if not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
            hint = getattr(node, "annotation", None) or getattr(node, "returns", None)
            nodes += [child for child in ast.iter_child_nodes(node) if child is not hint]
    return nodes


def _name_of(node: ast.AST) -> str:
    return str(getattr(node, "id", "") or getattr(node, "attr", "") or getattr(node, "name", ""))


def _outside_functions(node: ast.Module | ast.ClassDef) -> Iterator[ast.AST]:
    """What runs as a module is imported."""
    for statement in node.body:
        if isinstance(statement, ast.ClassDef):
            yield from (*statement.bases, *_outside_functions(statement))
        elif isinstance(statement, ast.FunctionDef):
            yield from (statement.args, *statement.decorator_list)
        else:
            yield statement


def _places(tree: ast.Module) -> Iterator[Place]:
    for statement in tree.body:
        if isinstance(statement, ast.ClassDef):
            yield from ((statement, one) for one in statement.body if isinstance(one, ast.FunctionDef))
        elif isinstance(statement, ast.FunctionDef):
            yield (statement,)


def _called_by(place: Place) -> str:
    """A constructor is reached through its class's name."""
    return place[0].name if place[-1].name == "__init__" else place[-1].name


def _may_run_later(tree: ast.Module) -> Iterator[ast.AST]:
    """Code that need not be called by name after the start: generators, closures, and what `getattr` may find."""
    nodes = _compiled_nodes(tree)
    searches = [node for node in nodes if isinstance(node, ast.Call) and _name_of(node.func) == "getattr"]
    looks_up_names = any(not isinstance(search.args[1], ast.Constant) for search in searches)
    functions = [place[-1] for place in _places(tree)]
    for function in functions:
        yields = any(isinstance(node, ast.Yield | ast.YieldFrom) for node in ast.walk(function))
        is_special = function.name.startswith("__") and function.name != "__init__"
        if yields or is_special or (looks_up_names and function.name != "__init__"):
            yield function
    for node in nodes:
        if isinstance(node, ast.Lambda | ast.GeneratorExp | ast.FunctionDef) and node not in functions:
            yield node


def _handed_on(tree: ast.Module) -> Iterator[tuple[str, bool]]:
    """Names that are read other than to call them, or that a string spells; and whether each could be a method's."""
    nodes = _compiled_nodes(tree)
    called = {node.func for node in nodes if isinstance(node, ast.Call)}
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    in_class_bodies = {node for one in classes for part in _outside_functions(one) for node in ast.walk(part)}
    for node in nodes:
        if isinstance(node, ast.Name | ast.Attribute) and node not in called and isinstance(node.ctx, ast.Load):
            yield _name_of(node), isinstance(node, ast.Attribute) or node in in_class_bodies
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value, True
        elif isinstance(node, ast.Attribute) and node.attr == "split" and isinstance(node.value, ast.Constant):
            yield from ((word, True) for word in re.findall(r"\w+", str(node.value.value)))


def _could_take(function: ast.FunctionDef, call: ast.Call) -> bool:
    """False only if there are too many arguments. That tells the device's `restart(why)` from the controller's."""
    given = [one for one in call.args if not isinstance(one, ast.Starred) and _name_of(one) != "self"]
    return bool(function.args.vararg) or len(given) <= sum(one.arg != "self" for one in function.args.args)


def _functions_named(names: Collection[str], trees: dict[str, ast.Module]) -> set[ast.FunctionDef]:
    """A module's name stands for all of its functions."""
    functions: dict[str, list[ast.FunctionDef]] = defaultdict(list)
    for module, tree in trees.items():
        for place in _places(tree):
            for name in (module, ".".join([module, *(part.name for part in place)])):
                functions[name].append(place[-1])
    if unknown := sorted(set(names) - functions.keys()):
        raise ValueError(f"{unknown[0]} is listed as ending with the start, but there is no such function")
    return {function for name in names for function in functions[name]}


def find(trees: dict[str, ast.Module], over: Collection[str] = STAGES[1]) -> dict[str, list[Place]]:
    """For each module, by its dotted name: what cannot run once the functions named in full in `over` are over."""
    ended = _functions_named(over, trees)
    named: dict[str, list[Place]] = defaultdict(list)
    for place in (place for tree in trees.values() for place in _places(tree)):
        named[_called_by(place)].append(place)
    waiting = [node for tree in trees.values() for node in _may_run_later(tree) if node not in ended]
    for name, may_be_method in {(_ENTRY, False)}.union(*map(_handed_on, trees.values())):
        waiting += [place[-1] for place in named[name] if may_be_method or place[0].name == name]
    live: set[ast.AST] = set()
    imported = set()
    while waiting:
        if (code := waiting.pop()) in live:
            continue
        live.add(code)
        for node in _compiled_nodes(code):
            if isinstance(node, ast.Call):
                called = [place[-1] for place in named[_name_of(node.func)] if place[-1] not in ended]
                waiting += [function for function in called if _could_take(function, node)]
            elif isinstance(node, ast.alias):
                imported.add(node.name)
                waiting += [place[-1] for place in named[node.name] if node.asname]
            for module in trees.keys() & imports_in(node):
                waiting += _outside_functions(trees[module])
    return {
        name: [place for place in _places(tree) if place[-1] not in live and place[-1].name not in imported]
        for name, tree in trees.items()
    }


def put_last(unit: ast.Module, spent: Collection[ast.FunctionDef]) -> None:
    """Define these methods at the unit's end. They are then loaded side by side, and leave one gap and not many.

    A class that is named outside a function may be needed whole during the import, and is left as it is.
    """
    at_import = {_name_of(node) for part in _outside_functions(unit) for node in _compiled_nodes(part)}
    moved: list[ast.stmt] = []
    for owner in [one for one in unit.body if isinstance(one, ast.ClassDef) and one.name not in at_import]:
        for method in [one for one in owner.body if isinstance(one, ast.FunctionDef) and one in spent]:
            uses_its_class = method.decorator_list or "super" in map(_name_of, ast.walk(method))
            if not uses_its_class and all(isinstance(one, ast.Constant) for one in method.args.defaults):
                owner.body[owner.body.index(method)] = ast.Pass()
                moved += [method, *ast.parse(f"{owner.name}.{method.name} = {method.name}").body]
    if moved:
        # In a class's body the names touch no global, and a method that calls a global of its own name still finds it.
        unit.body += [ast.ClassDef("_last", [], [], moved, []), *ast.parse("del _last").body]
