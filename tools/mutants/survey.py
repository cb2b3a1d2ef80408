"""Which tests reach which statements. Each file of tests is surveyed once, and again only when it changes.

The survey only chooses and orders the tests. So an old one can cost time or miss a catch, but never adds one.
"""

import json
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
        if due := [path for path in paths if path not in kept or kept[path]["checksum"] != _checksum_of(path)]:
            print(f"Finding what the tests in {len(due)} files reach...", file=sys.stderr)
            with trials.replaced({path: probes.with_probes(path, source) for path, source in sources.items()}):
                outcomes = trials.run(due)
            if outcomes[ON_IMPORT]["failure"]:
                sys.exit(f"The tests do not load, even with no change. See {trials.LOG}.")
            kept |= {path: _entry(path, self._firmware, outcomes) for path in due}
            KEPT.write_text(json.dumps(kept))
        self._entries = [kept[path] for path in paths]
        self.failures = {name: how for entry in self._entries for name, how in entry["failures"].items()}

    def tests_for(self, change: Change) -> dict[str, float]:
        """Every test that could notice it, with its usual time; the likeliest and quickest first."""
        marks, is_inside = probes.marks_of(change.path, self._sources[change.path], change.line)
        seconds, odds = dict[str, float](), dict[str, float]()
        for entry in self._entries:
            sure = maybe = 0
            for mark in marks:
                sure |= entry["reached"].get(mark, 0)
            if not is_inside or marks[0] in entry["on_import"] or change.path not in entry["firmware"]:
                maybe = -1
            elif entry["firmware"][change.path] != self._firmware[change.path]:
                for mark, bits in entry["reached"].items():
                    maybe |= bits if mark.startswith(change.path) else 0
            for place, (name, usual_s) in enumerate(entry["seconds"].items()):
                if (sure | maybe) >> place & 1:
                    seconds[name], odds[name] = usual_s, 1 if sure >> place & 1 else _LONG_SHOT
        repeats, cost = Counter[str](), {}
        for name in sorted(seconds, key=seconds.__getitem__):
            function = name.partition("[")[0]
            repeats[function] += 1
            cost[name] = (seconds[name] + 0.01) * odds[name] * repeats[function] ** 0.5 * _distance(change, name)
        return {name: seconds[name] for name in sorted(cost, key=cost.__getitem__)}


def _distance(change: Change, test: str) -> int:
    """A file of tests that is named for the module comes first, and then the others about its folder."""
    module, file = Path(change.path), Path(test.partition("::")[0])
    return 1 if module.stem in file.stem else 10 if module.parent.name == file.parent.name else 30
