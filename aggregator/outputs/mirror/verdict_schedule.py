"""When verdicts are due. They are costly, so: when a period ends, or its inputs change after."""

import hashlib
from collections.abc import Iterable

from aggregator.model.schemes import REFERENCE
from aggregator.outputs.mirror.ledger import Ledger, Scope, Span
from aggregator.outputs.mirror.verdict_points import period_edges
from aggregator.store import log
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS
from aggregator.store.stations import Station, site_calendar
from noisecore.times import DAY_MS, LATEST_MS, MINUTE_MS

# The last records of a period are still on their way when it ends.
_GRACE_MS = 2 * MINUTE_MS
# What is marked of a source on one day may bear on any other.
_FAR_REACHING = ("mark", "undo")


def ended_ms(ledger: Ledger, station: Station) -> int:
    """The end of the last period that is judged."""
    return int(ledger.get(f"judged {station.id}", [0])[0])


def dependents(ledger: Ledger, station: Station, slot: int) -> set[Scope]:
    """None while the slot's period runs: `survey` brings that up when it ends."""
    start_ms = slot * SLOT_MS
    if start_ms >= ended_ms(ledger, station):
        return set()
    began_ms = max(ms for ms in period_edges(station, start_ms, start_ms + 1) if ms <= start_ms)
    return _scopes(station, [began_ms // DAY_MS])


def survey(store: Store, ledger: Ledger, station: Station, now_ms: int) -> None:
    """Notice what derives nothing: the end of a period, a declaration, a mark, other settings."""
    key, by_ms = f"judged {station.id}", now_ms - _GRACE_MS
    edge_ms = max(ms for ms in period_edges(station, by_ms, by_ms + 1) if ms <= by_ms)
    settings = hashlib.sha256(f"{station.zone.key} {station.site!r}".encode()).hexdigest()
    last_edge_ms, last_id, last_settings = ledger.get(key, (0, 0, None))
    newest_id = log.newest_id(store, station.key)
    spans_ms = []
    # A log that has shrunk belongs to a restored store.
    if settings != last_settings or newest_id < last_id:
        spans_ms.append((0, LATEST_MS))
    elif newest_id > last_id:
        spans_ms += [
            (0, LATEST_MS) if kind in _FAR_REACHING else (start_ms, end_ms)
            for kind, start_ms, end_ms in log.spans_after(store, station.key, last_id)
            if kind in _FAR_REACHING or start_ms < edge_ms
        ]
    if edge_ms != last_edge_ms:
        spans_ms.append((min(edge_ms, last_edge_ms), max(edge_ms, last_edge_ms)))
    if spans_ms:
        known = {*ledger.numbers(station.id, Span.DAY), *ledger.numbers(station.id, Span.PERIODS)}
        # A night may have begun on the day before its records.
        days = [
            day
            for day in known | {day - 1 for day in known}
            if any(first // DAY_MS - 1 <= day <= last // DAY_MS for first, last in spans_ms)
        ]
        for scope in _scopes(station, days):
            ledger.schedule(scope, now_ms)
    if (edge_ms, newest_id, settings) != (last_edge_ms, last_id, last_settings):
        ledger.put(key, (edge_ms, newest_id, settings))


def _scopes(station: Station, utc_days: Iterable[int]) -> set[Scope]:
    calendar, scopes = site_calendar(station, REFERENCE), set()
    for day in utc_days:
        scopes.add(Scope(station.id, Span.PERIODS, day))
        for instant_ms in (day * DAY_MS, (day + 1) * DAY_MS - 1):
            scopes.add(Scope(station.id, Span.POOLED, calendar.day_of(instant_ms).year))
    return scopes
