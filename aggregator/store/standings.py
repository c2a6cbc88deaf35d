"""Each site's figures for the network's overview, kept with what they rest on."""

import json
from dataclasses import dataclass
from typing import Any

from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS

_SELECT = f"""
    SELECT s.id, coalesce(k.revisions, 0), (SELECT max(id) FROM log WHERE station = s.id),
        EXISTS (SELECT 1 FROM stale WHERE station = s.id AND slot < k.settled_ms / {SLOT_MS}),
        coalesce(k.tried_ms, 0), k.figures
    FROM stations s LEFT JOIN standings k ON k.station = s.id"""


@dataclass(frozen=True)
class Kept:
    #: How often results that had been settled were derived again.
    revisions: int
    newest_log_id: int | None
    #: Results that had been settled are about to be derived again.
    is_stale: bool
    tried_ms: int
    figures: dict[str, Any] | None


def every(store: Store) -> dict[int, Kept]:
    return {key: _kept(*rest) for key, *rest in store.db.execute(_SELECT)}


def read(store: Store, station: int) -> Kept:
    return _kept(*store.db.execute(f"{_SELECT} WHERE s.id = ?", (station,)).fetchone()[1:])


def _kept(revisions: int, log_id: int | None, stale: int, tried_ms: int, text: str | None) -> Kept:
    return Kept(revisions, log_id, bool(stale), tried_ms, json.loads(text) if text else None)


def begin(store: Store, station: int, settled_ms: int, now_ms: int) -> None:
    """Before the figures are worked out, so that no change in the meantime goes uncounted."""
    store.db.execute(
        "INSERT INTO standings (station, settled_ms, tried_ms) VALUES (?1, ?2, ?3)"
        " ON CONFLICT DO UPDATE SET settled_ms = ?2, tried_ms = ?3",
        (station, settled_ms, now_ms),
    )


def keep(store: Store, station: int, figures: dict[str, Any]) -> None:
    sql = "UPDATE standings SET figures = ? WHERE station = ?"
    store.db.execute(sql, (json.dumps(figures), station))


def note_derived(store: Store, station: int, slots: range) -> None:
    sql = "UPDATE standings SET revisions = revisions + 1 WHERE station = ? AND settled_ms > ?"
    store.db.execute(sql, (station, slots.start * SLOT_MS))
