"""Small values that the mirror and the scheduler remember between runs."""

import json
from typing import Any

from aggregator.store.database import Store


def closed_key(station_id: str) -> str:
    """Of the end of the last period that was closed."""
    return f"closed {station_id}"


def get(store: Store, key: str, default: Any = None) -> Any:
    text = store.value("SELECT value FROM progress WHERE key = ?", (key,))
    return default if text is None else json.loads(text)


def put(store: Store, key: str, value: object) -> None:
    store.db.execute("INSERT OR REPLACE INTO progress VALUES (?, ?)", (key, json.dumps(value)))
