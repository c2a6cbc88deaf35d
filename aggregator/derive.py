"""Keeps what is derived in step with the raw records.

A stale slot is always made afresh from its records, never patched, so the order in which they came
cannot matter.
"""

import numpy as np

from aggregator import validity
from aggregator.indicators.summary import summarise
from aggregator.store import blocks, rollups, slots
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS
from aggregator.store.stations import Station

# Short enough that a transaction never holds up ingest for long.
_SLOTS_AT_ONCE = 96


def refresh(store: Store, station: Station) -> None:
    """Bring the station up to date."""
    while slots.is_stale(store, station.key):
        refresh_some(store, station)


def refresh_some(store: Store, station: Station) -> None:
    """Derive the earliest run of stale slots, up to a day of them."""
    with store.writing():
        run = slots.take_stale(store, station.key, _SLOTS_AT_ONCE)
        if not run:
            return
        blocks.repack(store, station.key, run)
        edges_ms = np.arange(run.start, run.stop + 1) * SLOT_MS
        records = blocks.read(store, station.key, run.start * SLOT_MS, run.stop * SLOT_MS)
        rollups.replace(store, station.key, run, summarise(validity.valid(records), edges_ms))
