"""Which tests reach which statements. Each file of tests is surveyed once, and again only when it changes.

The survey only chooses and orders the tests. So an old one can cost time or miss a catch, but never adds one.
"""

import json
import math
import sys
from collections import Counter
from pathlib import Path
from typing import TypedDict

from tools.mutants import probes, trials
from tools.mutants.changes import Change, checksum
from tools.mutants.trials import COPY, ON_IMPORT, Outcome

KEPT = trials.WORK / "survey.json"
_LONG_SHOT = 20  # a test that may not reach the line counts as this many times slower


class _Entry(TypedDict):
    checksum: str
    firmware: dict[str, str]  # each source's checksum at the time
    failures: dict[str, str]
    seconds: dict[str, float]  # of the tests that pass
    reached: dict[str, int]  # for each mark, a bit for each of those tests
    on_import: list[str]


def _entry(path: str, firmware: dict[str, str], outcomes: dict[str, Outcome]) -> _Entry:
    own = {name: one for name, one in outcomes.items() if name.startswith(path + "::")}
    seconds = {name: one["seconds"] for name, one in own.items() if not one["failure"]}
    reached = Counter[str]()
    for place, name in enumerate(seconds):
        reached.update(dict.fromkeys(own[name]["reached"], 1 << place))
    return _Entry(
        checksum=_checksum_of(path),
        firmware=firmware,
        failures={name: one["failure"] for name, one in own.items() if one["failure"]},
        seconds=seconds,
        reached=reached,
        on_import=outcomes[ON_IMPORT]["reached"],
    )


def _checksum_of(path: str) -> str:
    return checksum((COPY / path).read_text(encoding="utf-8"))


class Survey:
    def __init__(self, sources: dict[str, str], tests: list[str]) -> None:
        self._sources = sources
        self._firmware = {path: checksum(source) for path, source in sources.items()}
        files = [file for given in tests for file in sorted((COPY / given).rglob("test_*.py")) or [COPY / given]]
        paths = [file.relative_to(COPY).as_posix() for file in files]
        kept: dict[str, _Entry] = json.loads(KEPT.read_text()) if KEPT.exists() else {}
        if due := [path for path in paths if path not in kept or self._is_stale(path, kept[path])]:
            print(f"Finding what the tests in {len(due)} files reach...", file=sys.stderr)
            with trials.replaced({path: probes.with_probes(path, source) for path, source in sources.items()}):
                outcomes = trials.run(due)
            if outcomes[ON_IMPORT]["failure"]:
                sys.exit(f"The tests do not load, even with no change. See {trials.LOG}.")
            kept |= {path: _entry(path, self._firmware, outcomes) for path in due}
            KEPT.write_text(json.dumps(kept))
        self._entries = [kept[path] for path in paths]
        self.failures = {name: how for entry in self._entries for name, how in entry["failures"].items()}
        self._seconds = {name: usual_s for entry in self._entries for name, usual_s in entry["seconds"].items()}
        self._reaching: dict[str, list[str]] = {}
        for entry in self._entries:
            for mark, bits in entry["reached"].items():
                names = [name for place, name in enumerate(entry["seconds"]) if bits >> place & 1]
                self._reaching.setdefault(mark, []).extend(names)

    def _is_stale(self, path: str, entry: _Entry) -> bool:
        """Tests that failed get another chance with other firmware."""
        may_pass_now = bool(entry["failures"]) and entry["firmware"] != self._firmware
        return may_pass_now or entry["checksum"] != _checksum_of(path)

    def tests_for(self, change: Change) -> dict[str, float]:
        """Every test that could notice it, with its usual time; the likeliest and quickest first."""
        marks, is_inside = probes.marks_of(change.path, self._sources[change.path], change.line)
        sure = {name for mark in marks for name in self._reaching.get(mark, ())}
        # A test that goes where few others do, in the same function, is likely to be about that function.
        functions = tuple(mark.rpartition(" ")[0] + " " for mark in marks)
        rivals = dict.fromkeys(self._seconds, len(self._seconds))
        for names in [names for mark, names in self._reaching.items() if mark.startswith(functions)]:
            rivals.update({name: len(names) for name in names if len(names) < rivals[name]})
        repeats, cost = Counter[str](), {}
        for name in sorted(sure | self._long_shots(change.path, marks, is_inside), key=self._by_time):
            function = name.partition("[")[0]
            repeats[function] += 1
            odds = _odds_against(change, name, rivals[name] * (1 if name in sure else _LONG_SHOT))
            cost[name] = (self._seconds[name] + 0.01) * repeats[function] * odds
        return {name: self._seconds[name] for name in sorted(cost, key=cost.__getitem__)}

    def _by_time(self, name: str) -> tuple[float, str]:
        return self._seconds[name], name

    def _long_shots(self, path: str, marks: list[str], is_inside: bool) -> set[str]:
        """Any test may depend on what runs at import; and in an edited file, any that came there may reach the line."""
        in_file = set[str]().union(*(names for mark, names in self._reaching.items() if mark.startswith(path)))
        found = set[str]()
        for entry in self._entries:
            if not is_inside or marks[0] in entry["on_import"] or path not in entry["firmware"]:
                found.update(entry["seconds"])
            elif entry["firmware"][path] != self._firmware[path]:
                found.update(in_file.intersection(entry["seconds"]))
        return found


def _odds_against(change: Change, test: str, rivals: int) -> float:
    """A file of tests that is named for the module comes first, and then the others about its folder."""
    module, file = Path(change.path), Path(test.partition("::")[0])
    if module.stem.partition("_")[0].removesuffix("s") in file.stem:
        return math.pow(rivals, 0.25)
    return rivals * (4 if module.parent.name == file.parent.name else 16)
