"""Deleting a station's old records, where the configuration asks for it."""

from aggregator.store import log, seals
from aggregator.store.database import Store
from aggregator.store.feeds import TICK_MS
from aggregator.store.log import LogEntry
from aggregator.store.slots import SLOT_MS, mark_stale
from aggregator.store.stations import Station
from noisecore.times import DAY_MS, LATEST_MS


def apply_retention(
    store: Store, station: Station, keep_days: int, now_ms: int, needed_from_ms: int = LATEST_MS
) -> None:
    """What was derived from them goes too. Imports and the log stay."""
    before_ms = min(now_ms // DAY_MS - keep_days, needed_from_ms // DAY_MS) * DAY_MS
    with store.writing():
        deleted = store.db.execute(
            "DELETE FROM blocks WHERE station = ? AND slot < ? AND import_id IS NULL RETURNING"
            " slot",
            (station.key, before_ms // SLOT_MS),
        )
        if not (slots := {slot for (slot,) in deleted}):
            return
        seals.lift(store, station.key, slots)
        mark_stale(store, station.key, slots)
        span_ms = min(slots) * SLOT_MS, before_ms
        store.db.execute(
            "DELETE FROM positions WHERE station = ? AND tick >= ? AND tick < ?",
            (station.key, *(instant_ms // TICK_MS for instant_ms in span_ms)),
        )
        reason = f"records older than {keep_days} days were deleted"
        log.append(
            store, station.key, LogEntry("retention", *span_ms, "aggregator", reason), now_ms
        )
