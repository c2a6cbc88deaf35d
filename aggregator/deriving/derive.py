"""Keeps what is derived in step with its inputs.

A stale slot is always made afresh, never patched, so the order in which its inputs came cannot
matter. Events reach across slots, so its neighbours are made afresh with it. When the rules
change, every slot is stale.
"""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from aggregator.model.details import Impulses, Minutes
from aggregator.model.event import Events, Remarks
from aggregator.model.totals import Summaries
from aggregator.store import (
    blocks,
    details,
    events,
    presence,
    provenance,
    rollups,
    seals,
    slots,
    standings,
    stations,
    unmirrored,
)
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS
from aggregator.store.stations import Station
from noisecore.errors import NoisewatchError
from noisecore.times import LATEST_MS

# Loaded when something is stale: a query of a store that is up to date starts sooner without.
if TYPE_CHECKING:
    from aggregator.deriving.analysis import Inputs

_SLOTS_AT_ONCE = 96
_WORKERS = 2
# Where records are as narrow as this, twice the slots fit in memory, with less overhead.
_NARROW_BYTES_A_SLOT = 4096
# Short enough that a transaction never holds up ingest for long.
_TRANSACTION_S = 0.4
# SQLite's lock has no queue, and whoever waits for it looks every tenth of a second.
_GIVE_WAY_EVERY_S, _GIVE_WAY_S = 2.0, 0.12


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
    if provenance.follows_other_rules(store, station.key):
        with store.writing():
            provenance.adopt_rules(store, station.key)
    total = left = slots.count_stale(store, station.key)
    derive_some = _refresh_in_threads if total > _SLOTS_AT_ONCE else refresh_some
    has_company, gave_way_s = presence.is_live(store, station.key), time.monotonic()
    while (left > 0 or is_remaking(store, station)) and (done := derive_some(store, station)):
        left -= done
        progress(min(1 - left / max(total, 1), 1))
        if has_company and time.monotonic() > gave_way_s + _GIVE_WAY_EVERY_S:
            time.sleep(_GIVE_WAY_S)
            gave_way_s = time.monotonic()
        # Each would undo the other's work for ever.
        if provenance.follows_other_rules(store, station.key):
            raise NoisewatchError(
                f"another release of noisewatch is deriving {station.id} by other rules; restart"
                " the aggregator, so that both are the same release"
            )


def is_remaking(store: Store, station: Station) -> bool:
    """Whether results of other rules remain. Work that can wait leaves them to the service."""
    return provenance.is_outdated(store, station.key)


def refresh_some(store: Store, station: Station) -> int:
    """Derive the earliest run of stale slots, up to a day of them, and say how many."""
    return _refresh_run(store, station, _SLOTS_AT_ONCE, newest=False)


def refresh_newest(store: Store, station: Station, most: int = _SLOTS_AT_ONCE) -> int:
    """As `refresh_some`, from the other end."""
    return _refresh_run(store, station, most, newest=True)


def _refresh_run(store: Store, station: Station, most: int, *, newest: bool) -> int:
    with store.writing():
        stale, inputs = _take(store, station, most, newest=newest)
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


def _take(
    store: Store, station: Station, most: int, *, newest: bool = False
) -> "tuple[int, Inputs | None]":
    stale = slots.take_stale(store, station.key, most, newest=newest)
    if not stale:
        return 0, None
    from aggregator.deriving.analysis import gather
    from aggregator.deriving.events.inputs import reach_slots

    # Whoever derives, it is by the settings in the store.
    station = stations.by_key(store, station.key)
    blocks.repack(store, station.key, stale)
    margin = reach_slots(store, station)
    inputs = gather(store, station, range(stale.start - margin, stale.stop + margin))
    seals.add_missing(store, station.key, stale, inputs.stored)
    return len(stale), inputs


def _derive(inputs: "Inputs") -> _Results:
    from aggregator.deriving.analysis import analyse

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
    standings.note_derived(store, key, run)


def invalidate(store: Store, station: Station, start_ms: int = 0, end_ms: int = LATEST_MS) -> None:
    """Have this range derived again, whatever is stored for it."""
    with store.writing():
        slots.mark_range_stale(store, station.key, start_ms, end_ms)
        slots.mark_derived_stale(store, station.key, slots.slots_within(start_ms, end_ms))
