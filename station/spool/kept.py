"""Confirmed entries, kept in the spool's file for an aggregator that comes back from a backup.

They are only appended and removed from the front, and have no index, to spare the card. Their age
is counted in records, so that no wrong clock can expire them.
"""

import sqlite3
from collections.abc import Collection
from typing import NamedTuple

from noisecore.errors import FormatError
from noisecore.flags import Flag
from station.spool.entry import Entry, Kind, unpack

#: `position` and `until_bytes` are running totals of records and of room, this entry included.
TABLE = """CREATE TABLE kept (
    position INTEGER PRIMARY KEY,
    until_bytes INTEGER NOT NULL,
    start_ms INTEGER,
    end_ms INTEGER,
    frame BLOB NOT NULL
)"""
PAGE_BYTES = 4096
_ROW_BYTES = 32
# Expiry waits for this many, so that it frees whole pages.
_EXPIRED_AT_ONCE = 600


class Place(NamedTuple):
    position: int
    #: None for a note, and for records whose time is not to be trusted.
    start_ms: int | None
    end_ms: int | None


class Kept:
    """What changes it belongs in a transaction of the caller's."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def add(self, entry_ids: Collection[int], most_records: int) -> None:
        position, until_bytes = self._end("DESC")
        for entry_id in sorted(entry_ids):
            sql = "SELECT CAST(frame AS BLOB) FROM entries WHERE id = ?"
            for (frame,) in self._db.execute(sql, (entry_id,)).fetchall():
                entry = unpack(frame)
                position += max(entry.count, 1)
                until_bytes += _room_bytes(len(frame))
                row = position, until_bytes, *_span_ms(entry), frame
                self._db.execute("INSERT INTO kept VALUES (?, ?, ?, ?, ?)", row)
        if self._end("ASC")[0] < position - most_records - _EXPIRED_AT_ONCE:
            self._db.execute("DELETE FROM kept WHERE position <= ?", (position - most_records,))

    def drop_oldest(self, most: int) -> int:
        oldest = "SELECT position FROM kept ORDER BY position LIMIT ?"
        return self._db.execute(f"DELETE FROM kept WHERE position IN ({oldest})", (most,)).rowcount

    def last_position(self) -> int:
        return self._end("DESC")[0]

    def size_bytes(self) -> int:
        return self._end("DESC")[1] - self._end("ASC")[1]

    def places(self, after: int, until: int, most: int) -> list[Place]:
        rows = self._db.execute(
            "SELECT position, start_ms, end_ms FROM kept WHERE position > ? AND position <= ?"
            " ORDER BY position LIMIT ?",
            (after, until, most),
        )
        return [Place(*row) for row in rows]

    def get(self, position: int) -> Entry | None:
        sql = "SELECT CAST(frame AS BLOB) FROM kept WHERE position = ?"
        row = self._db.execute(sql, (position,)).fetchone()
        return unpack(row[0]) if row else None

    def _end(self, order: str) -> tuple[int, int]:
        sql = f"SELECT position, until_bytes FROM kept ORDER BY position {order} LIMIT 1"
        position, until_bytes = self._db.execute(sql).fetchone() or (0, 0)
        if not (isinstance(position, int) and isinstance(until_bytes, int)):
            raise FormatError("the spool's confirmed entries are damaged")
        return position, until_bytes


def _room_bytes(frame_bytes: int) -> int:
    """A row's share of its page."""
    row_bytes = frame_bytes + _ROW_BYTES
    return PAGE_BYTES // (PAGE_BYTES // row_bytes) if row_bytes < PAGE_BYTES else row_bytes


def _span_ms(entry: Entry) -> tuple[int | None, int | None]:
    if entry.kind is not Kind.RECORDS or (records := entry.records).has(Flag.CLOCK_UNSYNCED).any():
        return None, None
    return int(records.start_ms[0]), int(records.end_ms[-1])
