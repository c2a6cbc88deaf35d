"""The spool's way back from a release on trial, which may have migrated or ruined it.

A copy is made before. On return it takes the spool's place, and what was measured meanwhile is
handed to salvage, which reads entries without their file.
"""

import hashlib
import json
import logging
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from noisecore.files import flush, write_whole
from station.spool import salvage
from station.spool.entry import scan
from station.spool.file import FILE_NAME, VERSION

log = logging.getLogger(__name__)

_COPY, _DRAFT = "spool.before", "spool.draft"
#: The spool that the release left, for inspection.
_TRIED = "spool.tried"


def make(data_dir: Path) -> None:
    """While no station runs."""
    discard(data_dir)
    for path in _each(data_dir, FILE_NAME):
        draft = path.with_name(_DRAFT)
        with closing(sqlite3.connect(path)) as spool, closing(sqlite3.connect(draft)) as copy:
            spool.backup(copy)
        draft.rename(path.with_name(_COPY))
        flush(path.parent)


def discard(data_dir: Path) -> None:
    for name in (f"{_COPY}*", f"{_DRAFT}*", _TRIED):
        for path in _each(data_dir, name):
            path.unlink()


def put_back(data_dir: Path) -> None:
    """If it is cut short, it can be done again."""
    for copy in _each(data_dir, _COPY):
        path = copy.with_name(FILE_NAME)
        _clear_away(path, copy)
        copy.rename(path)
        flush(path.parent)


def leave_newer(data_dir: Path) -> None:
    """With no copy: a spool that this version cannot open is sent again from its entries."""
    for path in _each(data_dir, FILE_NAME):
        with suppress(sqlite3.Error), closing(sqlite3.connect(path)) as spool:
            if spool.execute("PRAGMA user_version").fetchone()[0] <= VERSION:
                continue
        _clear_away(path, None)


def _clear_away(path: Path, copy: Path | None) -> None:
    if path.exists():
        try:
            _rescue(path, copy)
            path.rename(path.with_name(_TRIED))
        except (sqlite3.Error, OSError) as error:
            log.error("cannot read the spool that the release left (%s); it is salvaged", error)
            salvage.set_aside(path)
    for suffix in ("-wal", "-shm"):
        path.with_name(path.name + suffix).unlink(missing_ok=True)


def _rescue(path: Path, copy: Path | None) -> None:
    known = {hashlib.sha256(frame).digest() for frame in _frames(copy)} if copy else set()
    fresh = [frame for frame in _frames(path) if hashlib.sha256(frame).digest() not in known]
    if fresh:
        write_whole(salvage.name_for(path, time.time_ns()), b"".join(fresh), 0o640)
    if copy:
        with suppress(sqlite3.Error, ValueError, TypeError):
            _carry_state(path, copy)


def _frames(path: Path) -> Iterator[bytes]:
    """From whatever tables it has."""
    with closing(sqlite3.connect(path)) as db:
        for (name,) in db.execute("SELECT name FROM sqlite_schema WHERE type = 'table'").fetchall():
            quoted = name.replace('"', '""')
            for row in db.execute(f'SELECT * FROM "{quoted}"'):
                blobs = (value for value in row if isinstance(value, bytes))
                yield from (entry.pack() for blob in blobs for entry in scan(blob))


def _carry_state(path: Path, copy: Path) -> None:
    """It says where the records end. The copy's would declare the trial's time a gap."""
    with closing(sqlite3.connect(path)) as tried, closing(sqlite3.connect(copy)) as db, db:
        before = dict(db.execute("SELECT key, value FROM state"))
        for key, text in tried.execute("SELECT key, value FROM state"):
            if type(json.loads(text)) is type(json.loads(before.get(key, text))):
                db.execute("INSERT OR REPLACE INTO state VALUES (?, ?)", (key, text))


def _each(data_dir: Path, name: str) -> list[Path]:
    """A card has a spool for each id that it has had."""
    return [*data_dir.glob(name), *data_dir.glob(f"spools/*/{name}")]
