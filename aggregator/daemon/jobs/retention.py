"""Deleting a station's old records, where the configuration asks for it."""

from aggregator.store import blocks, feeds, log
from aggregator.store.database import Store
from aggregator.store.log import LogEntry
from aggregator.store.slots import SLOT_MS
from aggregator.store.stations import Station
from noisecore.times import DAY_MS, LATEST_MS


def apply_retention(
    store: Store, station: Station, keep_days: int, now_ms: int, needed_from_ms: int = LATEST_MS
) -> None:
    """What was derived from them goes too. Imports and the log stay."""
    before_ms = min(now_ms // DAY_MS - keep_days, needed_from_ms // DAY_MS) * DAY_MS
    with store.writing():
        if not (slots := blocks.delete_sent_before(store, station.key, before_ms)):
            return
        span_ms = min(slots) * SLOT_MS, before_ms
        feeds.delete_positions(store, station.key, *span_ms)
        reason = f"records older than {keep_days} days were deleted"
        log.append(
            store, station.key, LogEntry("retention", *span_ms, "aggregator", reason), now_ms
        )
