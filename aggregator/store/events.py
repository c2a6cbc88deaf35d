"""The events of each slot."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import zstandard

from aggregator.model.event import (
    AIRCRAFT,
    EVENT,
    TRAIN,
    EventFlag,
    Events,
    Remarks,
    parse_event_id,
)
from aggregator.store import pages, provenance
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS, slots_within
from aggregator.store.stations import Station
from noisecore.errors import InputError

_IN_SLOTS = "station = ? AND slot >= ? AND slot < ?"
_SLOTS_AT_ONCE = 1000


def replace(store: Store, station: int, slots: range, events: Events, remarks: Remarks) -> None:
    store.db.execute(f"DELETE FROM events WHERE {_IN_SLOTS}", (station, slots.start, slots.stop))
    filled, firsts = np.unique(events["peak_ms"] // SLOT_MS, return_index=True)
    compressor = zstandard.ZstdCompressor(level=1)
    for slot, part in zip(filled.tolist(), np.split(events, firsts[1:]), strict=False):
        own = {peak: remarks[peak] for peak in part["peak_ms"].tolist() if peak in remarks}
        store.db.execute(
            "INSERT INTO events VALUES (?, ?, ?, ?)",
            (station, slot, compressor.compress(part.tobytes()), json.dumps(own) if own else ""),
        )


def chunks(
    store: Store, station: int, start_ms: int, end_ms: int
) -> Iterator[tuple[Events, Remarks]]:
    """The events that peak in the range, about ten days at a time."""
    slots = slots_within(start_ms, end_ms)
    provenance.require_current(store, station, slots)
    for events, remarks in _of_slots(store, station, slots):
        yield _within(events, start_ms, end_ms), remarks


def rated(store: Store, station: int, start_ms: int, end_ms: int) -> Events:
    """The few that have levels of their own: trains, aircraft and high-energy impulses."""

    def of_slots(slots: range) -> Events:
        parts = [np.zeros(0, EVENT)]
        for events, _ in _of_slots(store, station, slots):
            is_blast = events["flags"] & EventFlag.HIGH_ENERGY != 0
            parts.append(events[np.isin(events["source"], [TRAIN, AIRCRAFT]) | is_blast])
        return np.concatenate(parts)

    slots = slots_within(start_ms, end_ms)
    provenance.require_current(store, station, slots)
    if store.kept is None:
        return _within(of_slots(slots), start_ms, end_ms)
    found = pages.kept(store, "rated events", station, slots, of_slots)
    data = bytearray().join(_within(own, start_ms, end_ms).tobytes() for own in found)
    return np.frombuffer(data, EVENT)


def _within(events: Events, start_ms: int, end_ms: int) -> Events:
    first, stop = np.searchsorted(events["peak_ms"], [start_ms, end_ms])
    return events[first:stop]


def _of_slots(store: Store, station: int, slots: range) -> Iterator[tuple[Events, Remarks]]:
    cursor = store.db.execute(
        f"SELECT data, remarks FROM events WHERE {_IN_SLOTS} ORDER BY slot",
        (station, slots.start, slots.stop),
    )
    decompressor = zstandard.ZstdDecompressor()
    while rows := cursor.fetchmany(_SLOTS_AT_ONCE):
        events = np.frombuffer(bytearray().join(decompressor.decompress(r[0]) for r in rows), EVENT)
        remarks = {int(k): v for _, text in rows if text for k, v in json.loads(text).items()}
        yield events, remarks


def read(store: Store, station: int, start_ms: int, end_ms: int) -> tuple[Events, Remarks]:
    parts = list(chunks(store, station, start_ms, end_ms))
    if len(parts) == 1:
        return parts[0]
    events = np.concatenate([np.zeros(0, EVENT), *(events for events, _ in parts)])
    return events, {peak: remark for _, remarks in parts for peak, remark in remarks.items()}


def find_event(store: Store, station: Station, identity: str) -> tuple[np.void, dict[str, Any]]:
    peak_ms = parse_event_id(identity)
    events, remarks = read(store, station.key, peak_ms, peak_ms + 1000)
    if not len(events):
        raise InputError(f"{station.id} has no event {identity}; `events` lists them")
    return events[0], remarks.get(int(events[0]["peak_ms"]), {})
