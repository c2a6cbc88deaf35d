"""The spool on disk: a queue in SQLite."""

import json
import sqlite3
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from noisecore.errors import FormatError
from noisecore.migration import Migration, latest_version, migrate
from station.spool import kept
from station.spool.entry import Entry, Kind, unpack

FILE_NAME = "spool.sqlite"
#: To add one, append it here and make the same change in the schema below. Salvage reads frames
#: without their file, so a new layout of a frame takes a new magic number instead.
MIGRATIONS: tuple[Migration, ...] = (
    # 2: confirmed entries are kept.
    Migration([kept.TABLE]),
)
VERSION = latest_version(MIGRATIONS)
_PAGE_BYTES = kept.PAGE_BYTES
_NO_ROOM_FOR_INDEX = sqlite3.SQLITE_IOERR_SHMOPEN, sqlite3.SQLITE_IOERR_SHMSIZE
_SCHEMA = f"""
    PRAGMA page_size = {_PAGE_BYTES};
    PRAGMA journal_mode = WAL;
    BEGIN;
    CREATE TABLE entries (
        id INTEGER PRIMARY KEY,
        kind INTEGER NOT NULL,
        records INTEGER NOT NULL,
        frame BLOB NOT NULL
    );
    CREATE INDEX entries_by_kind ON entries (kind, id, records);
    CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
    {kept.TABLE};
    PRAGMA user_version = {VERSION};
    COMMIT;
"""


class SpoolFile:
    """Damage raises `sqlite3.DatabaseError` or `FormatError`, and never `MigrationError`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._open("NORMAL")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode not in _NO_ROOM_FOR_INDEX:
                raise
            # Unshared, the log's index is kept in memory, and so the backlog can still be sent.
            self._open("EXCLUSIVE")

    def _open(self, locking: str) -> None:
        self._db = sqlite3.connect(self.path, isolation_level=None)
        self.kept = kept.Kept(self._db)
        try:
            self._db.execute(f"PRAGMA locking_mode = {locking}")
            self._prepare()
        except BaseException:
            self._db.close()
            raise

    def close(self) -> None:
        self._db.close()

    def write(
        self,
        entries: Mapping[int, Entry],
        removed: Collection[int],
        state: Mapping[str, object],
        confirmed: Collection[int] = (),
        keep_records: int = 0,
    ) -> None:
        """One transaction, on the disk when this returns.

        Removals alone are not flushed: if a power cut undoes them, entries are merely sent again.
        Those of the removed that are `confirmed` join the newest `keep_records` that are kept.
        """
        with self._writing(durable=bool(entries or state)):
            if confirmed:
                self.kept.add(confirmed, keep_records)
            self._db.executemany("DELETE FROM entries WHERE id = ?", ((each,) for each in removed))
            self._db.executemany(
                "INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?)",
                ((key, entry.kind, entry.count, entry.pack()) for key, entry in entries.items()),
            )
            self._db.executemany(
                "INSERT OR REPLACE INTO state VALUES (?, ?)",
                ((key, json.dumps(value)) for key, value in state.items()),
            )

    def drop_kept(self, most: int) -> int:
        with self._writing(durable=False):
            return self.kept.drop_oldest(most)

    def state(self) -> dict[str, Any]:
        try:
            return {key: json.loads(text) for key, text in self._db.execute("SELECT * FROM state")}
        except (ValueError, TypeError) as error:
            raise FormatError("the spool's state is damaged") from error

    def last_id(self) -> int:
        return int(self._db.execute("SELECT coalesce(max(id), 0) FROM entries").fetchone()[0])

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
        sql = "SELECT CAST(frame AS BLOB) FROM entries WHERE id = ?"
        row = self._db.execute(sql, (entry_id,)).fetchone()
        return unpack(row[0] if row else b"")

    def records_waiting(self, kind: Kind) -> int:
        sql = "SELECT total(records) FROM entries WHERE kind = ?"
        return int(self._db.execute(sql, (kind,)).fetchone()[0])

    def used_bytes(self) -> int:
        return (self._pragma("page_count") - self._pragma("freelist_count")) * _PAGE_BYTES

    def _prepare(self) -> None:
        if not self._pragma("user_version"):
            self._db.executescript(_SCHEMA)
        migrate(self._db, self.path, "spool", MIGRATIONS)
        # Removed entries are zeroed where that costs no extra write, so salvage revives few.
        self._db.execute("PRAGMA secure_delete = FAST")
        # A queue reads few pages twice.
        self._db.execute("PRAGMA cache_size = 64")
        self._db.execute("PRAGMA wal_autocheckpoint = 250")

    def _pragma(self, name: str) -> int:
        return int(self._db.execute(f"PRAGMA {name}").fetchone()[0])

    @contextmanager
    def _writing(self, *, durable: bool) -> Iterator[None]:
        self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
        self._db.execute("BEGIN IMMEDIATE")
        with self._db:
            yield
