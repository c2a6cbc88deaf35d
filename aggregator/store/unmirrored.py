"""The slots that have changed since they were last copied to InfluxDB."""

from collections.abc import Iterable
from typing import NamedTuple

from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS

_SELECT = "SELECT serial, station, slot FROM unmirrored"
_IN_SLOT = "WHERE station = ?1 AND slot = ?2"
_INPUTS = (
    f"SELECT id, start_ms, end_ms, length(data) FROM blocks {_IN_SLOT}",
    f"SELECT totals, rules FROM rollups {_IN_SLOT} AND unfiltered = 0",
    f"SELECT minutes FROM details {_IN_SLOT}",
    f"SELECT data, remarks FROM events {_IN_SLOT}",
    f"SELECT max(id) FROM log WHERE station = ?1 AND end_ms >= ?2 * {SLOT_MS}",
    "SELECT * FROM weather WHERE station = ?1"
    f" AND time_ms >= ?2 * {SLOT_MS} AND time_ms < (?2 + 1) * {SLOT_MS}",
)


class Waiting(NamedTuple):
    serial: int
    station: int
    slot: int


def renew(store: Store, station: int, slots: Iterable[int]) -> None:
    """Each gets a new serial, so that a copy which is under way does not settle it."""
    store.db.executemany(
        "INSERT OR REPLACE INTO unmirrored VALUES (NULL, ?, ?)", ((station, s) for s in slots)
    )


def add(store: Store, station: int, slots: Iterable[int]) -> None:
    """Those that wait already keep their place."""
    store.db.executemany(
        "INSERT OR IGNORE INTO unmirrored VALUES (NULL, ?, ?)", ((station, s) for s in slots)
    )


def since(store: Store, slot: int, most: int) -> list[Waiting]:
    """From this slot on, the longest waiting first."""
    # Naming the stations lets the index find the live slots among millions.
    rows = store.db.execute(
        f"{_SELECT} WHERE station IN (SELECT id FROM stations) AND slot >= ?"
        " ORDER BY +serial LIMIT ?",
        (slot, most),
    )
    return list(map(Waiting._make, rows))


def before(store: Store, slot: int, most: int) -> list[Waiting]:
    """The latest change first."""
    rows = store.db.execute(f"{_SELECT} WHERE slot < ? ORDER BY serial DESC LIMIT ?", (slot, most))
    return list(map(Waiting._make, rows))


def remove(store: Store, copied: Iterable[Waiting]) -> None:
    store.db.executemany("DELETE FROM unmirrored WHERE serial = ?", ((w.serial,) for w in copied))


def count(store: Store) -> int:
    return int(store.value("SELECT count(*) FROM unmirrored"))


def has_any(store: Store) -> bool:
    return bool(store.value("SELECT 1 FROM unmirrored LIMIT 1"))


def held_slots(store: Store, station: int) -> list[int]:
    """All of which there is something to copy."""
    sql = (
        "SELECT slot FROM rollups WHERE station = ?1 AND unfiltered = 0"
        f" UNION SELECT time_ms / {SLOT_MS} FROM weather WHERE station = ?1"
    )
    return [slot for (slot,) in store.db.execute(sql, (station,))]


def digest_of(store: Store, station: int, slot: int) -> int:
    """Of all that a slot's points are made from. It holds only within one process."""
    rows = (store.db.execute(sql, (station, slot)).fetchall() for sql in _INPUTS)
    return hash(tuple(map(tuple, rows)))
