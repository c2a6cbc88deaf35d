"""Whether a store can be trusted with records."""

import sqlite3
from collections.abc import Callable
from pathlib import Path

from aggregator.store import quarantine
from aggregator.store.database import Store
from aggregator.store.faults import Fault, FaultError, is_full

_STEPS_BETWEEN_CALLS = 100_000


def identity(path: Path) -> tuple[int, int]:
    """SQLite goes on writing to a file that was deleted or moved, and says nothing."""
    try:
        found = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        raise FaultError(Fault.GONE, path) from None
    return found.st_dev, found.st_ino


def try_writing(store: Store) -> None:
    if is_full(store.path):
        raise FaultError(Fault.FULL, store.path)
    with store.writing():
        quarantine.count(store, "commits")


def check_pages(store: Store, should_stop: Callable[[], bool]) -> None:
    """It reads the whole file, and calls `should_stop` meanwhile."""
    store.db.set_progress_handler(should_stop, _STEPS_BETWEEN_CALLS)
    try:
        if store.value("PRAGMA quick_check(1)") != "ok":
            raise FaultError(Fault.DAMAGED, store.path)
    except sqlite3.OperationalError as error:
        if getattr(error, "sqlite_errorcode", None) != sqlite3.SQLITE_INTERRUPT:
            raise
    finally:
        store.db.set_progress_handler(None, 0)
