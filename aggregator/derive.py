"""Keeps what is derived in step with its inputs.

A stale slot is always made afresh, never patched, so the order in which its inputs came cannot
matter. Events reach across slots, so its neighbours are made afresh with it.
"""

from collections.abc import Callable

import numpy as np

from aggregator.events.inputs import reach_slots
from aggregator.store import blocks, details, events, rollups, slots, stations
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS
from aggregator.store.stations import Station
from noisecore.times import LATEST_MS

# Short enough that a transaction never holds up ingest for long.
_SLOTS_AT_ONCE = 96


def refresh(
    store: Store, station: Station, progress: Callable[[float], None] = lambda _: None
) -> None:
    """Bring the station up to date, as far as it was stale when this began."""
    total = left = slots.count_stale(store, station.key)
    while left > 0 and (done := refresh_some(store, station)):
        left -= done
        progress(1 - left / total)


def refresh_some(store: Store, station: Station) -> int:
    """Derive the earliest run of stale slots, up to a day of them, and say how many."""
    # Imported only when there is work, since SciPy would double the time of a plain query.
    from aggregator.analysis import analyse

    with store.writing():
        stale = slots.take_stale(store, station.key, _SLOTS_AT_ONCE)
        if not stale:
            return 0
        # Whoever derives, it is by the settings in the store.
        station = stations.by_key(store, station.key)
        blocks.repack(store, station.key, stale)
        blocks.seal(store, station.key, stale)
        margin = reach_slots(store, station)
        run = range(stale.start - margin, stale.stop + margin)
        analysis = analyse(store, station, run)
        edges_ms = np.arange(run.start, run.stop + 1) * SLOT_MS
        rollups.replace(store, station.key, run, analysis.summaries(edges_ms))
        rollups.replace(store, station.key, run, analysis.differences(edges_ms), unfiltered=True)
        details.replace(store, station.key, run, analysis.minutes(), analysis.impulses)
        events.replace(store, station.key, run, analysis.events, analysis.remarks)
        store.db.executemany(
            "INSERT OR REPLACE INTO unmirrored VALUES (NULL, ?, ?)",
            ((station.key, slot) for slot in run),
        )
    return len(stale)


def invalidate(store: Store, station: Station, start_ms: int = 0, end_ms: int = LATEST_MS) -> None:
    """Have this range derived again, whatever is stored for it."""
    with store.writing():
        slots.mark_range_stale(store, station.key, start_ms, end_ms)
        within = slots.slots_within(start_ms, end_ms)
        store.db.execute(
            "INSERT OR IGNORE INTO stale SELECT station, slot FROM rollups"
            " WHERE station = ? AND NOT unfiltered AND slot >= ? AND slot < ?",
            (station.key, within.start, within.stop),
        )
