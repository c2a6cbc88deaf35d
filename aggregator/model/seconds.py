"""Fine records on an unbroken grid of UTC seconds, as the rules that look at shapes need them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from noisecore.arrays import Floats, Ints
from noisecore.decibels import mean_level, to_energy
from noisecore.records import Records

#: Longer records do not show the shape of a passage.
LONGEST_RECORD_MS = 2000


@dataclass(frozen=True)
class Seconds:
    start_s: int
    #: One record a second at most.
    records: Records
    #: For each second of the grid, its row in `records`; -1 where there is none.
    rows: Ints
    #: The records before they were joined into seconds.
    original: Records

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def laeq_db(self) -> Floats:
        return np.append(self.records.column("LAeq"), np.nan)[self.rows]

    def matrix(self, names: Sequence[str], seconds: Ints) -> Floats:
        """Values at these places of the grid, NaN where there is none."""
        rows = self.rows[seconds]
        values = self.records.with_names(names)[rows].matrix(names)
        values[rows < 0] = np.nan
        return values

    def place_of(self, instants_ms: Ints) -> Ints:
        return np.clip(instants_ms // 1000 - self.start_s, 0, len(self) - 1)


def to_seconds(records: Records, start_ms: int, end_ms: int) -> Seconds:
    """A record belongs to the second in which it starts."""
    fine = records.duration_ms <= LONGEST_RECORD_MS
    fine &= (records.start_ms >= start_ms) & (records.start_ms < end_ms)
    original = records if fine.all() else records[fine]
    whole = joined(original)
    start_s = start_ms // 1000
    rows = np.full(-(-end_ms // 1000) - start_s + 1, -1)
    places = whole.start_ms // 1000 - start_s
    long = np.flatnonzero(whole.duration_ms >= 1500)
    rows[places[long] + 1] = long
    rows[places] = np.arange(len(whole))
    return Seconds(start_s, whole, rows[:-1], original)


def joined(records: Records) -> Records:
    """One record for all that start in the same second."""
    firsts = np.flatnonzero(np.diff(records.start_ms // 1000, prepend=-1))
    if len(firsts) == len(records):
        return records
    values, weights = records.matrix(records.names), records.duration_ms[:, None]
    is_there = np.isfinite(values)
    means = mean_level(
        np.add.reduceat(np.where(is_there, to_energy(values), 0) * weights, firsts),
        np.add.reduceat(is_there * weights, firsts),
    )
    chosen = np.select(
        [[[kind in name for name in records.names]] for kind in ("eq", "min")],
        [means, np.fmin.reduceat(values, firsts)],
        np.fmax.reduceat(values, firsts),
    )
    return Records.from_matrix(
        records.start_ms[firsts],
        records.names,
        chosen,
        duration_ms=np.add.reduceat(records.duration_ms, firsts),
        flags=np.bitwise_or.reduceat(records.flags, firsts),
    )
