"""A digest of each slot's records, whatever blocks hold them.

Only adding records and retention lift a seal, so deriving again cannot hide a lost block.
"""

import hashlib
from collections.abc import Iterable

import numpy as np

from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS
from noisecore.records import MISSING, Records


def digest_of(records: Records) -> bytes:
    """The same for any order of the columns, and with or without those that are empty."""
    is_filled = (records.codes != MISSING).any(axis=0)
    names = sorted(name for name, filled in zip(records.names, is_filled, strict=True) if filled)
    digest = hashlib.sha256(f"{len(records)} {','.join(names)}\n".encode())
    for values, kind in (
        (records.start_ms, "<i8"),
        (records.duration_ms, "<u4"),
        (records.flags, "<u2"),
        (records.with_names(names).codes.T, "<i2"),
    ):
        digest.update(np.ascontiguousarray(values, kind).data)
    return digest.digest()


def read(store: Store, station: int, slots: range) -> dict[int, bytes]:
    sql = "SELECT slot, digest FROM seals WHERE station = ? AND slot >= ? AND slot < ?"
    return dict(store.db.execute(sql, (station, slots.start, slots.stop)))


def missing(store: Store, station: int, slots: range) -> list[int]:
    """The slots that have records and no seal."""
    rows = store.db.execute(
        "SELECT DISTINCT slot FROM blocks b WHERE station = ?1 AND slot >= ?2 AND slot < ?3"
        " AND NOT EXISTS (SELECT 1 FROM seals WHERE station = ?1 AND slot = b.slot)",
        (station, slots.start, slots.stop),
    )
    return [slot for (slot,) in rows]


def add_missing(store: Store, station: int, slots: range, stored: Records) -> None:
    """Seal those of the slots whose records have changed. `stored` holds all that they have."""
    for slot in missing(store, station, slots):
        first, stop = stored.start_ms.searchsorted([slot * SLOT_MS, (slot + 1) * SLOT_MS])
        digest = digest_of(stored[first:stop])
        store.db.execute("INSERT INTO seals VALUES (?, ?, ?)", (station, slot, digest))


def lift(store: Store, station: int, slots: Iterable[int]) -> None:
    store.db.executemany(
        "DELETE FROM seals WHERE station = ? AND slot = ?", ((station, slot) for slot in slots)
    )
