"""Deriving again in memory, and comparing with what is stored."""

import json
from collections.abc import Iterator

import numpy as np
import zstandard
from numpy.typing import NDArray

from aggregator.deriving.analysis import Analysis, analyse, gather
from aggregator.deriving.events.inputs import reach_slots
from aggregator.model.totals import Summaries
from aggregator.store import details, events, provenance, rollups
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS, stale_within
from aggregator.store.stations import Station

# Sums differ in their last digits between processors, and with the length of the run.
_TOLERANCE = 1e-5


def waiting_slots(store: Store, station: Station, slots: range) -> set[int]:
    """Those whose results are about to be derived again, and so need not agree yet."""
    if provenance.follows_other_rules(store, station.key):
        return set(slots)
    margin = reach_slots(store, station)
    stale = stale_within(store, station.key, range(slots.start - margin, slots.stop + margin))
    near = {each for slot in stale for each in range(slot - margin, slot + margin + 1)}
    return near.intersection(slots)


def differing_slots(store: Store, station: Station, slots: range) -> Iterator[tuple[int, str]]:
    """Each slot whose stored results do not follow from its inputs, with what is wrong."""
    analysis = analyse(gather(store, station, slots))
    edges_ms = np.arange(slots.start, slots.stop + 1) * SLOT_MS
    filtered = _by_slot(analysis.summaries(edges_ms))
    variants = {False: filtered, True: filtered | _by_slot(analysis.differences(edges_ms))}
    minutes = analysis.minutes()
    for slot in slots:
        span_ms = slot * SLOT_MS, (slot + 1) * SLOT_MS
        try:
            agrees = {
                "levels": all(
                    _same_rollup(
                        fresh.get(slot),
                        rollups.read(store, station.key, range(slot, slot + 1), unfiltered=variant),
                    )
                    for variant, fresh in variants.items()
                ),
                "events": _same_events(store, station, analysis, slot),
                "minutes": _same(
                    _own(minutes, "start_ms", slot), details.minutes(store, station.key, *span_ms)
                ),
                "impulses": _same(
                    _own(analysis.impulses, "time_ms", slot),
                    details.impulses(store, station.key, *span_ms),
                ),
            }
        except provenance.OutdatedResultsError:
            continue
        except (ValueError, TypeError, zstandard.ZstdError):
            yield slot, "the stored results are unreadable"
            continue
        if wrong := [name for name, same in agrees.items() if not same]:
            yield slot, f"the stored {', '.join(wrong)} do not follow from the records"


def _by_slot(summaries: Summaries) -> dict[int, Summaries]:
    slots = (summaries.totals["start_ms"] // SLOT_MS).tolist()
    return {slot: summaries.select(np.array([index])) for index, slot in enumerate(slots)}


def _same_rollup(fresh: Summaries | None, stored: Summaries) -> bool:
    if fresh is None:
        return not len(stored.totals)
    return _same(fresh.totals, stored.totals) and np.array_equal(
        fresh.histograms[0], stored.histograms[0]
    )


def _same_events(store: Store, station: Station, analysis: Analysis, slot: int) -> bool:
    stored, remarks = events.read(store, station.key, slot * SLOT_MS, (slot + 1) * SLOT_MS)
    fresh = _own(analysis.events, "peak_ms", slot)
    return _same(fresh, stored) and all(
        json.dumps(analysis.remarks.get(peak_ms)) == json.dumps(remarks.get(peak_ms))
        for peak_ms in fresh["peak_ms"].tolist()
    )


def _own(rows: NDArray[np.void], time: str, slot: int) -> NDArray[np.void]:
    return rows[np.flatnonzero(rows[time] // SLOT_MS == slot)]


def _same(fresh: NDArray[np.void], stored: NDArray[np.void]) -> bool:
    if len(fresh) != len(stored):
        return False
    return fresh.tobytes() == stored.tobytes() or all(
        np.allclose(fresh[name], stored[name], _TOLERANCE, _TOLERANCE, equal_nan=True)
        if fresh[name].dtype.kind == "f"
        else np.array_equal(fresh[name], stored[name])
        for name in fresh.dtype.names or ()
    )
