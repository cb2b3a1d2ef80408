"""Linked code means what its source does, or the build refuses it."""

import ast
import builtins
from contextlib import closing
from math import cos, tau
from types import ModuleType

import pytest

from host_sim.builder import firmware, linker, mpy, shrink, texts
from host_sim.builder.link_rules import CannotLinkError
from host_sim.hardware.board import SimulatedBoard
from host_sim.hardware.world import World
from tests.support import MIDNIGHT_S
from tools.bench.large_sites import large_site

OTHER = "x = 1\ny = 2\nclass Thing:\n size = 3\ndef get(): return x"


def result_of(trees):
    modules = {}

    def load(name, _=None, __=None, names=(), level=0):
        if name not in modules:
            modules[name] = ModuleType(name)
            vars(modules[name])["__builtins__"] = vars(builtins) | {"__import__": load}
            exec(ast.unparse(trees[name]), vars(modules[name]))
            parent, _, child = name.rpartition(".")
            if parent:
                setattr(load(parent), child, modules[name])
        for child in names or ():
            if f"{name}.{child}" in trees:
                load(f"{name}.{child}")
        return modules[name]

    return load("pack.user").result()


def trees_of(source, other=OTHER):
    return {name: ast.parse(text) for name, text in (("pack", ""), ("pack.other", other), ("pack.user", source))}


@pytest.fixture(params=[("pack.other", "pack.user"), ("pack.other",)], ids=["joined", "apart"])
def link(request, monkeypatch):
    monkeypatch.setattr(linker, "_UNITS", (("_unit", request.param),))

    def shrink_and_link(trees):
        shrink.shorten_private_names(list(trees.values()))
        return linker.link(trees)[0]

    return shrink_and_link


@pytest.mark.parametrize(
    "source",
    [
        "from pack.other import x\ny = 5\ndef result(): return x, y",
        "from pack import other\nx = 7\ndef result(): return other.x, other.get(), x",
        "from pack.other import x as y\ndef result(x=4): return x, y",
        "def result():\n from pack.other import y\n return y",
        "x = 5\nclass Box:\n x = 6\n def get(self): return x, self.x\ndef result(): return Box().get()",
        "x = 5\ndef result(): return [x for x in (1, 2)], x, (lambda x: x)(3)",
        "x = 5\ndef result():\n def inner(): return x\n x = 6\n return inner()",
        "x = 5\ndef result(y=x): return y",
        "def less(one, other, by=0): return one - other\ndef result(): return less(5, other=3, **{'by': 3})",
        "def less(one, other): return (lambda one: one - other)(one + 1)\ndef result(): return less(5, 3)",
        "from pack import other\ndef result(): return getattr(other, 'y')",
        "_own = 2\nclass Box:\n def _get(self): return _own\ndef result(): return Box()._get()",
    ],
)
def test_plain_code_gives_the_same_values(link, source):
    trees = trees_of(source)
    shrink.shorten_arguments(trees, spared=())
    assert result_of(link(trees)) == result_of(trees_of(source))


@pytest.mark.parametrize(
    "source",
    [
        "x = 0\nif x:\n from pack.other import x\ndef result(): return x",
        "try:\n from pack.other import x\nexcept ImportError:\n x = 0\ndef result(): return x",
        "x = 0\ndef load():\n from pack.other import x\ndef result(): return x",
        "def load():\n from pack.other import x as len\ndef result(): return len('')",
        "def one():\n from pack.other import x\ndef result():\n from pack.other import y as x\n return x",
        "def result(x=0):\n def inner():\n  from pack.other import x\n  return x\n return inner()",
        "def max(*values): return 9\ndef result(max=max): return max(1, 2)",
        "x = 5\ndef result(x=x): return x",
        "x = 5\ndef result(): return (lambda x=x: x)()",
        "x = (1, 2)\ndef result(): return [x for x in x]",
        "x = 5\nclass Box:\n x = x + 1\ndef result(): return Box.x",
        "x = 5\nclass Box:\n x = 6\n def get(self, y=x): return y\ndef result(): return Box().get()",
        "early = len\nlen = 3\ndef result(): return early('')",
        "x = 5\ndef result():\n global x\n x = 6\n return x",
        "x = 5\ndef result():\n [x := one for one in (1, 2)]\n return x",
        "x = 5\ndef result(): return globals()['x']",
        "x = 5\ndef result(): return eval('x')",
        "def result(): return __name__",
        "from pack.other import *\ndef result(): return x",
        "import pack.other\ndef result(): return pack.other.x",
        "def result(): return x\nfrom pack.other import x",
        "from pack import other\ndef result():\n other.x = 9\n return other.get()",
        "from pack import other\ndef result(): return hasattr(other, 'x')",
        "from pack.other import Thing as Their\ndef result(Thing=int): return Their.size",
        "try:\n 1 / 0\nexcept ArithmeticError as error:\n x = str(error)\ndef result(): return x",
    ],
)
def test_a_pattern_that_would_change_is_refused_with_its_line(link, source):
    with pytest.raises(CannotLinkError, match=r"pack\.user, line [1-9]"):
        link(trees_of(source))


