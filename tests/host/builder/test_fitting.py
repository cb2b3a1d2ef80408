"""What is done on the host so that a site fits a board."""

import ast
import builtins
import random
import symtable

import numpy as np
import pytest

from host_sim.builder import build, coarse_horizons, firmware, fitting, heap, shrink, start_only
from host_sim.builder.heap import resident_modules
from host_sim.errors import InputError
from portalux.control.controller import Controller
from portalux.device import records
from portalux.reading import Reading
from tests.support import at, write_site
from tools.bench.large_sites import FEATURES, large_site


def along(horizon):
    return np.interp(np.arange(0, 360, 0.1), np.linspace(0, 360, len(horizon), endpoint=False), horizon, period=360)


@pytest.mark.parametrize("points", [5, 24, 25, 62, 359, 360])
@pytest.mark.parametrize("lowest", [-90, 0])
def test_a_horizon_moves_only_one_way(points, lowest):
    chance = random.Random(points)
    given = [round(chance.uniform(lowest, 90), 1) for _ in range(points)]
    for most in (24, 72):
        raised = coarse_horizons.raised(given, most)
        assert len(raised) <= most and max(raised) <= 90 and all(along(raised) >= along(given) - 1e-9)
        lowered = coarse_horizons.lowered(given, most)
        assert len(lowered) <= most and min(lowered) >= -90 and all(along(lowered) <= along(given) + 1e-9)


def test_a_smooth_horizon_loses_little():
    given = [20 + 15 * np.sin(np.radians(2 * azimuth)) for azimuth in range(360)]
    assert max(along(given) - along(coarse_horizons.lowered(given, 24))) < 1.6


def test_a_site_that_fits_is_stored_as_it_is():
    site = large_site(8, 8, 40, decimals=True)
    assert records.decode("site", build.site_files(site)["/site.dat"]) == site.given and not build.notes(site)


@pytest.mark.parametrize(("surfaces", "outputs", "left_out"), [(12, 8, ""), (16, 4, ""), (16, 8, "inside")])
def test_an_esp32_takes_what_release_0_2_0_took_with_any_horizons(surfaces, outputs, left_out):
    site = large_site(surfaces, outputs, 360, decimals=True, features=FEATURES.keys() - {left_out})
    assert all(one["horizon"] for one in fitting.fit(site, heap.FREE_BYTES["esp32"]).site_file.site["surface"])


def test_an_esp32_takes_the_largest_site_of_release_0_2_0_as_it_is():
    assert not fitting.fit(large_site(12, 8), heap.FREE_BYTES["esp32"]).change


def test_an_esp32_takes_sealed_sensors_with_fewer_outputs():
    site = large_site(12, 4, features=("meter", "modbus", "inside", "rs485", "road"))
    assert not fitting.fit(site, heap.FREE_BYTES["esp32"]).change


def test_a_pico_takes_what_the_first_release_took():
    site = large_site(16, 8, 62, decimals=True, features=("meter", "modbus"))
    assert 7700 < len(records.encode("site", site.given)) <= 8000
    assert not fitting.fit(site).change


def test_coarser_horizons_are_announced_and_cost_no_light():
    site = large_site(16, 8, 360, decimals=True, features=())
    assert "towards more light" in build.notes(site)[0]
    exact, coarse = Controller(site.site), Controller(fitting.fit(site).site_file.site)
    for moment in range(at(2026, 3, 21, 6), at(2026, 3, 21, 18), 1800):
        for lux in (3000, 50000):
            needed, given = (one.step(moment, 0, Reading(lux)).safe_l20 for one in (exact, coarse))
            assert 0.99 * needed <= given


@pytest.mark.slow
def test_a_site_too_large_is_refused_before_the_port_is_opened(portalux):
    surface = {"name": "é" * 80, "share": 0.02, "reflectance": 0.2, "horizon": [12.5] * 360}
    assert portalux("flash", write_site(surface=[surface] * 17), "--port", "none").refused("site.toml", "16 surfaces")
    assert portalux("flash", write_site(surface=[surface] * 16), "--port", "none").refused("site.toml", "shorter names")
    with pytest.raises(InputError, match=r"memory .* fewer surfaces"):
        fitting.fit(large_site(16), 140_000)


