"""Copying a store that may not be writable, with what lies in its write-ahead log."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from aggregator.store.database import FILE_NAME, Store, require_known, require_present
from aggregator.store.faults import Fault, fault_of
from noisecore.errors import InputError, NoisewatchError
from noisecore.migration import MigrationError
from noisecore.scratch import scratch_folder

_PAGES_AT_ONCE = 4096
_UNWRITABLE = Fault.FULL, Fault.READ_ONLY, Fault.FORBIDDEN, Fault.FAILING


def is_unwritable(error: Exception, data_dir: Path) -> bool:
    """Whether a copy on another disk may do what failed."""
    return isinstance(error, MigrationError) or fault_of(error, data_dir / FILE_NAME) in _UNWRITABLE


def copy_store(data_dir: Path, folder: Path) -> None:
    """One snapshot, at the version that it has. Nothing is asked of the original but reading."""
    path = require_present(data_dir)
    with closing(sqlite3.connect(path, timeout=120, isolation_level=None)) as db:
        try:
            # One read transaction is one snapshot, and holds up no writer.
            db.execute("BEGIN")
            require_known(db, path)
        except sqlite3.OperationalError as error:
            if not is_unwritable(error, data_dir):
                raise
        else:
            with closing(sqlite3.connect(folder / FILE_NAME)) as copy:
                # Between the steps, a signal can end it.
                db.backup(copy, pages=_PAGES_AT_ONCE, progress=lambda *_: None)
            return
    _copy_files(path, folder)
    with closing(sqlite3.connect(folder / FILE_NAME)) as copy:
        require_known(copy, path)
        copy.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def _files(path: Path) -> list[Path]:
    return [file for file in (path, path.with_name(f"{path.name}-wal")) if file.exists()]


def _copy_files(path: Path, folder: Path) -> None:
    """SQLite reads the log through an index that it must write, and `immutable` skips the log."""

    def state() -> dict[Path, tuple[int, int]]:
        return {file: (file.stat().st_size, file.stat().st_mtime_ns) for file in _files(path)}

    before = state()
    for file in before:
        shutil.copyfile(file, folder / file.name)
    if state() != before:
        raise NoisewatchError(f"{path} changed while it was copied; try again, as its owner")


@contextmanager
def working_copy(data_dir: Path, parent: Path | None = None) -> Iterator[Store]:
    """A copy to answer from. It refuses changes, which would vanish with it."""
    with scratch_folder(parent) as folder:
        needed_bytes = sum(file.stat().st_size for file in _files(data_dir / FILE_NAME))
        if shutil.disk_usage(folder).free < needed_bytes:
            raise InputError(
                f"{data_dir} cannot be written, and {folder.parents[1]} lacks the"
                f" {needed_bytes / 1e6:.0f} MB for a working copy; `noisewatch backup` it to"
                " another disk, and use that"
            )
        copy_store(data_dir, folder)
        with Store(folder) as store:
            store.data_dir = data_dir
            store.db.execute("PRAGMA synchronous = OFF")
            store.db.execute("PRAGMA query_only = ON")
            yield store


@contextmanager
def deriving_in(copy: Store) -> Iterator[None]:
    copy.db.execute("PRAGMA query_only = OFF")
    try:
        yield
    finally:
        copy.db.execute("PRAGMA query_only = ON")
