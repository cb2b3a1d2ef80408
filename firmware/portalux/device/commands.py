"""The console's commands: a fixed table, and nothing is evaluated. What only reports is in `reports`."""

from portalux import VERSION, utc
from portalux.control.status import ALARMS
from portalux.device import journal_reports, reports
from portalux.device.bench import Bench
from portalux.device.console import MAX_LINE_LENGTH
from portalux.device.manual import HELP as HELP  # host only
from portalux.device.resets import MAINTENANCE
from portalux.hints import ConsoleDevice, Controller, Lines, const
from portalux.reading import GOOD

_WITHOUT_ARGUMENTS = ("why", "today", "watch", "alarms", "config", "counters", "selftest")
_WITH_ARGUMENTS = ("help", "status", "journal", "time", "override", "auto", "snow", "cleaned", "reading", "bench")
_IN_SAFE_MODE = ("help", "status", "watch", "alarms", "journal", "version", "reboot", "maintenance")
_HIGHEST_L20 = const(100_000)
_DAYLIGHT_LUX = const(1000.0)


class UsageError(ValueError):
    """A command was given wrongly, or cannot be done."""


def _whole(words: list[str], place: int, default: int) -> int:
    if len(words) <= place:
        return default
    if len(words) > place + 1 or not words[place].isdigit() or len(words[place]) > 6:
        raise UsageError("expected a whole number; see help")
    return int(words[place])


def _place_of_zone(controller: Controller, words: list[str]) -> int:
    """Of the output with this name, or else this number."""
    names = controller.status.output_names
    known = [name.lower().split() for name in names]
    if words not in known:
        known = [[str(index + 1)] for index in range(len(names))]
    for place, zone in enumerate(controller.zones):
        if known.count(words) == 1 and known.index(words) in zone.indices:
            return place
    raise UsageError("give an output's name, or its number from 1: " + ", ".join(names))


