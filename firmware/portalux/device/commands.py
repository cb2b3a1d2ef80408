"""The console's commands: a fixed table, and nothing is evaluated. What only reports is in `reports`."""

from portalux import VERSION, utc
from portalux.device import journal_reports, reports
from portalux.device.console import MAX_LINE_LENGTH
from portalux.device.resets import MAINTENANCE
from portalux.hints import ConsoleDevice, Lines

HELP = """\
status [json]         what the controller sees and does
why                   the steps from lux to duty
today                 the sun and the clear sky, hour by hour
watch                 a line each second, until a key is pressed
alarms                each alarm, and what to do about it
journal [N]           the last N alarms, resets and commands, then Modbus writes
journal minutes [N]   the last N minute records
journal dump          everything stored, for portalux pull
config                the site, with its defaults filled in
counters              burn hours and kWh
time [set TIME]       the clock, in UTC: 2031-06-21T10:00:00Z
override PERCENT [MINUTES]   fix the light, for 60 minutes unless told
auto                  end the override
snow [on|off|auto]    snow mode; auto follows the site's dates
selftest              check chips and outputs; a minute of full light, unless overridden
version               release, board and last reset
reboot                restart
maintenance           restart to the REPL, at full light, for mpremote"""
_WITHOUT_ARGUMENTS = ("help", "why", "today", "watch", "alarms", "config", "counters", "auto", "selftest")
_WITH_ARGUMENTS = ("status", "journal", "time", "override", "snow")
_IN_SAFE_MODE = ("help", "status", "watch", "alarms", "journal", "version", "reboot", "maintenance")


class UsageError(ValueError):
    """A command was given wrongly, or cannot be done."""


def _whole(words: list[str], place: int, default: int) -> int:
    if len(words) <= place:
        return default
    if len(words) > place + 1 or not words[place].isdigit() or len(words[place]) > 6:
        raise UsageError("expected a whole number; see help")
    return int(words[place])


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
            while not self._device.steps:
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
        yield from HELP.split("\n")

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
        assert device.controller and device.chips
        if words:
            utc_s = utc.from_text(words[1]) if len(words) == 2 and words[0] == "set" else None
            if utc_s is None:
                raise UsageError("give the time in UTC, as in: time set 2031-06-21T10:00:00Z")
            if not device.chips.clock.set(utc_s):
                raise UsageError("the clock chip did not take the time; check its wiring")
            device.chips.clock_was_set(utc_s)
            device.controller.clock_was_set()
            self._record("time set " + utc.to_text(utc_s))
            yield from self._next_step()
        now_s = device.chips.utc_s
        yield "no time: the clock is " + device.chips.clock_status if now_s is None else utc.to_text(now_s)

    def _override(self, words: list[str]) -> Lines:
        if not words:
            raise UsageError("use override PERCENT [MINUTES]")
        percent, minutes = _whole([words[0].rstrip("%")], 0, 0), _whole(words, 1, 60)
        assert self._device.controller
        try:
            self._device.controller.override(percent / 100, minutes)
        except ValueError as error:
            raise UsageError(str(error)) from None
        self._record("override %d %% for %d min" % (percent, minutes))
        yield from self._next_step()
        yield "ok: %d %% for %d minutes; the light takes some minutes to fall" % (percent, minutes)

    def _auto(self, words: list[str]) -> Lines:
        assert self._device.controller
        self._device.controller.override(1.0, 0)
        self._record("auto")
        yield from self._next_step()
        yield "ok: automatic"

    def _snow(self, words: list[str]) -> Lines:
        device = self._device
        assert device.controller
        if words:
            if words not in (["on"], ["off"], ["auto"]):
                raise UsageError("use snow on, snow off or snow auto")
            device.set_snow(words[0])
            self._record("snow " + words[0])
            yield from self._next_step()
        yield "snow %s: the scene is taken as %s" % (device.controller.snow_setting, reports.cover(device.status))

    def _selftest(self, words: list[str]) -> Lines:
        device = self._device
        assert device.controller
        self._record("selftest")
        if not device.controller.override_s:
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
