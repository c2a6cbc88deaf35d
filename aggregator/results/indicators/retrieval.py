"""Summaries of any range, cut at any instants: rollups where they fit, raw records elsewhere."""

import numpy as np

from aggregator.deriving.analysis import analyse, gather
from aggregator.model.totals import Summaries
from aggregator.store import rollups, stations
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS, slots_within
from aggregator.store.stations import Station
from noisecore.arrays import Ints


def summaries_between(
    store: Store, station: Station, edges_ms: Ints, *, unfiltered: bool = False
) -> Summaries:
    """Summaries from the first edge to the last, none of which lies across an edge."""
    start_ms, end_ms = int(edges_ms[0]), int(edges_ms[-1])
    whole = rollups.read(store, station.key, slots_within(start_ms, end_ms), unfiltered=unfiltered)
    cut_slots = edges_ms[edges_ms % SLOT_MS != 0] // SLOT_MS
    is_cut = np.isin(whole.totals["start_ms"] // SLOT_MS, cut_slots)
    if not is_cut.any():
        return whole
    parts = [whole.select(np.flatnonzero(~is_cut))]
    stored = stations.by_key(store, station.key)
    for slot in (whole.totals["start_ms"][is_cut] // SLOT_MS).tolist():
        within_ms = max(slot * SLOT_MS, start_ms), min((slot + 1) * SLOT_MS, end_ms)
        analysis = analyse(gather(store, stored, range(slot, slot + 1)))
        parts.append(
            analysis.summaries(np.unique(np.clip(edges_ms, *within_ms)), unfiltered=unfiltered)
        )
    return Summaries.join(parts)