def test_a_circle_of_imports_is_refused(link):
    with pytest.raises(CannotLinkError, match="circle"):
        link(trees_of("y = 1\nfrom pack.other import x", "x = 1\nfrom pack.user import y"))


@pytest.mark.slow
def test_rewriting_the_lines_changes_nothing_else():
    """With no numbers to put in, the result is what the compiler itself writes when told to leave lines out."""
    trees, _ = firmware.linked()
    for name in ("_device", "_control", "portalux.site_keys"):
        with_lines = firmware._compiled(name, trees[name], with_lines=True)
        assert mpy.with_one_line_each(with_lines, {}) == firmware._compiled(name, trees[name]) != with_lines


def test_gathered_texts_keep_their_values():
    source = (
        'def result():\n "Its own words."\n return "%d cd/m² at least" % 4, f"{1} stays as it is", "cd/m² at least"'
    )
    tree = ast.parse(source)
    texts.gather(tree)
    assert ast.unparse(tree).count("text_at(") == 3
    assert result_of({"pack": ast.parse(""), "pack.user": tree}) == result_of(trees_of(source))


def _strike(board, hour):
    """Another fault each hour, of sensors, clock, lamps, contacts, power and people."""
    cabinet = board.cabinet
    cabinet.lux_gain = {1: 0.001, 8: 0.5, 9: 0.5, 10: 0.5}.get(hour, 1.0)
    cabinet.meter_gain = {6: 0.1, 11: 0.55, 12: 0.55}.get(hour, 1.0)
    cabinet.loop_ma = 0.0 if hour in (7, 8, 9) else None
    cabinet.lux.plugged_in, cabinet.inside.plugged_in, cabinet.clock.plugged_in = hour != 7, hour != 5, hour != 9
    cabinet.lamps[0] = 0.3 if hour in (13, 14) else 1.0
    cabinet.fire, cabinet.generator = hour == 15, hour in (15, 16)
    cabinet.clock.offset_s = 12 * 3600 * (hour == 17)
    if hour in (10, 14):
        board.cut_power()
        board.run(10)
    said = {4: "override 5 20", 12: "cleaned meter", 14: "cleaned lamps", 16: "snow on", 19: "snow auto"}
    return [board.command(line) for line in (said.get(hour, "counters"), "why", "alarms")]


def _day_of(board):
    """Between the hours the loop wakes late, every five seconds, which makes a day quick."""
    spend, seen = board.port.spend, []
    for hour in range(24):
        board.port.spend = spend
        board.run(5)
        seen.append(_strike(board, hour))
        board.port.spend = lambda delay_ms: spend(5000 if delay_ms > 50 else delay_ms)
        for minute in range(60 * hour, 60 * hour + 60):
            board.world.lux = max(0.0, -90000 * cos(minute * tau / 1440) + 20000) * (0.3 if minute % 50 < 9 else 1)
            board.world.l20 = board.world.lux / 28
            board.run(60)
            seen.append((board.device().status.record(), board.lights(), board.relay()))
    return seen, board.filesystem.files


@pytest.mark.slow
def test_linked_and_plain_firmware_agree_through_a_day_of_faults():
    site, days = large_site(3, 3), []
    for as_flashed in (True, False):
        with closing(SimulatedBoard(site, World(MIDNIGHT_S), as_flashed=as_flashed)) as board:
            days.append(_day_of(board))
    for linked, plain in zip([*days[0][0], days[0][1]], [*days[1][0], days[1][1]], strict=True):
        assert linked == plain
    records = [one[0] for one in days[0][0] if isinstance(one, tuple)]
    assert {record["mode"] for record in records} >= {"meter", "auto", "model", "sensor", "manual", "emergency"}
    assert len({name for record in records for name in record["alarms"].split()}) >= 8


def test_a_statement_for_the_host_is_left_out_of_any_block():
    source = "try:\n a = 1  # host only\nexcept OSError:\n b = 1  # host only\nelse:\n c = 1  # host only\n"
    assert "=" not in ast.unparse(shrink.for_board(source + "finally:\n d = 1  # host only"))
