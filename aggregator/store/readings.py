"""Records as they are used: the one way from the raw ones to anything that shows a level."""

from dataclasses import replace

import numpy as np

from aggregator.store import blocks, checks, corrections
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.columns import steps_per_unit
from noisecore.flags import Flag
from noisecore.records import MISSING, Records


def read(store: Store, station: Station, start_ms: int, end_ms: int) -> Records:
    """As `blocks.read`, ready for use."""
    return for_use(store, station, blocks.read(store, station.key, start_ms, end_ms))


def for_use(store: Store, station: Station, raw: Records) -> Records:
    """With the corrections added, and flagged where they are far off or lost an adjustment."""
    if not len(raw):
        return raw
    records, starts_ms = raw, raw.start_ms
    for own in corrections.in_force(store, station.key, int(starts_ms[0]), int(raw.end_ms[-1])):
        rows = slice(*starts_ms.searchsorted([own.start_ms, own.end_ms]))
        records = _shifted(records, rows, own.offset_db)
    for cycle in checks.with_open_ends(store, station):
        if cycle.is_far_off:
            is_within = (starts_ms >= cycle.start_ms) & (starts_ms < cycle.end_ms)
            records = records.with_flag(Flag.MISREADING, is_within)
    return records


def _shifted(records: Records, rows: slice, offset_db: float) -> Records:
    # Every level's name begins with L. The tagger's scores are no levels.
    steps = [round(offset_db * steps_per_unit(n)) * n.startswith("L") for n in records.names]
    codes = records.codes.copy()
    moved = np.clip(codes[rows] + np.array(steps, dtype=np.int32), MISSING + 1, -MISSING - 1)
    codes[rows] = np.where(codes[rows] == MISSING, MISSING, moved)
    return replace(records, codes=codes)
