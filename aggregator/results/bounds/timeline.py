"""A station's slots side by side, around the range that is being judged."""

from dataclasses import dataclass

import numpy as np

from aggregator.model.event import SEPARATED
from aggregator.model.histogram import BIN_DB, Histogram
from aggregator.store import rollups
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS
from aggregator.store.stations import Station
from noisecore.arrays import Bools, Floats, Ints
from noisecore.decibels import to_energy
from noisecore.times import DAY_MS, to_datetime

#: What was measured this near is evidence of what a missing hour or day was like.
REACH_DAYS = 14
SLOTS_A_DAY = DAY_MS // SLOT_MS
_SLOTS_AT_ONCE = 32 * SLOTS_A_DAY
_FLOOR_SHARE = 0.05
_BIN_ENERGY = to_energy(BIN_DB)


@dataclass(frozen=True)
class Timeline:
    """Arrays by slot. An exposure is A-weighted energy times milliseconds, of the valid time."""

    first_slot: int
    valid_ms: Floats
    exposure: Floats
    #: By each of `SEPARATED`, as the classifier has shared it out.
    classified: dict[str, Floats]
    #: Whether all its valid time is fine enough to find events in.
    is_separable: Bools
    #: The part of the exposure that was there all the time, and so is no passage's.
    steady: Floats
    overload_ms: Floats
    #: The most of the exposure that can lie in the overloaded time.
    overloaded: Floats
    #: The local date, counted from the first, and the quarter of an hour by the local clock.
    day: Ints
    quarter: Ints

    def __len__(self) -> int:
        return len(self.valid_ms)

    @property
    def span_ms(self) -> tuple[int, int]:
        return self.first_slot * SLOT_MS, (self.first_slot + len(self)) * SLOT_MS

    def place_of(self, instants_ms: Ints) -> Ints:
        return np.clip(instants_ms // SLOT_MS - self.first_slot, 0, len(self) - 1)

    def within(self, start_ms: int, end_ms: int) -> slice:
        first, stop = start_ms // SLOT_MS, -(-end_ms // SLOT_MS)
        return slice(max(first - self.first_slot, 0), max(stop - self.first_slot, 0))


def read_timeline(
    store: Store, station: Station, start_ms: int, end_ms: int, *, with_steady: bool
) -> Timeline:
    """It reaches far enough beyond the range that no result depends on where the range ends."""
    reach = (REACH_DAYS + 2) * SLOTS_A_DAY
    slots = range(max(start_ms // SLOT_MS - reach, 0), end_ms // SLOT_MS + reach)
    names = ("valid_ms", "exposure", "separable_ms", "overload_ms")
    names += tuple(f"exposure_{source}" for source in SEPARATED)  # type: ignore[assignment]
    columns = {name: np.zeros(len(slots)) for name in (*names, "floor", "top")}
    for first in range(0, len(slots), _SLOTS_AT_ONCE):
        found = rollups.read(store, station.key, slots[first : first + _SLOTS_AT_ONCE])
        places = found.totals["start_ms"] // SLOT_MS - slots.start
        for name in names:
            columns[name][places] = found.totals[name]
        if with_steady:
            columns["floor"][places] = [_floor_energy(own) for own in found.histograms]
        for index in np.flatnonzero(found.totals["overload_ms"]).tolist():
            own = found.histograms[index]
            columns["top"][places[index]] = _BIN_ENERGY[int(own[0]) + len(own) - 2]
    valid_ms, exposure = columns["valid_ms"], columns["exposure"]
    is_separable = columns["separable_ms"] >= valid_ms - 1
    local_ms = _local_ms(station, slots)
    return Timeline(
        slots.start,
        valid_ms,
        exposure,
        {source: columns[f"exposure_{source}"] for source in SEPARATED},
        is_separable,
        # In a few valid minutes, one freight train could be all that there is.
        np.minimum(columns["floor"] * valid_ms, exposure)
        * (is_separable & (valid_ms > SLOT_MS / 2)),
        columns["overload_ms"],
        np.minimum(columns["top"] * columns["overload_ms"], exposure),
        local_ms // DAY_MS - local_ms[0] // DAY_MS,
        local_ms % DAY_MS // SLOT_MS,
    )


def _floor_energy(histogram: Histogram) -> float:
    if len(histogram) < 2:
        return 0.0
    cumulative = histogram[1:].cumsum(dtype=np.int64)
    return float(_BIN_ENERGY[histogram[0] + cumulative.searchsorted(_FLOOR_SHARE * cumulative[-1])])


def _local_ms(station: Station, slots: range) -> Ints:
    """The start of each slot on the wall clock, which is looked at once an hour."""
    offsets = (to_datetime(slot * SLOT_MS, station.zone).utcoffset() for slot in slots[::4])
    offsets_ms = [1000 * int(offset.total_seconds()) if offset else 0 for offset in offsets]
    starts_ms = np.arange(slots.start, slots.stop) * SLOT_MS
    return np.asarray(starts_ms + np.repeat(offsets_ms, 4)[: len(slots)])
