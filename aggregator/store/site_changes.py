"""The dated changes of a site, in the log."""

from aggregator.model.site_history import Change, SiteHistory
from aggregator.store import log
from aggregator.store.database import Store
from aggregator.store.log import LogEntry, Signature
from aggregator.store.slots import mark_range_stale
from aggregator.store.stations import Station
from noisecore.times import LATEST_MS

KIND = "site_change"


def standing(store: Store, station: Station) -> list[LogEntry]:
    """In time order. Of two at one time, the one that was made later comes last."""
    return sorted(log.standing(store, station.key, KIND), key=lambda entry: entry.start_ms)


def history(store: Store, station: Station) -> SiteHistory:
    changes = ((own.start_ms, Change(**own.details)) for own in standing(store, station))
    return SiteHistory(station.site, tuple(changes))


def add(store: Store, station: Station, time_ms: int, change: Change, signature: Signature) -> int:
    entry = LogEntry(KIND, time_ms, LATEST_MS, signature.author, signature.reason, change.stated)
    with store.writing():
        number = log.append(store, station.key, entry, signature.time_ms)
        _mark_stale(store, station, entry)
    assert number is not None
    return number


def undo(store: Store, station: Station, change_id: int, signature: Signature) -> None:
    with store.writing():
        _mark_stale(store, station, log.retract(store, station.key, KIND, change_id, signature))


def _mark_stale(store: Store, station: Station, entry: LogEntry) -> None:
    """Events follow the position, and what is derived again is mirrored again."""
    if Change(**entry.details).place:
        mark_range_stale(store, station.key, entry.start_ms, entry.end_ms)
