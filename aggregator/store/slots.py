"""Slots: the UTC quarters of an hour by which records are stored and rolled up.

Every time zone is a whole number of them from UTC, so one set of rollups serves all zones and
period schemes.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from aggregator.store.database import Store
from noisecore.records import MAX_DURATION_MS, Records

SLOT_MS = 900_000


def slots_within(start_ms: int, end_ms: int) -> range:
    """The slots that [start_ms, end_ms) reaches into."""
    return range(start_ms // SLOT_MS, -(-end_ms // SLOT_MS))


def split_by_slot(records: Records) -> Iterator[Records]:
    if not len(records):
        return
    cuts = [0, *(np.flatnonzero(np.diff(records.start_ms // SLOT_MS)) + 1).tolist(), len(records)]
    for first, stop in pairwise(cuts):
        yield records[first:stop]


def mark_stale(store: Store, station: int, slots: Iterable[int]) -> None:
    store.db.executemany(
        "INSERT OR IGNORE INTO stale VALUES (?, ?)", ((station, slot) for slot in slots)
    )


def stale_stations(store: Store) -> list[int]:
    sql = "SELECT id FROM stations WHERE EXISTS (SELECT 1 FROM stale WHERE station = stations.id)"
    return [station for (station,) in store.db.execute(sql)]


def take_stale(store: Store, station: int, most: int) -> range:
    """Remove and return the earliest run of stale slots. Derive it in the same transaction."""
    sql = "SELECT slot FROM stale WHERE station = ? ORDER BY slot LIMIT ?"
    slots = [slot for (slot,) in store.db.execute(sql, (station, most))]
    if not slots:
        return range(0)
    run = range(slots[0], slots[0] + sum(slot == slots[0] + i for i, slot in enumerate(slots)))
    store.db.execute("DELETE FROM stale WHERE station = ? AND slot < ?", (station, run.stop))
    return run


def mark_range_stale(store: Store, station: int, start_ms: int, end_ms: int) -> None:
    """For a change that is not to records, and so matters only where there are some."""
    within = slots_within(start_ms, end_ms)
    held = store.db.execute(
        "SELECT slot * ?4, max(end_ms) FROM blocks WHERE station = ?1 AND slot >= ?2 AND slot < ?3"
        " GROUP BY slot",
        (station, within.start - MAX_DURATION_MS // SLOT_MS, within.stop, SLOT_MS),
    )
    slots = {slot for span_ms in held.fetchall() for slot in slots_within(*span_ms)}
    mark_stale(store, station, (slot for slot in slots if slot in within))


def count_stale(store: Store, station: int) -> int:
    return int(store.value("SELECT count(*) FROM stale WHERE station = ?", (station,)))


def count_all_stale(store: Store) -> int:
    return int(store.value("SELECT count(*) FROM stale"))


def stale_within(store: Store, station: int, slots: range) -> list[int]:
    sql = "SELECT slot FROM stale WHERE station = ? AND slot >= ? AND slot < ?"
    return [slot for (slot,) in store.db.execute(sql, (station, slots.start, slots.stop))]


def stale_bytes(store: Store, station: int, most: int) -> float:
    """The size of the records in the earliest stale slots."""
    sql = (
        "SELECT total(length(data)) FROM blocks WHERE station = ?1 AND slot IN"
        " (SELECT slot FROM stale WHERE station = ?1 ORDER BY slot LIMIT ?2)"
    )
    return float(store.value(sql, (station, most)))


def mark_derived_stale(store: Store, station: int, slots: range) -> None:
    """Those that have results, even if their records are gone."""
    store.db.execute(
        "INSERT OR IGNORE INTO stale SELECT station, slot FROM rollups"
        " WHERE station = ? AND NOT unfiltered AND slot >= ? AND slot < ?",
        (station, slots.start, slots.stop),
    )
