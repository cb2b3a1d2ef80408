"""The simulator's CSV: one row for each row of the log."""

from functools import lru_cache
from typing import TextIO

from portalux import utc
from portalux.control.status import Status, alarm_names


@lru_cache(4)
def _date(day: int) -> str:
    return utc.to_text(86400 * day)[:11]


@lru_cache(4096)
def _clock(second: int) -> str:
    return utc.to_text(second)[11:]


@lru_cache(256)
def _alarms(alarms: int) -> str:
    return " ".join(alarm_names(alarms))


def _heading(name: str) -> str:
    """Each begins with a letter, so none is a formula; the quotes keep any spreadsheet from splitting it into one."""
    return name if name.replace("-", "_").isidentifier() else '"' + name.replace('"', '""') + '"'


class CsvWriter:
    def __init__(self, file: TextIO, status: Status) -> None:
        self._write = file.write
        self._duties = ",%.6g" * len(status.duties) + "\n"
        self._write(",".join(map(_heading, status.record())) + "\n")

    def add(self, moment_s: int, status: Status) -> None:
        """The time is the log's, also where an injected fault has taken the controller's away."""
        day, second = divmod(moment_s, 86400)
        lux, clear_lux, cloud = status.lux, status.clear_lux, status.cloud
        self._write(
            f"{_date(day)}{_clock(second)},{'' if lux is None else format(lux, '.7g')},"
            f"{'' if clear_lux is None else format(clear_lux, '.1f')},{'' if cloud is None else cloud},"
            f"{status.sky},{status.l20:.2f},{status.mode},{_alarms(status.alarms)}"
            + self._duties
            % tuple(status.duties)
        )
