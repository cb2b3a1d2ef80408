"""Walks an engineer through proving a cabinet's wiring, over the console."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from math import ceil
from typing import Protocol

from host_sim.errors import InputError

PASSED, FAILED, SKIPPED = "passed", "FAILED", "skipped"
_ANSWERS = {"y": PASSED, "yes": PASSED, "n": FAILED, "no": FAILED, "s": SKIPPED, "skip": SKIPPED}
_CONTACT_S = 30  # for the board to see a contact change, and to let go of its alarm


class Link(Protocol):
    """What the walk needs of a `Port`."""

    name: str

    def ask(self, line: str) -> list[str]: ...
    def command(self, line: str) -> Iterator[str]: ...
    def expect_portalux(self) -> None: ...


@dataclass(frozen=True)
class Result:
    check: str
    verdict: str
    note: str = ""


@dataclass(frozen=True)
class Output:
    number: int
    name: str
    lowest_percent: int
    has_contactor: bool


@dataclass
class Wiring:
    site_name: str = ""
    outputs: list[Output] = field(default_factory=list)
    board_keys: set[str] = field(default_factory=set)


def read_wiring(config: list[str]) -> Wiring:
    """From the console's `config`, so that it is the site on the board which is tested."""
    wiring, sections = Wiring(), list[tuple[str, dict[str, str]]]()
    for line in config:
        key, _, value = line.partition(" = ")
        if line.startswith("["):
            sections.append((line.strip("[]"), {}))
        elif key.startswith(" "):
            sections[-1][1][key.strip()] = value
        elif key == "name":
            wiring.site_name = json.loads(value)
    for name, keys in sections:
        if name == "board":
            wiring.board_keys = set(keys)
        elif name == "output":
            has_contactor = "contactor_pin" in keys
            # At 0 a contactor would open, and the dimming stage would not be seen.
            lowest = max(ceil(round(100 * float(keys["min_duty"]), 3)), int(has_contactor))
            wiring.outputs.append(Output(len(wiring.outputs) + 1, json.loads(keys["name"]), lowest, has_contactor))
    return wiring


