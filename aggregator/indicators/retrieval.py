"""Summaries of any range, cut at any instants: rollups where they fit, raw records elsewhere."""

import numpy as np

from aggregator import validity
from aggregator.indicators.summary import Summaries, summarise
from aggregator.store import blocks, rollups
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS, slots_within
from aggregator.store.stations import Station
from noisecore.arrays import Ints


def summaries_between(store: Store, station: Station, edges_ms: Ints) -> Summaries:
    """Summaries from the first edge to the last, none of which lies across an edge."""
    start_ms, end_ms = int(edges_ms[0]), int(edges_ms[-1])
    whole = rollups.read(store, station.key, slots_within(start_ms, end_ms))
    cut_slots = edges_ms[edges_ms % SLOT_MS != 0] // SLOT_MS
    is_cut = np.isin(whole.totals["start_ms"] // SLOT_MS, cut_slots)
    if not is_cut.any():
        return whole
    parts = [whole.select(np.flatnonzero(~is_cut))]
    for slot_ms in whole.totals["start_ms"][is_cut].tolist():
        first_ms, last_ms = max(slot_ms, start_ms), min(slot_ms + SLOT_MS, end_ms)
        records = blocks.read(store, station.key, first_ms, last_ms)
        parts.append(
            summarise(validity.valid(records), np.unique(np.clip(edges_ms, first_ms, last_ms)))
        )
    return Summaries.join(parts)