def test_a_feature_costs_only_the_sites_that_use_it():
    added = resident_modules(large_site(features=["modbus"]).site) - resident_modules(large_site(features=()).site)
    assert {"portalux.device.modbus", "portalux.device.rs485"} <= added and "portalux.control.trust.meter" not in added


def test_private_names_are_shortened_only_where_nothing_else_can_meet_them():
    sources = [
        "import sys\n_OWN = sys._machine\nclass Base:\n def _shared(self): self._own = _OWN",
        "from one import Base\nclass Sub(Base):\n def _extra(self): self._count = self._shared()",
        "class Menu:\n def _help(self): self._last = getattr(self, '_' + 'help')",
    ]
    trees = [shrink.for_board(source) for source in sources]
    shrink.shorten_private_names(trees)
    text = "\n".join(map(ast.unparse, trees))
    assert all(name in text for name in ("_machine", "_shared", "_extra", "_count", "def _help"))
    assert not any(name in text for name in ("_OWN", "_own", "_last"))


def test_only_what_cannot_run_after_the_set_up_is_freed():
    main = """
def start():
    set_up().turn()
def set_up():
    return Device(handed_on, lambda: in_a_closure(), slices(), helper())
class Device:
    def __init__(self, *parts): self.restore()
    def restore(self): pass
    def turn(self):
        from late import load
        Made(), self.reset(1)
    def reset(self, why): pass
class Made:
    def __init__(self): pass
def slices(): yield in_a_generator()
def helper(): return "spelt"
def handed_on(): pass
def in_a_closure(): pass
def in_a_generator(): pass
def spelt(): pass
def at_import(): pass
"""
    trees = {"main": ast.parse(main), "late": ast.parse("from main import at_import\nTABLE = at_import()")}
    freed = {".".join(part.name for part in place) for place in start_only.find(trees, ["main.set_up"])["main"]}
    assert freed == {"set_up", "helper", "Device.__init__", "Device.restore"}


def test_a_function_ends_with_the_start_only_by_its_full_name():
    main = """
def start(): Scene().build(), Report().build()
class Scene:
    def build(self): for_the_scene()
class Report:
    def build(self): for_the_report()
def for_the_scene(): pass
def for_the_report(): pass
"""
    trees = {"main": ast.parse(main)}
    freed = {".".join(part.name for part in place) for place in start_only.find(trees, ["main.Scene.build"])["main"]}
    assert freed == {"Scene.build", "for_the_scene"}
    for name in ("build", "main.build", "main.Scene.built", "mai"):
        with pytest.raises(ValueError, match="no such function"):
            start_only.find(trees, [name])


@pytest.mark.slow
def test_every_name_in_the_linked_firmware_is_defined():
    def scopes(table):
        return [table, *(inner for child in table.get_children() for inner in scopes(child))]

    trees, spent = firmware.linked()
    for tree in trees.values():  # the board ignores annotations
        for node in ast.walk(tree):
            for field in {"annotation", "returns"} & set(node._fields):
                setattr(node, field, getattr(node, field) and ast.Constant(None))
    tables = {name: symtable.symtable(ast.unparse(tree), name, "exec") for name, tree in trees.items()}
    defined = {name: {one.get_name() for one in top.get_symbols() if one.is_local()} for name, top in tables.items()}
    for name, top in tables.items():
        used = {one.get_name() for scope in scopes(top) for one in scope.get_symbols() if one.is_global()}
        assert used <= defined[name] | {*dir(builtins), "const"}, name
        for node in ast.walk(trees[name]):
            if isinstance(node, ast.ImportFrom) and node.module in trees:
                wanted = {one.name for one in node.names if f"{node.module}.{one.name}" not in trees}
                assert wanted <= defined[node.module], name
    assert "_control Controller __init__" in spent