class Walk:
    """`ask` shows a prompt and returns what was typed. Nothing is dimmed until `results` is run."""

    def __init__(self, link: Link, ask: Callable[[str], str]) -> None:
        self._link, self._ask = link, ask
        config = link.ask("config")
        if config[0].startswith("error"):
            raise InputError(f"{link.name}: the board is in safe mode; see portalux console alarms, then flash it")
        if "fire" in self._alarms():
            raise InputError(f"{link.name}: the fire contact is open, so nothing can be dimmed; close it, or bridge it")
        if link.ask("bench")[0].startswith("error"):
            raise InputError(f"{link.name}: this firmware has no bench test; update it with portalux flash")
        self.wiring = read_wiring(config)
        self.version = link.ask("version")
        self._dimmest = min(self.wiring.outputs, key=lambda output: (not output.has_contactor, output.lowest_percent))
        self._dark = (
            f"bench {self._dimmest.number} {0 if self._dimmest.has_contactor else self._dimmest.lowest_percent}"
        )

    def results(self) -> Iterator[Result]:
        self._link.ask("override 100 10")
        for line in self._link.ask("selftest"):
            if line.startswith(("ok ", "FAIL ")):
                yield Result("selftest: " + line[6:], PASSED if line.startswith("ok") else FAILED)
        for output in self.wiring.outputs:
            yield from self._output(output)
        yield self._held("fault relay energised", "bench 1 100 relay", "Does the fault relay's contact say healthy?")
        yield self._held("fault relay dropped", "bench 1 100", "Does the fault relay's contact say fault?")
        if "fire_pin" in self.wiring.board_keys:
            yield from self._fire()
        if "generator_pin" in self.wiring.board_keys:
            yield self._contact("generator contact closed", "Close the generator contact", "generator", True)
            yield self._contact("generator contact open", "Open the generator contact", "generator", False)
        if "heartbeat_pin" in self.wiring.board_keys:
            yield from self._heartbeat()
        yield self._unplugged()

    def leave(self) -> None:
        """If the board cannot be reached, its own time limit brings full light."""
        with suppress(InputError, OSError):
            self._link.expect_portalux()
            self._link.ask("auto")

    def _alarms(self) -> list[str]:
        return str(json.loads(self._link.ask("status json")[0])["alarms"]).split()

    def _judge(self, check: str, question: str) -> Result:
        while True:
            word, _, note = self._ask(f"{question} [y/n/s] ").strip().partition(" ")
            if verdict := _ANSWERS.get(word.lower().rstrip(",")):
                return Result(check, verdict, note.strip())

    def _hold(self, command: str) -> None:
        if not self._link.ask(command)[0].startswith("holding"):
            raise InputError(f"{self._link.name}: the board will not hold the lamps; close the fire contact")

    def _held(self, check: str, command: str, question: str) -> Result:
        """An answer counts only if the board was still holding: its time limit also gives full light."""
        again = ""
        while True:
            self._hold(command)
            result = self._judge(check, again + question)
            if result.verdict == SKIPPED or self._link.ask("bench")[0].startswith("holding"):
                return result
            again = "The board had stopped holding, so look again. "

    def _output(self, output: Output) -> Iterator[Result]:
        others = ", and every other output at full" if len(self.wiring.outputs) > 1 else ""
        for percent in dict.fromkeys((100, (100 + output.lowest_percent) // 2, output.lowest_percent)):
            question = f"Is {output.name} at {percent} % of full light{others}?"
            yield self._held(f"{output.name} at {percent} %", f"bench {output.number} {percent}", question)
        if output.has_contactor:
            question = f"Has the contactor of {output.name} opened, so that its lamps are off{others}?"
            yield self._held(f"contactor of {output.name}", f"bench {output.number} 0", question)

    def _comes(self, alarm: str, is_raised: bool) -> bool:
        """Whether the alarm gets to that state soon. `watch` gives a line for each of the board's seconds."""
        lines = islice(self._link.command("watch"), _CONTACT_S)
        has_come = any((alarm in line.partition(" alarms ")[2].split()) == is_raised for line in lines)
        self._link.expect_portalux()
        return has_come

    def _contact(self, check: str, action: str, alarm: str, is_raised: bool) -> Result:
        if _ANSWERS.get(self._ask(f"{action}, then press Enter. ").strip().lower()) == SKIPPED:
            return Result(check, SKIPPED)
        return (
            Result(check, PASSED)
            if self._comes(alarm, is_raised)
            else Result(check, FAILED, "the board did not see it")
        )

    def _fire(self) -> Iterator[Result]:
        self._hold(self._dark + " relay")
        yield self._contact("fire contact open", f"{self._dimmest.name} is dimmed. Open the fire contact", "fire", True)
        yield self._judge("full light in a fire", "Is every output at full?")
        yield self._contact("fire contact closed", "Close the fire contact", "fire", False)

    def _heartbeat(self) -> Iterator[Result]:
        name = self._dimmest.name
        question = f"Does the heartbeat pin change level each second, and does {name} stay dimmed for 15 s?"
        yield self._held("heartbeat", self._dark + " relay", question)
        question = f"The heartbeat has stopped. Within 15 s, does {name} go to full and the fault relay drop?"
        yield self._held("external watchdog", self._dark + " silent", question)

    def _unplugged(self) -> Result:
        self._hold(self._dark + " relay")
        result = self._judge(
            "board unplugged",
            f"{self._dimmest.name} is dimmed. Unplug the board's supply and its USB cable, and leave the rest on. "
            "Is every output at full, and the fault relay dropped?",
        )
        if result.verdict == SKIPPED:
            return result
        self._ask("Plug the board in again, then press Enter. ")
        self._link.expect_portalux()
        history = [
            line[21:] for line in self._link.ask("journal 50") if line[21:].startswith(("reset", "console bench"))
        ]
        if history[-1:] != ["reset power"]:
            return Result(result.check, FAILED, "the board never lost power; it has another supply")
        return result


def record(walk: Walk, began: str, results: list[Result], is_finished: bool) -> str:
    """As Markdown."""
    rows = [f"| {one.check} | {one.verdict} | {one.note.replace('|', '/')} |" for one in results]
    facts = [began, *(line for line in walk.version if line.startswith(("Portalux", "site")))]
    lines = [f"# Bench test of {walk.wiring.site_name}", "", *(f"- {fact}" for fact in facts), ""]
    lines += [f"**{summary(results, is_finished)}**", "", "| Check | Result | Note |", "|---|---|---|", *rows]
    return "\n".join(lines) + "\n"


def summary(results: list[Result], is_finished: bool) -> str:
    verdicts = [one.verdict for one in results]
    counts = ", ".join(f"{verdicts.count(one)} {one}" for one in (PASSED, FAILED, SKIPPED) if one in verdicts)
    return ("Finished" if is_finished else "Not finished") + (f": {counts}" if counts else "")
