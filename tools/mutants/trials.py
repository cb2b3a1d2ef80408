"""Runs tests on a copy of the project. Each run is a fork of this process, which has loaded only the libraries."""

import builtins
import contextlib
import gc
import importlib
import json
import os
import py_compile
import resource
import shutil
import signal
import sys
import time
from collections.abc import Generator, Iterator
from functools import cache
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import TypedDict
from unittest import mock

import hypothesis
import pytest

from tools.mutants.probes import MARKS

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "build" / "mutants"
COPY, LOG = WORK / "copy", WORK / "pytest.log"
ON_IMPORT = "(import)"  # stands for a test's name while the tests' modules load
_RECORD = WORK / "outcomes.jsonl"
_COPIED = ("firmware", "host_sim", "boards", "tests", "tools", "docs")
_LIBRARIES = "numpy pandas pvlib pymodbus.client plotly.graph_objects rich.console typer tomlkit hypothesis.strategies"
_MOST_MEMORY_BYTES = 6 << 30
_LONGEST_WAIT_S = 600  # for a change that leaves the simulated board's threads waiting for each other


class Outcome(TypedDict):
    failure: str  # empty if it passed
    seconds: float  # of processor time
    reached: list[str]


def make_copy() -> None:
    shutil.rmtree(COPY, ignore_errors=True)
    for folder in _COPIED:
        shutil.copytree(ROOT / folder, COPY / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, COPY)


@contextlib.contextmanager
def replaced(sources: dict[str, str]) -> Iterator[None]:
    before = {path: (COPY / path).read_text(encoding="utf-8") for path in sources}
    _put(sources)
    yield
    _put(before)


def _put(sources: dict[str, str]) -> None:
    for path, source in sources.items():
        (COPY / path).write_text(source, encoding="utf-8")
        py_compile.compile(str(COPY / path), doraise=True)  # Python would miss an edit within the same second


class _Recorder:
    """A pytest plugin. With `usual_s` it runs those tests in that order, and ends one that takes far longer."""

    def __init__(self, usual_s: dict[str, float]) -> None:
        self._usual_s, self._marks, self._failure = usual_s, dict[str, int](), ""
        self._of_fixtures: dict[str, set[str]] = {}
        setattr(builtins, MARKS, self._marks)

    def record(self, name: str, failure: str, seconds: float = 0.0) -> None:
        """A later line for the same test takes this one's place."""
        with _RECORD.open("a", encoding="utf-8") as file:
            print(json.dumps([name, Outcome(failure=failure, seconds=seconds, reached=[*self._marks])]), file=file)
        self._marks.clear()

    def pytest_sessionstart(self) -> None:
        hypothesis.settings.register_profile("mutants", hypothesis.settings(), phases=["explicit", "generate"])
        hypothesis.settings.load_profile("mutants")  # a failure need not be made smaller

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, session: pytest.Session, items: list[pytest.Item]) -> None:
        self.record(ON_IMPORT, "a module does not load" if session.testsfailed else "")
        if self._usual_s:
            found = {item.nodeid: item for item in items}
            items[:] = [found[name] for name in self._usual_s if name in found]

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef: pytest.FixtureDef[object]) -> Generator[None, object, object]:
        """What a shared fixture reaches counts for each test that uses it."""
        result = yield
        if fixturedef.scope != "function":
            self._of_fixtures[fixturedef.argname] = set(self._marks)
        return result

    def pytest_runtest_makereport(self, call: pytest.CallInfo[None]) -> None:
        if call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception):
            last = call.excinfo.traceback[-1]
            self._failure = self._failure or f"{call.excinfo.typename} at {Path(last.path).name}:{last.lineno + 1}"

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Function) -> Generator[None, object, object]:
        if self._usual_s:
            signal.setitimer(signal.ITIMER_PROF, 3 + 4 * self._usual_s[item.nodeid])
        self.record(item.nodeid, "it never ends")
        self._failure, began_s = "", time.process_time()
        result = yield
        self._marks.update((mark, 1) for name in item.fixturenames for mark in self._of_fixtures.get(name, ()))
        self.record(item.nodeid, self._failure, time.process_time() - began_s)
        return result


def _do_without_the_build() -> None:
    """Linking and compiling take longer than most trials. So a simulated board runs the sources, and any site fits."""
    compiled = cache(lambda path: SourceFileLoader(path.stem, str(path)).get_code(path.stem))
    mock.patch("host_sim.hardware.interpreter._compiled", compiled).start()
    mock.patch("host_sim.hardware.interpreter._flashed", lambda: ({}, [])).start()
    mock.patch("host_sim.builder.heap.needed_bytes", lambda site: 0).start()


@cache
def _warm_up() -> None:
    for name in _LIBRARIES.split():
        importlib.import_module(name)
    gc.freeze()  # or each fork's first collection would copy every page


def run(paths: list[str], usual_s: dict[str, float] | None = None) -> dict[str, Outcome]:
    """What each test did. With `usual_s`, it stops at the first failure."""
    _warm_up()
    _RECORD.write_text("")
    sys.stdout.flush()
    if not (child := os.fork()):
        try:
            _in_child(paths, usual_s or {})
        finally:
            sys.stdout.flush()
            os._exit(0)
    os.waitpid(child, 0)
    return dict(map(json.loads, _RECORD.read_text(encoding="utf-8").splitlines()))


def first_failure(usual_s: dict[str, float]) -> tuple[str, str] | None:
    """The test, and how it failed."""
    outcomes = run(sorted({name.partition("::")[0] for name in usual_s}), usual_s)
    return next(((name, one["failure"]) for name, one in outcomes.items() if one["failure"]), None)


def _in_child(paths: list[str], usual_s: dict[str, float]) -> None:
    os.chdir(COPY)
    sys.path[:0] = [str(COPY), str(COPY / "firmware")]
    sys.dont_write_bytecode = False
    os.environ.update(PYTHONPATH=os.pathsep.join(sys.path[:2]), PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")
    log = os.open(LOG, os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
    for stream in (1, 2):
        os.dup2(log, stream)
    options = ["-q", "--assert=plain", "-p", "no:cacheprovider", "-m", "not emulator and not slow"]
    if usual_s:
        options += ["-x", "--tb=no"]
        signal.alarm(_LONGEST_WAIT_S)
        signal.setitimer(signal.ITIMER_PROF, 30)
        with contextlib.suppress(ValueError):  # macOS has no such limit
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY_BYTES, _MOST_MEMORY_BYTES))
    recorder = _Recorder(usual_s)
    recorder.record(ON_IMPORT, "the firmware does not load")
    _do_without_the_build()
    pytest.main([*options, *paths], [recorder])
