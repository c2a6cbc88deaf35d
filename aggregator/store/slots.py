"""Slots: the UTC quarters of an hour by which records are stored and rolled up.

Every time zone is a whole number of them from UTC, so one set of rollups serves all zones and
period schemes.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from aggregator.model import rules
from aggregator.store import provenance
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
    sql = (
        "SELECT id FROM stations"
        " WHERE rules != ? OR EXISTS (SELECT 1 FROM stale WHERE station = stations.id)"
    )
    return [station for (station,) in store.db.execute(sql, (rules.RULES_VERSION,))]


def take_stale(store: Store, station: int, most: int, *, newest: bool = False) -> range:
    """Remove and return the earliest run of stale slots. Derive it in the same transaction."""
    provenance.adopt_rules(store, station)
    order, step = ("DESC", -1) if newest else ("ASC", 1)
    sql = f"SELECT slot FROM stale WHERE station = ? ORDER BY slot {order} LIMIT ?"
    slots = [slot for (slot,) in store.db.execute(sql, (station, most))]
    unbroken = [slot for i, slot in enumerate(slots) if slot == slots[0] + step * i]
    if not unbroken:
        return range(0)
    run = range(min(unbroken), max(unbroken) + 1)
    store.db.execute(
        "DELETE FROM stale WHERE station = ? AND slot >= ? AND slot < ?",
        (station, run.start, run.stop),
    )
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
    """With those that a change of the rules is about to make stale."""
    rows = "SELECT slot FROM stale WHERE station = ?1"
    if provenance.follows_other_rules(store, station):
        rows += " UNION SELECT slot FROM rollups WHERE station = ?1"
    return int(store.value(f"SELECT count(*) FROM ({rows})", (station,)))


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
