"""A look into a store that neither makes, migrates nor waits for it."""

import sqlite3
from contextlib import closing
from pathlib import Path

from aggregator.store.database import FILE_NAME


def station_ids(data_dir: Path) -> list[str]:
    """Empty if there is no store that can be read."""
    # A read-only connection would leave the write-ahead log's files behind.
    address = f"{(data_dir / FILE_NAME).absolute().as_uri()}?mode=rw"
    try:
        with closing(sqlite3.connect(address, uri=True, timeout=0.2)) as db:
            return [name for (name,) in db.execute("SELECT name FROM stations ORDER BY name")]
    except sqlite3.Error:
        return []
