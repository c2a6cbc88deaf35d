"""The alerts about which card and which calibration stand behind a station's id."""

from aggregator.store import adjustments, log
from aggregator.store.database import Store
from aggregator.store.log import LogEntry
from aggregator.store.losses import EDITED, KIND, LOST
from aggregator.store.stations import Station
from noisecore.times import DAY_MS


def findings(store: Store, station: Station, now_ms: int) -> dict[str, str | None]:
    entries = log.read(store, station.key, [KIND])
    losses = [entry for entry in entries if entry.details["finding"] == LOST]
    recent = [
        entry
        for entry in entries
        if "check_ms" not in entry.details and abs(now_ms - entry.recorded_ms) < DAY_MS
    ]
    is_lost = bool(losses) and not _is_made_good(store, station, losses[-1])
    return {
        "identity": recent[-1].reason if recent else None,
        "calibration lost": losses[-1].reason if is_lost else None,
    }


def _is_made_good(store: Store, station: Station, loss: LogEntry) -> bool:
    """By the same full scale again, by a later check, or by an edit that someone meant."""
    if adjustments.reported_full_scale_db(store, station) == loss.details["full_scale_db"]:
        return True
    check_ms = loss.details["check_ms"]
    checks = log.standing(store, station.key, "calibration", max(check_ms + 1, loss.start_ms))
    notices = log.read(store, station.key, ["notice"], check_ms)
    return any(not check.details["automatic"] for check in checks) or any(
        notice.reason.startswith(EDITED) for notice in notices
    )
