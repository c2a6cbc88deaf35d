"""Small values that the mirror and the scheduler remember between runs."""

import json
from typing import Any

from aggregator.store.database import Store


def get(store: Store, key: str, default: Any = None) -> Any:
    text = store.value("SELECT value FROM progress WHERE key = ?", (key,))
    return default if text is None else json.loads(text)


def put(store: Store, key: str, value: object) -> None:
    store.db.execute("INSERT OR REPLACE INTO progress VALUES (?, ?)", (key, json.dumps(value)))
