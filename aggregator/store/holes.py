"""The holes in a live station's records that nothing has yet filled or explained."""

from aggregator.store import progress
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS
from aggregator.store.stations import Station

Span = tuple[int, int]


def read(store: Store, station: Station) -> list[Span] | None:
    """None if they have never been followed, as in the store of an earlier release."""
    saved = progress.get(store, f"holes/{station.id}")
    return None if saved is None else [(start_ms, end_ms) for start_ms, end_ms in saved]


def write(store: Store, station: Station, spans: list[Span]) -> None:
    progress.put(store, f"holes/{station.id}", spans)


def between_blocks(store: Store, station: Station, from_ms: int) -> list[Span]:
    """Those that end where a block begins that the station itself sent."""
    rows = store.db.execute(
        """SELECT reached_ms, start_ms FROM (
            SELECT start_ms, import_id, max(end_ms) OVER (ORDER BY slot, start_ms
                ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS reached_ms
            FROM blocks WHERE station = ? AND slot >= ?)
        WHERE reached_ms < start_ms AND import_id IS NULL""",
        (station.key, from_ms // SLOT_MS),
    )
    return rows.fetchall()


def imported(store: Store, station: Station, start_ms: int, end_ms: int) -> list[Span]:
    sql = "SELECT start_ms, end_ms FROM imports WHERE station = ? AND end_ms > ? AND start_ms < ?"
    return store.db.execute(sql, (station.key, start_ms, end_ms)).fetchall()


def without(spans: list[Span], taken: list[Span]) -> list[Span]:
    for first_ms, last_ms in taken:
        parts = ((a, min(b, first_ms)) for a, b in spans), ((max(a, last_ms), b) for a, b in spans)
        spans = sorted((a, b) for side in parts for a, b in side if a < b)
    return spans
