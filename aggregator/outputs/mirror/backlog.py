"""The slots that wait to be copied, and the indicators that depend on them."""

from collections.abc import Iterable
from typing import NamedTuple

from aggregator.outputs.mirror.ledger import Scope, Span
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS
from aggregator.store.stations import Station, site_calendar
from noisecore.times import DAY_MS, HOUR_MS

# A live station's latest slots are derived again whenever it sends.
_LIVE_SLOTS = 6
_LIVE_AT_ONCE, _OLD_AT_ONCE = 200, 24


class Waiting(NamedTuple):
    serial: int
    station: int
    slot: int


def is_live(slot: int, now_ms: int) -> bool:
    return slot >= now_ms // SLOT_MS - _LIVE_SLOTS


def take(store: Store, now_ms: int) -> list[Waiting]:
    """Live slots in turn, and a few others, the latest change first: neither kind can starve."""
    select, edge = "SELECT serial, station, slot FROM unmirrored", now_ms // SLOT_MS - _LIVE_SLOTS
    # Naming the stations lets the index find the live slots among millions.
    live = store.db.execute(
        f"{select} WHERE station IN (SELECT id FROM stations) AND slot >= ?"
        " ORDER BY +serial LIMIT ?",
        (edge, _LIVE_AT_ONCE),
    ).fetchall()
    old = store.db.execute(
        f"{select} WHERE slot < ? ORDER BY serial DESC LIMIT ?", (edge, _OLD_AT_ONCE)
    ).fetchall()
    return [Waiting(*row) for row in live + old]


def confirm(store: Store, copied: Iterable[Waiting]) -> None:
    """A slot that was derived again meanwhile has another serial, and stays."""
    with store.writing():
        store.db.executemany(
            "DELETE FROM unmirrored WHERE serial = ?", ((w.serial,) for w in copied)
        )


def count(store: Store) -> int:
    return int(store.value("SELECT count(*) FROM unmirrored"))


def held_slots(store: Store, station: Station) -> list[int]:
    sql = (
        "SELECT slot FROM rollups WHERE station = ?1 AND unfiltered = 0"
        f" UNION SELECT time_ms / {SLOT_MS} FROM weather WHERE station = ?1"
    )
    return [slot for (slot,) in store.db.execute(sql, (station.key,))]


def add(store: Store, station: Station, slots: Iterable[int]) -> None:
    rows = [(station.key, slot) for slot in sorted(slots)]
    with store.writing():
        store.db.executemany("INSERT OR IGNORE INTO unmirrored VALUES (NULL, ?, ?)", rows)


def dependents(station: Station, slot: int) -> set[Scope]:
    calendar, scopes = site_calendar(station), set()
    for instant_ms in (slot * SLOT_MS, (slot + 1) * SLOT_MS - 1):
        day = calendar.day_of(instant_ms)
        # An hour, period or day that holds the instant began between these two.
        first_ms = min(calendar.day_start(day), instant_ms - HOUR_MS)
        for utc_day in range(first_ms // DAY_MS, instant_ms // DAY_MS + 1):
            scopes.add(Scope(station.id, Span.DAY, utc_day))
        scopes.add(Scope(station.id, Span.YEAR, day.year))
    return scopes


def has_old(store: Store, now_ms: int) -> bool:
    return any(not is_live(waiting.slot, now_ms) for waiting in take(store, now_ms))