class Commands:
    def __init__(self, device: ConsoleDevice) -> None:
        self._device = device

    def run(self, line: str) -> Lines:
        words = line.lower().split()
        if not words:
            yield "Portalux %s. Type help for the commands." % VERSION
            return
        name, words = words[0], words[1:]
        try:
            if len(line) > MAX_LINE_LENGTH:
                raise UsageError("the line is too long")
            if name not in _WITHOUT_ARGUMENTS + _WITH_ARGUMENTS + _IN_SAFE_MODE:
                raise UsageError("unknown command; type help")
            if words and name not in _WITH_ARGUMENTS:
                raise UsageError(name + " takes nothing after it")
            if not self._device.controller and name not in _IN_SAFE_MODE:
                raise UsageError("that is not available in safe mode; see alarms")
            while not self._device.steps:  # host only
                yield ""
            command = getattr(self, "_" + name, None)
            yield from command(words) if command else getattr(reports, name)(self._device)
        except UsageError as error:
            yield "error: %s" % error
        except MemoryError:  # a report is not worth a restart
            yield "error: out of memory; try again"

    def _record(self, text: str) -> None:
        self._device.storage.event("console " + text)

    def _next_step(self) -> Lines:
        """So that whatever is asked next already shows the change."""
        steps = self._device.steps
        while self._device.steps == steps:
            yield ""

    def _help(self, words: list[str]) -> Lines:
        is_found = False
        wanted = "help" if not words else words[0] if words[0] in ALARMS else "help-" + words[0]
        for topic, text in reports.manual():
            if topic in (wanted, ""):
                is_found = is_found or bool(topic)
                yield text
        if words and not is_found:
            raise UsageError("there is no help on that; type help for the commands")
        if not is_found:
            yield " ".join(sorted(set(_WITHOUT_ARGUMENTS + _WITH_ARGUMENTS + _IN_SAFE_MODE)))

    def _status(self, words: list[str]) -> Lines:
        if words not in ([], ["json"]):
            raise UsageError("use status, or status json")
        return reports.status_json(self._device) if words else reports.status(self._device)

    def _journal(self, words: list[str]) -> Lines:
        storage = self._device.storage
        if words == ["dump"]:
            return journal_reports.dump(storage)
        if words[:1] == ["minutes"]:
            return journal_reports.minute_records(storage, _whole(words, 1, 20))
        return journal_reports.events(storage, _whole(words, 0, 20))

    def _time(self, words: list[str]) -> Lines:
        device = self._device
        assert device.chips
        if words:
            is_whole = len(words) > 1 and words[0] == "set" and words[2:] in ([], ["confirm"])
            utc_s = utc.from_text(words[1]) if is_whole else None
            if utc_s is None:
                raise UsageError("give the time in UTC, as in: time set 2031-06-21T10:00:00Z")
            if utc.is_far(utc_s, device.chips.utc_s) and not words[2:]:
                raise UsageError("that is over ten years away; if the year is right, add confirm")
            if not device.set_time(utc_s, "console"):
                raise UsageError("the clock chip did not take the time; check its wiring")
            yield from self._next_step()
        now_s = device.chips.utc_s
        yield "no time: the clock is " + device.chips.clock_status if now_s is None else utc.to_text(now_s)

    def _override(self, words: list[str]) -> Lines:
        if not words or (words[1:] and not words[1].isdigit()):
            raise UsageError("use override PERCENT [MINUTES [OUTPUT]]")
        percent, minutes = _whole([words[0].rstrip("%")], 0, 0), _whole(words[:2], 1, 60)
        device = self._device
        assert device.controller
        place = _place_of_zone(device.controller, words[2:]) if words[2:] else None
        try:
            device.controller.lighting.override(percent / 100, minutes, True, "console", place)
        except ValueError as error:
            raise UsageError(str(error)) from None
        device.bench, where = None, reports.on_zone(device.controller, place)
        self._record(reports.order(percent, minutes) + where)
        yield from self._next_step()
        fall = "; the light takes some minutes to fall" if percent < 100 else ""
        yield "ok: %d %% for %d minutes%s%s" % (percent, minutes, where, fall) if minutes else "ok: automatic" + where

    def _auto(self, words: list[str]) -> Lines:
        return self._override(["100", "0"] + words)

    def _snow(self, words: list[str]) -> Lines:
        device = self._device
        assert device.controller
        if words:
            if words not in (["on"], ["off"], ["auto"]):
                raise UsageError("use snow on, snow off or snow auto")
            device.set_snow(words[0], "console")
            self._record("snow " + words[0])
            yield from self._next_step()
        yield "snow %s: the scene is taken as %s" % (device.controller.snow.setting, reports.cover(device.status))

    def _cleaned(self, words: list[str]) -> Lines:
        device = self._device
        assert device.chips
        fitted = ["lux", "meter"] if device.chips.meter else ["lux"]
        parts = fitted + ["lamps"] if device.chips.inside else fitted
        if words in (["meter"], ["lamps"]) and words[0] not in parts:
            raise UsageError("this site has no " + ("meter" if words[0] == "meter" else "inside sensor"))
        if words[1:] or (words and words[0] not in parts):
            raise UsageError("use cleaned " + ", or cleaned ".join(parts))
        alarms = device.status.alarms
        for part in words or fitted:
            device.cleaned(part, "console")
        yield from self._next_step()
        yield "ok: %s on probation; the lamps stay bright until the readings are normal" % " and ".join(words or fitted)
        if alarms and alarms == device.status.alarms:
            yield "warning: no alarm has ended; see help cleaned"

    def _reading(self, words: list[str]) -> Lines:
        device = self._device
        assert device.chips
        # 3.200 is more likely three thousand than three.
        is_number = len(words) == 1 and words[0].replace(".", "", 1).isdigit() and words[0][-4:-3] != "."
        if not (is_number and 0 < float(words[0]) <= _HIGHEST_L20):
            raise UsageError("give the luminance in cd/m2, as in: reading 3200")
        lux = device.chips.lux
        if device.storage.utc_s is None or lux.status != GOOD or lux.value is None:
            raise UsageError("a reading needs the time and a good lux reading; see alarms")
        text = "%.1f cd/m2 at %.1f lux" % (float(words[0]), lux.value)
        if not device.storage.keep_reading(text):
            raise UsageError("the filesystem did not take it; write down the time, and " + text)
        self._record("reading " + text)
        l20 = device.status.l20
        yield "ok: %s; the board has %s cd/m2" % (text, reports.number(l20))
        if lux.value < _DAYLIGHT_LUX:
            yield "warning: it is too dark for this reading to be of use; take one in daylight"
        elif not 0.5 * l20 <= float(words[0]) <= 2.0 * l20:
            yield "warning: that is far from the board's L20; check the number, and the meter's aim and range"

    def _bench(self, words: list[str]) -> Lines:
        device = self._device
        assert device.controller
        if words:
            output, percent = _whole(words[:1], 0, 0), _whole(words[:2], 1, 101)
            extra = " ".join(words[2:])
            if not 1 <= output <= len(device.status.duties) or percent > 100 or extra not in ("", "relay", "silent"):
                raise UsageError("use bench OUTPUT PERCENT [relay|silent]; outputs count from 1")
            device.bench = Bench(device.controller, output - 1, percent / 100, bool(extra), extra == "silent")
            self._record("bench " + " ".join(words))
            yield from self._next_step()
        yield "holding for %d s, then full light" % device.bench.left_s() if device.bench else "not holding"

    def _selftest(self, words: list[str]) -> Lines:
        device = self._device
        assert device.controller
        self._record("selftest")
        if not device.controller.lighting.last_override().left_s:
            device.controller.override(1.0, 1)
        yield from self._next_step()
        yield from reports.selftest(device)

    def _reboot(self, words: list[str]) -> Lines:
        self._record("reboot")
        self._device.restart_soon("reboot")
        yield "ok: restarting"

    def _maintenance(self, words: list[str]) -> Lines:
        self._record("maintenance")
        if not self._device.resets.note(""):
            raise UsageError("the filesystem takes no writes; flash MicroPython again")
        self._device.restart_soon(MAINTENANCE)
        yield "ok: restarting to the REPL. Full light and no watchdog until the next reset."
