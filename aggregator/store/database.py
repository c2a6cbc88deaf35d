"""Opening the store, and its transactions."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any, Self

from aggregator.store.faults import Fault, fault_of
from aggregator.store.migrations import MIGRATIONS
from noisecore.errors import InputError
from noisecore.migration import latest_version, migrate, require_not_newer

FILE_NAME = "noisewatch.sqlite"
VERSION = latest_version(MIGRATIONS)
_APPLICATION_ID = 0x4E575354


def require_present(data_dir: Path) -> Path:
    if not (path := data_dir / FILE_NAME).is_file():
        raise InputError(
            f"{data_dir} holds no noisewatch data; give the right folder with --data,"
            " or import something first"
        )
    return path


def require_known(db: sqlite3.Connection, path: Path) -> None:
    if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise InputError(f"{path} is not a noisewatch store; choose another folder")
    require_not_newer(db, path, "store", MIGRATIONS)


class Store:
    """One connection, for one thread. Any number of processes may have the store open."""

    def __init__(self, data_dir: Path, *, create: bool = False, wait_s: float = 120.0) -> None:
        self.data_dir = data_dir
        self.path = data_dir / FILE_NAME
        #: What has been read within `keeping()`.
        self.kept: dict[tuple[str, int, int], Any] | None = None
        if create:
            data_dir.mkdir(parents=True, exist_ok=True)
        else:
            require_present(data_dir)
        self.db = sqlite3.connect(self.path, timeout=wait_s, isolation_level=None)
        try:
            self._prepare()
        except BaseException:
            self.db.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.db.close()

    @property
    def in_transaction(self) -> bool:
        return self.db.in_transaction

    @contextmanager
    def writing(self) -> Iterator[None]:
        """All or nothing, and on disk when it ends. Within another, it joins that one."""
        yield from self._transaction("BEGIN IMMEDIATE")

    @contextmanager
    def reading(self) -> Iterator[None]:
        """One unchanging view, whatever others write meanwhile."""
        yield from self._transaction("BEGIN")

    @contextmanager
    def keeping(self) -> Iterator[None]:
        """As `reading`, with summaries and passages read only once, at some 100 MB a year."""
        before, self.kept = self.kept, {}
        try:
            with self.reading():
                yield
        finally:
            self.kept = before

    def value(self, sql: str, parameters: Sequence[object] = ()) -> Any:
        """The first column of the first row, or None."""
        row = self.db.execute(sql, parameters).fetchone()
        return None if row is None else row[0]

    def _transaction(self, begin: str) -> Iterator[None]:
        if self.db.in_transaction:
            yield
            return
        self.db.execute(begin)
        try:
            yield
            self.db.commit()
        except BaseException:
            self.db.rollback()
            raise

    def _prepare(self) -> None:
        try:
            is_new = not self.value("PRAGMA schema_version")
        except sqlite3.DatabaseError as error:
            fault = fault_of(error, self.path) or Fault.FAILING
            raise InputError(f"{fault.describe(self.path)} ({error})") from error
        if is_new:
            self._create()
        require_known(self.db, self.path)
        migrate(self.db, self.path, "store", MIGRATIONS)
        # A receipt promises that the records survive a power cut.
        self.db.execute("PRAGMA synchronous = FULL")
        self.db.execute("PRAGMA journal_size_limit = 67108864")

    def _create(self) -> None:
        self.db.execute("PRAGMA journal_mode = WAL")
        with self.writing():
            if self.value("PRAGMA schema_version"):
                return
            statement = ""
            for line in files(__package__).joinpath("schema.sql").read_text().splitlines(True):
                statement += line
                if sqlite3.complete_statement(statement):
                    self.db.execute(statement)
                    statement = ""
            self.db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            self.db.execute(f"PRAGMA user_version = {VERSION}")
