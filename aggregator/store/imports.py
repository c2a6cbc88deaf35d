"""The imports of each station, to which its imported blocks belong."""

from collections.abc import Sequence
from typing import NamedTuple

from aggregator.store import seals
from aggregator.store.database import Store
from aggregator.store.slots import mark_stale, slots_within


class Import(NamedTuple):
    id: int
    imported_ms: int
    start_ms: int
    end_ms: int
    records: int
    #: One name a line.
    files: str


_COLUMNS = ", ".join(Import._fields)


def listing(store: Store, station: int) -> list[Import]:
    """Oldest first."""
    sql = f"SELECT {_COLUMNS} FROM imports WHERE station = ? ORDER BY id"
    return list(map(Import._make, store.db.execute(sql, (station,))))


def add(
    store: Store,
    station: int,
    files: Sequence[str],
    now_ms: int,
    span_ms: tuple[int, int],
    records: int,
) -> int:
    sql = "INSERT INTO imports VALUES (NULL, ?, ?, ?, ?, ?, ?) RETURNING id"
    return int(store.value(sql, (station, "\n".join(files), now_ms, *span_ms, records)))


def remove(store: Store, station: int, import_id: int) -> Import | None:
    """Delete it with its blocks, and return what it was."""
    which = station, import_id
    sql = f"DELETE FROM imports WHERE station = ? AND id = ? RETURNING {_COLUMNS}"
    if not (found := store.db.execute(sql, which).fetchall()):
        return None
    deleted = store.db.execute(
        "DELETE FROM blocks WHERE station = ? AND import_id = ? RETURNING slot, start_ms, end_ms",
        which,
    ).fetchall()
    seals.lift(store, station, {slot for slot, _, _ in deleted})
    mark_stale(store, station, {s for _, *span in deleted for s in slots_within(*span)})
    return Import._make(found[0])
