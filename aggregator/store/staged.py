"""The temporary file in which an import waits, one block a slot."""

import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

from aggregator.store.slots import SLOT_MS
from noisecore import codec
from noisecore.records import MAX_DURATION_MS, Records


class StagedBlock(NamedTuple):
    start_ms: int
    end_ms: int
    records: int
    data: bytes


class StagedBlocks:
    def __init__(self) -> None:
        self._db = sqlite3.connect("")
        self._db.execute(
            "CREATE TABLE blocks (slot INTEGER PRIMARY KEY, start_ms, end_ms, records, data)"
        )

    def __iter__(self) -> Iterator[StagedBlock]:
        rows = self._db.execute("SELECT start_ms, end_ms, records, data FROM blocks")
        return map(StagedBlock._make, rows)

    def close(self) -> None:
        self._db.close()

    def extent(self) -> tuple[int, int, int] | None:
        """The start, the end and the number of all records."""
        start_ms, end_ms, total = self._db.execute(
            "SELECT min(start_ms), max(end_ms), sum(records) FROM blocks"
        ).fetchone()
        return (start_ms, end_ms, total) if total else None

    def near(self, start_ms: int, end_ms: int) -> list[tuple[int, Records]]:
        """With its slot, the block in whose slot the range starts, and each that reaches in."""
        slot = start_ms // SLOT_MS
        rows = self._db.execute(
            "SELECT slot, data FROM blocks WHERE slot BETWEEN ?1 AND ?2"
            " AND (slot = ?3 OR start_ms < ?4 AND end_ms > ?5)",
            (slot - MAX_DURATION_MS // SLOT_MS, end_ms // SLOT_MS, slot, end_ms, start_ms),
        )
        return [(other, codec.decode(data)) for other, data in rows]

    def put(self, records: Records) -> None:
        """They start in one slot, and take the place of what it had."""
        start_ms, end_ms = int(records.start_ms[0]), int(records.end_ms[-1])
        self._db.execute(
            "INSERT OR REPLACE INTO blocks VALUES (?, ?, ?, ?, ?)",
            (start_ms // SLOT_MS, start_ms, end_ms, len(records), codec.encode_readable(records)),
        )
