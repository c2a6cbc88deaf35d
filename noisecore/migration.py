"""Brings an SQLite file of an earlier release to today's version, whole or not at all."""

import logging
import shutil
import sqlite3
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from noisecore.errors import InputError, NoisewatchError

log = logging.getLogger(__name__)

_SPARE_BYTES = 2**18
_DAMAGE = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB
_REMEDIES = {
    sqlite3.SQLITE_BUSY: "another program is writing to it, so try again",
    sqlite3.SQLITE_FULL: "free some room on its disk",
    sqlite3.SQLITE_READONLY: "run this once as its owner, or on a copy that can be written",
}


class MigrationError(NoisewatchError):
    """The file is as it was, and is not known to be damaged."""


@dataclass(frozen=True)
class Migration:
    """From one version to the next. The first of a list leads from version 1 to 2."""

    #: Single statements, or functions of the connection. None may commit, as `executescript` does.
    actions: Sequence[str | Callable[[sqlite3.Connection], object]]
    #: The tables whose rows it writes anew or indexes. Adding a column does neither.
    rewrites: Sequence[str] = ()


def latest_version(migrations: Sequence[Migration]) -> int:
    return 1 + len(migrations)


def migrate(db: sqlite3.Connection, path: Path, kind: str, migrations: Sequence[Migration]) -> None:
    """All steps share one transaction, so a kill or a failure leaves the version that was there.

    `kind` is what messages call the file. Damage raises `sqlite3.DatabaseError`.
    """
    if not _pending(db, path, kind, migrations):
        return
    latest = latest_version(migrations)
    try:
        db.execute("PRAGMA synchronous = FULL")
        db.execute("BEGIN IMMEDIATE")
        with db:
            # Another process may have done it while this one waited for the lock.
            if pending := _pending(db, path, kind, migrations):
                _check_room(db, path, pending)
                for action in (action for step in pending for action in step.actions):
                    db.execute(action) if isinstance(action, str) else action(db)
                db.execute(f"PRAGMA user_version = {latest}")
                log.info("upgrading %s to %s version %d", path, kind, latest)
    # Whatever a step raises, the caller must not take it for damage.
    except Exception as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in _DAMAGE:
            raise
        remedy = _REMEDIES.get(code, "check its disk, or go on with the earlier release")
        cause = error if isinstance(error, NoisewatchError) else f"{error}; {remedy}"
        raise MigrationError(
            f"{path} cannot be upgraded to {kind} version {latest}, and is unchanged: {cause}"
        ) from error


def require_not_newer(
    db: sqlite3.Connection, path: Path, kind: str, migrations: Sequence[Migration]
) -> None:
    _pending(db, path, kind, migrations)


def _pending(
    db: sqlite3.Connection, path: Path, kind: str, migrations: Sequence[Migration]
) -> Sequence[Migration]:
    version: int = db.execute("PRAGMA user_version").fetchone()[0]
    if version > (latest := latest_version(migrations)):
        raise InputError(
            f"{path} has {kind} version {version}, and this release knows only up to {latest};"
            " upgrade noisewatch"
        )
    return migrations[max(version, 1) - 1 :]


def _check_room(db: sqlite3.Connection, path: Path, pending: Sequence[Migration]) -> None:
    """What is rewritten lies once in the write-ahead log, and then once more in the file."""
    tables = {table for step in pending for table in step.rewrites}
    needed_bytes = 2 * _size_bytes(db, tables) + _SPARE_BYTES
    if (free_bytes := shutil.disk_usage(path.parent).free) < needed_bytes:
        raise MigrationError(
            f"that takes {needed_bytes / 1e6:.1f} MB and its disk has {free_bytes / 1e6:.1f} MB"
            " free; free some room there"
        )


def _size_bytes(db: sqlite3.Connection, tables: set[str]) -> float:
    """With their indexes. Where SQLite is built without `dbstat`, the size of the whole file."""
    sql = (
        "SELECT total(pgsize) FROM dbstat"
        " WHERE name IN (SELECT name FROM sqlite_schema WHERE tbl_name = ?)"
    )
    try:
        return float(sum(db.execute(sql, (table,)).fetchone()[0] for table in tables))
    except sqlite3.OperationalError:
        whole = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        return float(db.execute(whole).fetchone()[0])
