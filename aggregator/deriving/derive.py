"""Keeps what is derived in step with its inputs.

A stale slot is always made afresh, never patched, so the order in which its inputs came cannot
matter. Events reach across slots, so its neighbours are made afresh with it.
"""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from aggregator.deriving.analysis import Inputs, analyse, gather
from aggregator.deriving.events.inputs import reach_slots
from aggregator.model.details import Impulses, Minutes
from aggregator.model.event import Events, Remarks
from aggregator.model.totals import Summaries
from aggregator.store import blocks, details, events, rollups, seals, slots, stations, unmirrored
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS
from aggregator.store.stations import Station
from noisecore.times import LATEST_MS

_SLOTS_AT_ONCE = 96
_WORKERS = 2
# Where records are as narrow as this, twice the slots fit in memory, with less overhead.
_NARROW_BYTES_A_SLOT = 4096
# Short enough that a transaction never holds up ingest for long.
_TRANSACTION_S = 0.4


@dataclass(frozen=True)
class _Results:
    slots: range
    summaries: Summaries
    differences: Summaries
    minutes: Minutes
    impulses: Impulses
    events: Events
    remarks: Remarks


def refresh(
    store: Store, station: Station, progress: Callable[[float], None] = lambda _: None
) -> None:
    """Bring the station up to date, as far as it was stale when this began."""
    total = left = slots.count_stale(store, station.key)
    derive_some = _refresh_in_threads if total > _SLOTS_AT_ONCE else refresh_some
    while left > 0 and (done := derive_some(store, station)):
        left -= done
        progress(min(1 - left / total, 1))


def refresh_some(store: Store, station: Station) -> int:
    """Derive the earliest run of stale slots, up to a day of them, and say how many."""
    with store.writing():
        stale, inputs = _take(store, station, _SLOTS_AT_ONCE)
        if inputs:
            _write(store, station, _derive(inputs))
    return stale


def _refresh_in_threads(store: Store, station: Station) -> int:
    """As `refresh_some`, for several runs. This thread reads and writes, while others calculate."""
    done, end_s = 0, time.monotonic() + _TRANSACTION_S
    running: deque[Future[_Results]] = deque()
    with store.writing(), ThreadPoolExecutor(_WORKERS) as pool:
        while not done or time.monotonic() < end_s:
            stale, inputs = _take(store, station, _slots_at_once(store, station))
            if not inputs:
                break
            done += stale
            running.append(pool.submit(_derive, inputs))
            if len(running) > _WORKERS:
                _write(store, station, running.popleft().result())
        for future in running:
            _write(store, station, future.result())
    return done


def _slots_at_once(store: Store, station: Station) -> int:
    most = 2 * _SLOTS_AT_ONCE
    size_bytes = slots.stale_bytes(store, station.key, most)
    return most if size_bytes < most * _NARROW_BYTES_A_SLOT else _SLOTS_AT_ONCE


def _take(store: Store, station: Station, most: int) -> tuple[int, Inputs | None]:
    stale = slots.take_stale(store, station.key, most)
    if not stale:
        return 0, None
    # Whoever derives, it is by the settings in the store.
    station = stations.by_key(store, station.key)
    blocks.repack(store, station.key, stale)
    margin = reach_slots(store, station)
    inputs = gather(store, station, range(stale.start - margin, stale.stop + margin))
    seals.add_missing(store, station.key, stale, inputs.stored)
    return len(stale), inputs


def _derive(inputs: Inputs) -> _Results:
    analysis, run = analyse(inputs), inputs.slots
    edges_ms = np.arange(run.start, run.stop + 1) * SLOT_MS
    return _Results(
        run,
        analysis.summaries(edges_ms),
        analysis.differences(edges_ms),
        analysis.minutes(),
        analysis.impulses,
        analysis.events,
        analysis.remarks,
    )


def _write(store: Store, station: Station, results: _Results) -> None:
    key, run = station.key, results.slots
    rollups.replace(store, key, run, results.summaries)
    rollups.replace(store, key, run, results.differences, unfiltered=True)
    details.replace(store, key, run, results.minutes, results.impulses)
    events.replace(store, key, run, results.events, results.remarks)
    unmirrored.renew(store, key, run)


def invalidate(store: Store, station: Station, start_ms: int = 0, end_ms: int = LATEST_MS) -> None:
    """Have this range derived again, whatever is stored for it."""
    with store.writing():
        slots.mark_range_stale(store, station.key, start_ms, end_ms)
        slots.mark_derived_stale(store, station.key, slots.slots_within(start_ms, end_ms))
