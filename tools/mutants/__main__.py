"""Makes a seeded sample of changes to control/ and device/, in a copy, and prints those that no test notices.

A change counts as caught only by a test that fails with it, and passes without it. Annotations and `assert` statements
are not changed, as the build leaves them off the board; nor is the fitted table of skies. The emulator's tests and the
other slow ones are not run. build/mutants/seed-N.json says which test caught each change, and how.
"""

import argparse
import json
import os
import sys
from collections import Counter
from functools import cache
from typing import TypedDict

from tools.mutants import changes, survey, trials
from tools.mutants.changes import Change
from tools.mutants.trials import COPY, ON_IMPORT

_TARGET = 0.9
_TESTS = ("tests/control", "tests/device", "tests/host", "tests/test_docs.py")
_FIRST_ROUND_S, _GROWTH = 0.5, 6  # most changes are caught at once, and loading every file of tests takes longer


class _Verdict(TypedDict):
    change: str
    caught_by: str  # empty for a survivor
    how: str


@cache
def _passes_unchanged(test: str, usual_s: float) -> bool:
    if failure := trials.first_failure({test: usual_s}):
        print(f"warning: {test} fails with no change, and is left out: {failure[1]}", file=sys.stderr)
    return not failure


def _try(change: Change, waiting: dict[str, float], budget_s: float) -> tuple[str, str]:
    """The test that catches it and how; or nothing, and what was tried."""
    changed = {change.path: change.applied_to((COPY / change.path).read_text(encoding="utf-8"))}
    count, spent_s, until_s = len(waiting), 0.0, _FIRST_ROUND_S
    while waiting and spent_s < budget_s:
        chosen = {}
        while waiting and spent_s < min(until_s, budget_s):
            name = next(iter(waiting))
            chosen[name] = waiting.pop(name)
            spent_s += chosen[name]
        until_s = _GROWTH * spent_s
        while chosen:
            with trials.replaced(changed):
                failure = trials.first_failure(chosen)
            if not failure:
                break
            name = next(iter(chosen)) if failure[0] == ON_IMPORT else failure[0]
            if _passes_unchanged(name, chosen.pop(name)):
                return failure
    return "", f"it passes {count - len(waiting)} of the {count} tests that may reach it"


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.mutants", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=150)
    parser.add_argument("--only", default="", metavar="TEXT", help="draw only from files with this in their path")
    parser.add_argument("--survivors", action="store_true", help="try only those that survived this seed's last run")
    parser.add_argument("--budget", type=float, default=15, metavar="SECONDS", help="of tests for each change, or inf")
    parser.add_argument("--tests", nargs="+", default=_TESTS, metavar="PATH")
    parser.add_argument("--afresh", action="store_true", help="survey all the tests again")
    options = parser.parse_args()
    if missing := [path for path in options.tests if not (trials.ROOT / path).exists()]:
        parser.error(f"there is no {missing[0]}")
    return options


def main() -> None:
    options = _options()
    trials.make_copy()
    sources, every = changes.sources(COPY), dict[str, Change]()
    for path in [path for path in sources if options.only in path]:
        every |= changes.named(path, sources[path])
    names, listed = changes.sample(every, options.seed, options.count), trials.WORK / f"seed-{options.seed}.json"
    verdicts: dict[str, _Verdict] = json.loads(listed.read_text()) if options.survivors and listed.exists() else {}
    if options.survivors:
        names = [name for name, verdict in verdicts.items() if not verdict["caught_by"]]
    for name in [name for name in names if name not in every]:
        print(f"warning: this line has changed since, and is not tried: {verdicts[name]['change']}", file=sys.stderr)
        names.remove(name)
    if not names:
        sys.exit("That leaves no change to try.")
    if options.afresh:
        survey.KEPT.unlink(missing_ok=True)
    surveyed = survey.Survey(sources, options.tests)
    for test, how in surveyed.failures.items():
        print(f"warning: {test} failed in the survey, and is left out: {how}", file=sys.stderr)

    for name in names:
        test, how = _try(every[name], surveyed.tests_for(every[name]), options.budget)
        verdicts[name] = _Verdict(change=every[name].diff(COPY), caught_by=test, how=how)
        listed.write_text(json.dumps(verdicts, indent=1))
        if not test:
            print(f"{verdicts[name]['change']}\n  {how}", flush=True)
    ways = Counter(verdict["how"].partition(" at ")[0] for verdict in verdicts.values() if verdict["caught_by"])
    print(f"Caught {ways.total()} of {len(verdicts)}, with seed {options.seed}, among {len(every)} possible changes.")
    print("How: " + ", ".join(f"{way} {count}" for way, count in ways.most_common()))
    print(f"It took {sum(os.times()[:4]) / 60:.1f} min of processor time.")
    sys.exit(ways.total() < _TARGET * len(verdicts))


if __name__ == "__main__":
    main()
