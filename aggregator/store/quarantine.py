"""What arrived but cannot count: unreadable messages, and records without a place in time."""

from collections.abc import Sequence

from aggregator.store.database import Store
from aggregator.store.overlay import compare
from noisecore import codec
from noisecore.records import Records

#: Rejected messages are all counted, but only this many are kept, so that they cannot fill a disk.
REJECTED_KEPT = 1000
_REJECTED_BYTES = 65536


def count(store: Store, name: str, amount: int = 1) -> None:
    if amount:
        store.db.execute(
            "INSERT INTO counters VALUES (?1, ?2) ON CONFLICT DO UPDATE SET value = value + ?2",
            (name, amount),
        )


def counters(store: Store) -> dict[str, int]:
    return dict(store.db.execute("SELECT name, value FROM counters ORDER BY name"))


def reject(store: Store, received_ms: int, topic: str, reason: str, payload: bytes) -> None:
    newest = store.value(
        "INSERT INTO rejected VALUES (NULL, ?, ?, ?, ?) RETURNING id",
        (received_ms, topic[:256], reason, payload[:_REJECTED_BYTES]),
    )
    store.db.execute("DELETE FROM rejected WHERE id <= ?", (newest - REJECTED_KEPT,))
    count(store, "messages_rejected")


def rejected(store: Store) -> list[tuple[int, str, str]]:
    """The time, topic and reason of each kept message, oldest first."""
    return store.db.execute(
        "SELECT received_ms, topic, reason FROM rejected ORDER BY id"
    ).fetchall()


def keep_unplaced(store: Store, station: int, records: Records, reason: str) -> int:
    """Keep those that are not kept already, and say how many that was."""
    if not len(records):
        return 0
    nearby = store.db.execute(
        "SELECT data FROM unplaced WHERE station = ? AND start_ms < ? AND end_ms > ?",
        (station, int(records.end_ms[-1]), int(records.start_ms[0])),
    )
    for (data,) in nearby.fetchall():
        comparison = compare(codec.decode(data), records)
        records = records[comparison.adds | comparison.conflicts]
    if len(records):
        store.db.execute(
            "INSERT INTO unplaced VALUES (?, ?, ?, ?, ?, ?)",
            (
                station,
                reason,
                int(records.start_ms[0]),
                int(records.end_ms[-1]),
                len(records),
                codec.encode_readable(records),
            ),
        )
    return len(records)


def unplaced(store: Store, station: int) -> list[tuple[str, Records]]:
    sql = "SELECT reason, data FROM unplaced WHERE station = ? ORDER BY start_ms"
    return [(reason, codec.decode(data)) for reason, data in store.db.execute(sql, (station,))]


def unplaced_count(store: Store, station: int) -> int:
    return int(store.value("SELECT total(records) FROM unplaced WHERE station = ?", (station,)))


def stations_with(store: Store, reason: str) -> list[int]:
    sql = "SELECT DISTINCT station FROM unplaced WHERE reason = ?"
    return [station for (station,) in store.db.execute(sql, (reason,))]


def has_any(store: Store, station: int, reasons: Sequence[str]) -> bool:
    sql = "SELECT 1 FROM unplaced WHERE station = ? AND reason = ? LIMIT 1"
    return any(store.value(sql, (station, reason)) for reason in reasons)


def earliest(store: Store, station: int, reason: str, most: int) -> list[tuple[int, Records]]:
    """Each batch with a number that holds within the transaction."""
    sql = (
        "SELECT rowid, data FROM unplaced WHERE station = ? AND reason = ? ORDER BY end_ms LIMIT ?"
    )
    rows = store.db.execute(sql, (station, reason, most))
    return [(number, codec.decode(data)) for number, data in rows]


def settle(store: Store, number: int, reason: str | None) -> None:
    """Keep a batch for another reason, or with None let go of one that has found its place."""
    if reason:
        store.db.execute("UPDATE unplaced SET reason = ? WHERE rowid = ?", (reason, number))
    else:
        store.db.execute("DELETE FROM unplaced WHERE rowid = ?", (number,))
