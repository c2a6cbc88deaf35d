"""Digests of everything on which a station's results over a range rest."""

import hashlib
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from aggregator.results.trace.decisions import Decisions
from aggregator.results.trace.settings import SHORT, defaults_of, digest_of, written
from aggregator.store import blocks, seals
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS, slots_within
from aggregator.store.stations import Station
from noisecore.times import to_datetime, to_ms


def fingerprint(
    store: Store,
    station: Station,
    start_ms: int,
    end_ms: int,
    site: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Each of `days` is "records:decisions"; `site` has a short digest of each setting.

    The argument `site` is the settings as an earlier release wrote them.
    """
    records, decided = {}, {}
    with store.reading():
        decisions = Decisions(store, station)
        for day, first_ms, last_ms in local_days(station.zone, start_ms, end_ms):
            records[str(day)] = _records(store, station, first_ms, last_ms, first_ms == start_ms)
            decided[str(day)] = digest_of(decisions.within(first_ms, last_ms))
    site = site or written(station)
    whole = {
        "station": station.id,
        "start_ms": int(start_ms),
        "end_ms": int(end_ms),
        "records": digest_of(records),
        "decisions": digest_of(decided),
        "settings": digest_of(site),
    }
    return whole | {
        "digest": digest_of(whole),
        "site": {name: digest_of(value)[:SHORT] for name, value in site.items()},
        "defaults": defaults_of(type(station.site)),
        "days": {day: f"{records[day][:SHORT]}:{decided[day][:SHORT]}" for day in records},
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
