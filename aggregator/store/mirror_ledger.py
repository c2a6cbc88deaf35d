"""What the mirror has sent, and which indicators it has yet to send.

It is a file of its own, so that its many writes never wait for ingest or hold ingest up.
"""

import json
import sqlite3
from collections.abc import Iterable
from contextlib import AbstractContextManager
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

FILE_NAME = "mirror.sqlite"
_SCHEMA = """
PRAGMA journal_mode = WAL;
CREATE TABLE IF NOT EXISTS sent (
    station TEXT, span TEXT, number INTEGER, series TEXT, filling INTEGER, footprint BLOB,
    PRIMARY KEY (station, span, number, series)
);
CREATE TABLE IF NOT EXISTS due (
    station TEXT, span TEXT, number INTEGER, due_ms INTEGER, PRIMARY KEY (station, span, number)
) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS due_by_time ON due (due_ms);
CREATE TABLE IF NOT EXISTS notes (key TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID;
"""
_IN_SCOPE = "station = ? AND span = ? AND number = ?"


class Span(StrEnum):
    SLOT = "slot"
    #: Of UTC, so that a change of zone or scheme moves no instant from one scope to another.
    DAY = "day"
    YEAR = "year"
    #: The verdicts on the days and nights that begin on a day of UTC.
    PERIODS = "periods"
    #: Those on the weeks and the long term of a year.
    POOLED = "pooled"


class Scope(NamedTuple):
    """Points that are made afresh together."""

    station_id: str
    span: Span
    number: int


class LedgerFile:
    """Changes take effect on leaving `with ledger.writing()`."""

    def __init__(self, data_dir: Path) -> None:
        self.db = sqlite3.connect(data_dir / FILE_NAME, timeout=30)
        self.db.executescript(_SCHEMA)

    def close(self) -> None:
        self.db.close()

    def writing(self) -> AbstractContextManager[object]:
        return self.db

    def get(self, key: str, default: Any = None) -> Any:
        row = self.db.execute("SELECT value FROM notes WHERE key = ?", (key,)).fetchone()
        return default if row is None else json.loads(row[0])

    def put(self, key: str, value: object) -> None:
        self.db.execute("INSERT OR REPLACE INTO notes VALUES (?, ?)", (key, json.dumps(value)))

    @property
    def filling(self) -> int:
        """Counts the refills. What was sent before the latest may not be on the server."""
        return int(self.get("filling", 0))

    def packed(self, scope: Scope) -> list[tuple[str, int, bytes]]:
        """Each series that was sent, with the filling in which it was, and its footprint."""
        sql = f"SELECT series, filling, footprint FROM sent WHERE {_IN_SCOPE}"
        return self.db.execute(sql, scope).fetchall()

    def put_packed(self, scope: Scope, series: str, footprint: bytes) -> None:
        row = (*scope, series, self.filling, footprint)
        self.db.execute("INSERT OR REPLACE INTO sent VALUES (?, ?, ?, ?, ?, ?)", row)

    def forget(self, scope: Scope, series: str) -> None:
        self.db.execute(f"DELETE FROM sent WHERE {_IN_SCOPE} AND series = ?", (*scope, series))

    def take_sent(self, other: "LedgerFile", station_id: str) -> None:
        sent = other.db.execute("SELECT * FROM sent WHERE station = ?", (station_id,))
        self.db.executemany("INSERT OR REPLACE INTO sent VALUES (?, ?, ?, ?, ?, ?)", sent)

    def doubt_everything(self) -> None:
        self.put("filling", self.filling + 1)

    def doubt(self, station_id: str) -> None:
        self.db.execute("UPDATE sent SET filling = -1 WHERE station = ?", (station_id,))

    def station_ids(self) -> set[str]:
        return {name for (name,) in self.db.execute("SELECT DISTINCT station FROM sent")}

    def numbers(self, station_id: str, span: Span) -> list[int]:
        sql = "SELECT DISTINCT number FROM sent WHERE station = ? AND span = ?"
        return [number for (number,) in self.db.execute(sql, (station_id, span))]

    def schedule(self, scope: Scope, due_ms: int) -> None:
        self.db.execute(
            "INSERT INTO due VALUES (?, ?, ?, ?)"
            " ON CONFLICT DO UPDATE SET due_ms = min(due_ms, excluded.due_ms)",
            (*scope, due_ms),
        )

    def due(self, by_ms: int, most: int) -> list[Scope]:
        sql = "SELECT station, span, number FROM due WHERE due_ms <= ? ORDER BY due_ms LIMIT ?"
        rows = self.db.execute(sql, (by_ms, most))
        return [Scope(station_id, Span(span), number) for station_id, span, number in rows]

    def settle(self, scopes: Iterable[Scope]) -> None:
        self.db.executemany(f"DELETE FROM due WHERE {_IN_SCOPE}", scopes)
