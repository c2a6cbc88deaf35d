"""The slots that wait to be copied, and the indicators that depend on them."""

from collections.abc import Iterable

from aggregator.outputs.mirror.ledger import Scope, Span
from aggregator.store import unmirrored
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS
from aggregator.store.stations import Station, site_calendar
from aggregator.store.unmirrored import Waiting
from noisecore.times import DAY_MS, HOUR_MS

# A live station's latest slots are derived again whenever it sends.
_LIVE_SLOTS = 6
_LIVE_AT_ONCE, _OLD_AT_ONCE = 200, 24


def is_live(slot: int, now_ms: int) -> bool:
    return slot >= now_ms // SLOT_MS - _LIVE_SLOTS


def take(store: Store, now_ms: int) -> list[Waiting]:
    """Live slots in turn, and a few others, the latest change first: neither kind can starve."""
    edge = now_ms // SLOT_MS - _LIVE_SLOTS
    live = unmirrored.since(store, edge, _LIVE_AT_ONCE)
    return live + unmirrored.before(store, edge, _OLD_AT_ONCE)


def confirm(store: Store, copied: Iterable[Waiting]) -> None:
    """A slot that was derived again meanwhile has another serial, and stays."""
    with store.writing():
        unmirrored.remove(store, copied)


def count(store: Store) -> int:
    return unmirrored.count(store)


def held_slots(store: Store, station: Station) -> list[int]:
    return unmirrored.held_slots(store, station.key)


def add(store: Store, station: Station, slots: Iterable[int]) -> None:
    with store.writing():
        unmirrored.add(store, station.key, sorted(slots))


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
