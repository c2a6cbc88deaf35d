"""The spool: a queue in SQLite, from which only a receipt or the size cap removes anything."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from noisecore.errors import InputError
from station.spool.entry import Entry, Kind, unpack

FILE_NAME = "spool.sqlite"
VERSION = 1
_PAGE_BYTES = 4096
_SCHEMA = f"""
    PRAGMA page_size = {_PAGE_BYTES};
    PRAGMA journal_mode = WAL;
    BEGIN;
    CREATE TABLE entries (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        kind INTEGER NOT NULL,
        records INTEGER NOT NULL,
        frame BLOB NOT NULL
    );
    CREATE INDEX entries_by_kind ON entries (kind, id, records);
    CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
    PRAGMA user_version = {VERSION};
    COMMIT;
"""


class Spool:
    """Ids only ever rise. Damage raises `sqlite3.DatabaseError` or `FormatError`."""

    def __init__(self, data_dir: Path) -> None:
        self.path = data_dir / FILE_NAME
        self._db = sqlite3.connect(self.path, isolation_level=None)
        try:
            self._prepare()
        except BaseException:
            self._db.close()
            raise

    def close(self) -> None:
        self._db.close()

    def add(
        self,
        entries: Iterable[Entry],
        state: Mapping[str, object] | None = None,
        replacing: Sequence[int] = (),
    ) -> None:
        """One transaction, which is on the disk when this returns."""
        with self._writing(durable=True):
            self._delete(replacing)
            self._db.executemany(
                "INSERT INTO entries VALUES (NULL, ?, ?, ?)",
                ((entry.kind, entry.count, entry.pack()) for entry in entries),
            )
            self._db.executemany(
                "INSERT OR REPLACE INTO state VALUES (?, ?)",
                ((key, json.dumps(value)) for key, value in (state or {}).items()),
            )

    def remove(self, ids: Sequence[int]) -> None:
        """Not flushed: if a power cut undoes it, the entries are merely sent again."""
        with self._writing(durable=False):
            self._delete(ids)

    def state(self, key: str, default: Any = None) -> Any:
        row = self._db.execute("SELECT value FROM state WHERE key = ?", (key,)).fetchone()
        return default if row is None else json.loads(row[0])

    def index(
        self, kind: Kind, most: int, *, after: int = 0, newest_first: bool = False
    ) -> list[tuple[int, int]]:
        """The ids of entries, each with its number of records."""
        order = "DESC" if newest_first else "ASC"
        return self._db.execute(
            f"SELECT id, records FROM entries WHERE kind = ? AND id > ?"
            f" ORDER BY id {order} LIMIT ?",
            (kind, after, most),
        ).fetchall()

    def get(self, entry_id: int) -> Entry:
        row = self._db.execute("SELECT frame FROM entries WHERE id = ?", (entry_id,)).fetchone()
        return unpack(row[0] if row else b"")

    def is_empty(self) -> bool:
        """Apart from held records, which cannot be sent."""
        return not self.index(Kind.RECORDS, 1) and not self.index(Kind.NOTE, 1)

    def records_waiting(self, kind: Kind) -> int:
        sql = "SELECT total(records) FROM entries WHERE kind = ?"
        return int(self._db.execute(sql, (kind,)).fetchone()[0])

    def used_bytes(self) -> int:
        return (self._pragma("page_count") - self._pragma("freelist_count")) * _PAGE_BYTES

    def _prepare(self) -> None:
        version = self._pragma("user_version")
        if version > VERSION:
            raise InputError(f"{self.path} has spool version {version}; upgrade noisewatch")
        if not version:
            self._db.executescript(_SCHEMA)
        # Removed entries are zeroed where that costs no extra write, so salvage revives few.
        self._db.execute("PRAGMA secure_delete = FAST")
        self._db.execute("PRAGMA wal_autocheckpoint = 250")

    def _pragma(self, name: str) -> int:
        return int(self._db.execute(f"PRAGMA {name}").fetchone()[0])

    def _delete(self, ids: Sequence[int]) -> None:
        self._db.executemany("DELETE FROM entries WHERE id = ?", ((each,) for each in ids))

    @contextmanager
    def _writing(self, *, durable: bool) -> Iterator[None]:
        self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
        self._db.execute("BEGIN IMMEDIATE")
        with self._db:
            yield
