"""Times as a run shows them: in UTC, or in the zone that was asked for."""

from datetime import UTC, datetime, tzinfo

from portalux import utc


def ahead_s(moment_s: int, zone: tzinfo | None) -> int:
    offset = datetime.fromtimestamp(moment_s, zone or UTC).utcoffset()
    return int(offset.total_seconds()) if offset else 0


def to_text(moment_s: int, zone: tzinfo | None) -> str:
    return datetime.fromtimestamp(moment_s, zone).isoformat() if zone else utc.to_text(moment_s)
