"""Intervals that an operator has excluded, and taking such a decision back."""

from aggregator.model.reasons import Exclusion
from aggregator.store import log
from aggregator.store.database import Store
from aggregator.store.log import LogEntry, Signature
from aggregator.store.slots import mark_range_stale
from aggregator.store.stations import Station
from noisecore.errors import InputError


def mask(store: Store, station: Station, start_ms: int, end_ms: int, signature: Signature) -> int:
    """Returns the id with which it can be undone."""
    if not signature.reason.strip():
        raise InputError("a mask needs a reason")
    if not 0 <= start_ms < end_ms:
        raise InputError("a mask must end after it begins")
    entry = LogEntry("mask", start_ms, end_ms, signature.author, signature.reason)
    with store.writing():
        mark_range_stale(store, station.key, start_ms, end_ms)
        return log.append(store, station.key, entry, signature.time_ms) or 0


def unmask(store: Store, station: Station, entry_id: int, signature: Signature) -> None:
    with store.writing():
        entry = log.retract(store, station.key, "mask", entry_id, signature)
        mark_range_stale(store, station.key, entry.start_ms, entry.end_ms)


def in_force(store: Store, station: Station, start_ms: int, end_ms: int) -> list[Exclusion]:
    return [
        Exclusion(entry.start_ms, entry.end_ms, "mask", f"{entry.id}: {entry.reason}")
        for entry in log.standing(store, station.key, "mask", start_ms, end_ms)
    ]
