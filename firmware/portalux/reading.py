"""What a sensor hands to the controller: a value and how far to believe it."""

GOOD = "good"
SATURATED = "saturated"  # at least this bright
STALE = "stale"  # the chip answers but has no fresh result: just configured, or it has reset itself
ABSENT = "absent"  # no answer, or one that fails its checks
LOOP_FAULT = "loop fault"  # a 4-20 mA transmitter signals failure, or its loop is open or shorted


class Reading:
    """`value` is None unless `status` is GOOD or SATURATED."""

    def __init__(self, value: float | None, status: str = GOOD) -> None:
        self.value = value
        self.status = status


NO_READING = Reading(None, ABSENT)
NOT_YET = Reading(None, STALE)
