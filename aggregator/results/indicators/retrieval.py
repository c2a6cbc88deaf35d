"""Summaries of any range, cut at any instants: rollups where they fit, raw records elsewhere."""

from collections.abc import Iterator

import numpy as np

from aggregator.model.calendar import By
from aggregator.model.totals import Summaries
from aggregator.store import rollups, stations
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS, slots_within
from aggregator.store.stations import Station
from noisecore.arrays import Ints
from noisecore.errors import InputError
from noisecore.times import HOUR_MS, to_text

# Neighbours share their margins. Half a day of records at a time keeps the memory small.
_SLOTS_AT_ONCE = 48
# A logger's minute may be a second or two long.
_LONGER_BY = 1.1


def summaries_between(
    store: Store,
    station: Station,
    edges_ms: Ints,
    *,
    unfiltered: bool = False,
    by_source: bool = True,
) -> Summaries:
    """Summaries from the first edge to the last, none of which lies across an edge.

    Without `by_source` no events are looked for, and the sources' shares must not be used.
    """
    start_ms, end_ms = int(edges_ms[0]), int(edges_ms[-1])
    whole = rollups.read(store, station.key, slots_within(start_ms, end_ms), unfiltered=unfiltered)
    cut_slots = edges_ms[edges_ms % SLOT_MS != 0] // SLOT_MS
    is_cut = np.isin(whole.totals["start_ms"] // SLOT_MS, cut_slots)
    if not is_cut.any():
        return whole
    from aggregator.deriving.analysis import analyse, gather, summaries_of_total

    parts = [whole.select(np.flatnonzero(~is_cut))]
    stored = stations.by_key(store, station.key)
    for run in _runs(whole.totals["start_ms"][is_cut] // SLOT_MS):
        within_ms = max(run.start * SLOT_MS, start_ms), min(run.stop * SLOT_MS, end_ms)
        cuts_ms = np.unique(np.clip(np.append(edges_ms, np.array(run) * SLOT_MS), *within_ms))
        inputs = gather(store, stored, run)
        if by_source:
            parts.append(analyse(inputs).summaries(cuts_ms, unfiltered=unfiltered))
        else:
            parts.append(summaries_of_total(inputs, cuts_ms, unfiltered=unfiltered))
    return Summaries.join(parts)


def refuse_longer_records(station: Station, summaries: Summaries, by: By) -> None:
    """An hour's level, repeated for each of its minutes, would pass for sixty measurements."""
    if not by.part_of_hour_ms:
        return
    totals = summaries.totals
    longer = totals[totals["laeq_interval_ms"] > _LONGER_BY * by.part_of_hour_ms]
    if len(longer):
        longest_ms = longer["laeq_interval_ms"].max()
        fitting = By.HOUR if longest_ms <= _LONGER_BY * HOUR_MS else By.DAY
        fitting = By.QUARTER_HOUR if longest_ms <= _LONGER_BY * SLOT_MS else fitting
        raise InputError(
            f"{station.id} has records of {longest_ms / 1000:g} s from"
            f" {to_text(longer['start_ms'][0], station.zone)}, which cannot be divided --by {by};"
            f" use --by {fitting}, or leave them out with --from and --to"
        )


def _runs(slots: Ints) -> Iterator[range]:
    for run in np.split(slots, np.flatnonzero(np.diff(slots) != 1) + 1):
        stop = int(run[-1]) + 1
        for first in range(int(run[0]), stop, _SLOTS_AT_ONCE):
            yield range(first, min(first + _SLOTS_AT_ONCE, stop))
