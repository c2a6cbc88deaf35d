"""Digests of everything on which a station's results over a range rest."""

import hashlib
import json
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from aggregator.results.trace.decisions import Decisions
from aggregator.store import blocks, seals
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS, slots_within
from aggregator.store.stations import Station
from noisecore.times import to_datetime, to_ms

_SHORT = 12


def fingerprint(store: Store, station: Station, start_ms: int, end_ms: int) -> dict[str, Any]:
    """Each of `days` is "records:decisions"; `site` has a short digest of each setting."""
    records, decided = {}, {}
    with store.reading():
        decisions = Decisions(store, station)
        for day, first_ms, last_ms in local_days(station.zone, start_ms, end_ms):
            records[str(day)] = _records(store, station, first_ms, last_ms, first_ms == start_ms)
            decided[str(day)] = _digest(decisions.within(first_ms, last_ms))
    site = station.site.model_dump(mode="json") | {"timezone": station.zone.key}
    whole = {
        "station": station.id,
        "start_ms": int(start_ms),
        "end_ms": int(end_ms),
        "records": _digest(records),
        "decisions": _digest(decided),
        "settings": _digest(site),
    }
    return whole | {
        "digest": _digest(whole),
        "site": {name: _digest(value)[:_SHORT] for name, value in site.items()},
        "days": {day: f"{records[day][:_SHORT]}:{decided[day][:_SHORT]}" for day in records},
    }


def local_days(zone: ZoneInfo, start_ms: int, end_ms: int) -> Iterator[tuple[date, int, int]]:
    """Each date from midnight to midnight, cut to the range."""
    day, first_ms = to_datetime(start_ms, zone).date(), int(start_ms)
    while first_ms < end_ms:
        following = day + timedelta(days=1)
        last_ms = min(to_ms(datetime.combine(following, time(), zone)), int(end_ms))
        if last_ms > first_ms:
            yield day, first_ms, last_ms
        day, first_ms = following, last_ms


def _records(store: Store, station: Station, start_ms: int, end_ms: int, is_first: bool) -> str:
    """Of those that start in the range and, on the first day, the one that reaches into it."""
    slots = slots_within(start_ms, end_ms)
    digests = seals.read(store, station.key, slots)
    cut = {edge_ms // SLOT_MS for edge_ms in (start_ms, end_ms) if edge_ms % SLOT_MS}
    for slot in cut.union(seals.missing(store, station.key, slots)):
        digests.pop(slot, None)
        own = blocks.of_slot(store, station.key, slot)
        if len(own := own[(own.start_ms >= start_ms) & (own.start_ms < end_ms)]):
            digests[slot] = seals.digest_of(own)
    if is_first and len(earlier := blocks.read(store, station.key, start_ms, start_ms)):
        digests[slots.start - 1] = seals.digest_of(earlier)
    return hashlib.sha256(b"".join(digests[slot] for slot in sorted(digests))).hexdigest()


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
