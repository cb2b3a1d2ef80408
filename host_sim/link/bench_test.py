"""Walks an engineer through proving a cabinet's wiring, over the console."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count, islice
from typing import Protocol

from host_sim.errors import InputError
from host_sim.link.bench_wiring import Output as Output
from host_sim.link.bench_wiring import Wiring as Wiring
from host_sim.link.bench_wiring import read_wiring as read_wiring

PASSED, FAILED, SKIPPED = "passed", "FAILED", "skipped"
_ANSWERS = {"y": PASSED, "yes": PASSED, "n": FAILED, "no": FAILED, "s": SKIPPED, "skip": SKIPPED}
_CONTACT_S = 30  # for the board to see a contact change, and to let go of its alarm
_SETTLING_S = 5  # for a reading or the direction to follow
_FULL_VOLTS = 10


def _expect(percent: int) -> str:
    """A voltmeter shows the mean of the PWM."""
    return f"Expect about {_FULL_VOLTS * percent / 100:.1f} V on DIM+."


_ALL_WELL = f"Is every output at full, and does the fault relay's contact say healthy? {_expect(100)}"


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


class Walk:
    """`ask` shows a prompt and returns what was typed. Nothing is dimmed until `results` is run.

    A script's answers come in a fixed order, so only a walk that `is_guided` joins questions or offers another try.
    """

    def __init__(self, link: Link, ask: Callable[[str], str], is_guided: bool = False) -> None:
        self._link, self._ask, self._is_guided = link, ask, is_guided
        config = link.ask("config")
        if config[-1].startswith("error: the site's listing"):
            raise InputError(f"{link.name}: {config[-1].removeprefix('error: ')}")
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
        yield from self._tried(self._selftest)
        for sensor in self.wiring.sealed:
            yield from self._tried(self._sensor, sensor)
        # Full light and a healthy relay are one state of the cabinet, so one look can settle all of those checks.
        is_all_well = self._is_guided and self._held("", "bench 1 100 relay", _ALL_WELL).verdict == PASSED
        for check, command, question in self._levels():
            if is_all_well and (check.endswith(" at 100 %") or command.endswith(" relay")):
                yield Result(check, PASSED)
            else:
                yield from self._tried(self._look, check, command, question)
        if "fire_pin" in self.wiring.board_keys:
            yield from self._tried(self._fire)
        for contact in ("generator", "direction"):
            if f"{contact}_pin" in self.wiring.board_keys:
                yield from self._tried(self._closing_contact, contact)
        if "heartbeat_pin" in self.wiring.board_keys:
            yield from self._tried(self._heartbeat)
        yield from self._tried(self._unplugged)

    def leave(self) -> None:
        """If the board cannot be reached, its own time limit brings full light."""
        with suppress(InputError, OSError):
            self._link.expect_portalux()
            self._link.ask("auto")

    def _alarms(self) -> list[str]:
        return str(json.loads(self._link.ask("status json")[0])["alarms"]).split()

    def _tried(self, step: Callable[..., Iterator[Result]], *arguments: str) -> Iterator[Result]:
        """The step's last try. The record says which that was, and keeps its answers if the walk is broken off."""
        if not self._is_guided:
            yield from step(*arguments)
            return
        for tries in count(1):
            results: list[Result] = []
            try:
                for result in step(*arguments):
                    note = "; ".join(filter(None, (result.note, f"try {tries}" * (tries > 1))))
                    results.append(replace(result, note=note))
                failed = [one.check + (one.note and f" ({one.note})") for one in results if one.verdict == FAILED]
                if failed and self._judge("", f"Failed: {', '.join(failed)}. Try again?").verdict == PASSED:
                    results.clear()
                    continue
            finally:
                yield from results
            return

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

    def _look(self, check: str, command: str, question: str) -> Iterator[Result]:
        yield self._held(check, command, question)

    def _levels(self) -> Iterator[tuple[str, str, str]]:
        """Each check of the outputs and the relay, with its command and its question."""
        others = ", and every other output at full" if len(self.wiring.outputs) > 1 else ""
        for output in self.wiring.outputs:
            for percent in dict.fromkeys((100, (100 + output.lowest_percent) // 2, output.lowest_percent)):
                question = f"Is {output.name} at {percent} % of full light{others}? {_expect(percent)}"
                yield f"{output.name} at {percent} %", f"bench {output.number} {percent}", question
            if output.has_contactor:
                question = f"Has the contactor of {output.name} opened, so that its lamps are off{others}?"
                yield f"contactor of {output.name}", f"bench {output.number} 0", question
        yield "fault relay energised", "bench 1 100 relay", "Does the fault relay's contact say healthy?"
        yield "fault relay dropped", "bench 1 100", "Does the fault relay's contact say fault?"

    def _selftest(self) -> Iterator[Result]:
        for line in self._link.ask("selftest"):
            if line.startswith(("ok ", "FAIL ")):
                yield Result("selftest: " + line[6:], PASSED if line.startswith("ok") else FAILED)

    def _settle(self) -> None:
        """`watch` gives a line for each of the board's seconds."""
        list(islice(self._link.command("watch"), _SETTLING_S))
        self._link.expect_portalux()

    def _reading(self, sensor: str) -> float | None:
        self._settle()
        found = re.search(rf"^ok +{sensor} .*, ([\d.]+)$", "\n".join(self._link.ask("selftest")), re.M)
        return float(found[1]) if found else None

    def _sensor(self, sensor: str) -> Iterator[Result]:
        """Two sensors with their channels or addresses crossed would both pass the self-test."""
        name = sensor if sensor == "meter" else f"{sensor} sensor"
        check = f"{name} follows its light"
        if not self._is_done(f"Cover the {name}"):
            yield Result(check, SKIPPED)
            return
        dark = self._reading(sensor)
        self._ask(f"Uncover the {name}, give it a lamp if the room is dim, then press Enter. ")
        lit = self._reading(sensor)
        if dark is None or lit is None:
            yield Result(check, FAILED, "it gives no reading")
        else:
            follows = lit > 2 * dark + max(1.0, 4 * self.wiring.sealed[sensor])
            cure = "" if follows else "; check its channel or address"
            yield Result(check, PASSED if follows else FAILED, f"{dark:g} covered and {lit:g} uncovered{cure}")

    def _comes(self, alarm: str, is_raised: bool) -> bool:
        """Whether the alarm gets to that state soon."""
        lines = islice(self._link.command("watch"), _CONTACT_S)
        has_come = any((alarm in line.partition(" alarms ")[2].split()) == is_raised for line in lines)
        self._link.expect_portalux()
        return has_come

    def _turns(self, is_closed: bool) -> bool:
        """Whether the direction follows its contact. That raises no alarm, so `status` is read after a few steps."""
        self._settle()
        return any("direction from pin" in line for line in self._link.ask("status")) == is_closed

    def _is_done(self, action: str) -> bool:
        return _ANSWERS.get(self._ask(f"{action}, then press Enter. ").strip().lower()) != SKIPPED

    def _contact(self, check: str, action: str, contact: str, is_active: bool) -> Result:
        if not self._is_done(action):
            return Result(check, SKIPPED)
        is_seen = self._turns(is_active) if contact == "direction" else self._comes(contact, is_active)
        return Result(check, PASSED) if is_seen else Result(check, FAILED, "the board did not see it")

    def _closing_contact(self, contact: str) -> Iterator[Result]:
        yield self._contact(f"{contact} contact closed", f"Close the {contact} contact", contact, True)
        yield self._contact(f"{contact} contact open", f"Open the {contact} contact", contact, False)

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

    def _unplugged(self) -> Iterator[Result]:
        self._hold(self._dark + " relay")
        result = self._judge(
            "board unplugged",
            f"{self._dimmest.name} is dimmed. Unplug the board's supply and its USB cable, and leave the rest on. "
            "Is every output at full, and the fault relay dropped?",
        )
        if result.verdict == SKIPPED:
            yield result
            return
        self._ask("Plug the board in again, then press Enter. ")
        self._link.expect_portalux()
        history = [
            line[21:] for line in self._link.ask("journal 50") if line[21:].startswith(("reset", "console bench"))
        ]
        if history[-1:] != ["reset power"]:
            result = Result(result.check, FAILED, "the board never lost power; it has another supply")
        yield result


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
