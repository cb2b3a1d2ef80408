"""Why the board restarted, and whether it keeps doing so."""

from portalux.device.storage import Storage
from portalux.hints import BootRecord

CRASH_LOOP = 3  # crashes in a row that bring safe mode
MAINTENANCE = "maintenance"
_CRASHES = ("watchdog", "panic", "exception")


class Resets:
    """`hardware_cause` counts only if the last run left no note of why it was ending."""

    def __init__(self, storage: Storage, hardware_cause: str) -> None:
        self._storage = storage
        saved: BootRecord = storage.load("boot") or {}
        self.cause: str = saved.get("note") or hardware_cause
        self.crashed = self.cause.split(" ")[0] in _CRASHES
        self.crashes: int = 0 if self.cause == "power" else saved.get("crashes", 0) + self.crashed
        # No write on a plain power-up: a bouncing supply is when flash is most at risk.
        changed = saved.get("note") or saved.get("crashes", 0) != self.crashes or storage.has_failed()
        noted = self.note("end of maintenance" if self.cause == MAINTENANCE else "") if changed else True
        # A note that cannot be cleared would bring maintenance back at every start.
        self.is_maintenance = noted and self.cause == MAINTENANCE

    def note(self, why: str) -> bool:
        """Say why the next reset will have come."""
        record: BootRecord = {"note": why, "crashes": self.crashes}
        return self._storage.save("boot", record)

    def forgive(self) -> None:
        if self.crashes:
            self.crashes = 0
            self.note("")
