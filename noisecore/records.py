"""A batch of records, held as columns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from noisecore.arrays import Bools, Floats, Ints
from noisecore.columns import LAF_TENTHS, steps_per_unit
from noisecore.flags import Flag

#: The code of a value that is not available.
MISSING = -32768
MAX_DURATION_MS = 3_600_000
#: Sound in air ends here, where the troughs of the wave are a vacuum.
HIGHEST_DB = 194.0
# Far below the noise of any converter, even in dB of full scale.
_LOWEST_LAEQ_DB = -200.0


@dataclass(frozen=True, eq=False)
class Records:
    """Records in time order, each covering [start_ms, start_ms + duration_ms) in Unix time.

    Values are kept as the 16-bit codes in which they are stored and sent (`steps_per_unit`), so
    a record compares equal to itself wherever it has been. Read them with `column` or `matrix`.
    """

    start_ms: Ints
    duration_ms: Ints
    flags: NDArray[np.uint16]
    names: tuple[str, ...]
    #: One row a record, one column a name.
    codes: NDArray[np.int16]

    @classmethod
    def from_matrix(
        cls,
        start_ms: ArrayLike,
        names: Sequence[str],
        values: ArrayLike,
        *,
        duration_ms: ArrayLike = 1000,
        flags: ArrayLike = 0,
    ) -> Self:
        """Round values (records x names) to their resolution. NaN is not available."""
        starts = np.asarray(start_ms, dtype=np.int64)
        steps = np.rint(np.reshape(values, (len(starts), len(names))) * _scales(names))
        return cls(
            starts,
            np.full(len(starts), duration_ms, dtype=np.int64),
            np.full(len(starts), flags, dtype=np.uint16),
            tuple(names),
            np.where(np.abs(steps) < -MISSING, steps, MISSING).astype(np.int16),
        )

    @classmethod
    def from_columns(
        cls,
        start_ms: ArrayLike,
        columns: Mapping[str, ArrayLike],
        *,
        duration_ms: ArrayLike = 1000,
        flags: ArrayLike = 0,
    ) -> Self:
        """As `from_matrix`, from one array or one constant a name."""
        values = np.empty((np.size(start_ms), len(columns)))
        for index, column in enumerate(columns.values()):
            values[:, index] = column
        return cls.from_matrix(
            start_ms, tuple(columns), values, duration_ms=duration_ms, flags=flags
        )

    @classmethod
    def empty(cls) -> Self:
        return cls.from_columns([], {})

    def __len__(self) -> int:
        return len(self.start_ms)

    def __getitem__(self, rows: slice | Bools | Ints) -> "Records":
        return Records(
            self.start_ms[rows],
            self.duration_ms[rows],
            self.flags[rows],
            self.names,
            self.codes[rows],
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Records):
            return NotImplemented
        return len(self) == len(other) and bool(self.rows_equal(other).all())

    @cached_property
    def end_ms(self) -> Ints:
        return self.start_ms + self.duration_ms

    def has(self, flag: Flag) -> Bools:
        """Which records carry any of these flags."""
        return np.asarray(self.flags & np.uint16(flag) != 0)

    def column(self, name: str) -> Floats:
        """One column's values; NaN where not available, throughout if the column is absent."""
        if name not in self.names:
            return np.full(len(self), np.nan)
        return self.matrix((name,))[:, 0]

    def matrix(self, names: Sequence[str]) -> Floats:
        """Several columns' values, records x names."""
        codes = self.with_names(names).codes
        values = codes / _scales(names)
        values[codes == MISSING] = np.nan
        return values

    def laf(self) -> Floats:
        """Fast levels sampled evenly through each record: ten a record, one, or none."""
        if LAF_TENTHS[0] not in self.names:
            return self.matrix(["LAF"] if "LAF" in self.names else [])
        samples = self.matrix(LAF_TENTHS)
        if "LAF" in self.names:
            samples = np.where(np.isnan(samples), self.matrix(["LAF"]), samples)
        return samples

    def with_names(self, names: Sequence[str]) -> "Records":
        """The same records with exactly these columns; absent ones are not available."""
        if tuple(names) == self.names:
            return self
        position = {name: index for index, name in enumerate(self.names)}
        if all(name in position for name in names):
            codes = self.codes[:, [position[name] for name in names]]
        else:
            codes = np.full((len(self), len(names)), MISSING, dtype=np.int16)
            for index, name in enumerate(names):
                if name in position:
                    codes[:, index] = self.codes[:, position[name]]
        return replace(self, names=tuple(names), codes=codes)

    def with_flag(self, flag: Flag, where: Bools | bool = True) -> "Records":
        return replace(self, flags=np.where(where, self.flags | np.uint16(flag), self.flags))

    def overlapping(self, start_ms: int, end_ms: int) -> "Records":
        """The records that reach into [start_ms, end_ms), uncut."""
        first = np.searchsorted(self.end_ms, start_ms, side="right")
        return self[int(first) : int(np.searchsorted(self.start_ms, end_ms))]

    def rows_equal(self, other: "Records") -> Bools:
        """Compare row by row with a batch of the same length. An absent column is missing."""
        names = _all_names((self, other))
        same_values = (self.with_names(names).codes == other.with_names(names).codes).all(axis=1)
        same_time = (self.start_ms == other.start_ms) & (self.duration_ms == other.duration_ms)
        return np.asarray(same_values & same_time & (self.flags == other.flags))


def merge(batches: Iterable[Records]) -> Records:
    """All the batches' records in time order, with every column that any of them has."""
    parts = [batch for batch in batches if len(batch)]
    if len(parts) <= 1:
        return parts[0] if parts else Records.empty()
    names = _all_names(parts)
    merged = Records(
        np.concatenate([part.start_ms for part in parts]),
        np.concatenate([part.duration_ms for part in parts]),
        np.concatenate([part.flags for part in parts]),
        names,
        np.concatenate([part.with_names(names).codes for part in parts]),
    )
    if (merged.start_ms[:-1] <= merged.start_ms[1:]).all():
        return merged
    return merged[np.argsort(merged.start_ms, kind="stable")]


def impossible_rows(records: Records) -> Bools:
    """Which records hold a level that no sound has."""
    is_level = np.array([name.startswith("L") for name in records.names], dtype=bool)
    is_too_loud = (
        records.codes.max(axis=0, initial=0) > HIGHEST_DB * _scales(records.names)
    ) & is_level
    names = [records.names[index] for index in np.flatnonzero(is_too_loud)]
    is_too_quiet = (records.column("LAeq") < _LOWEST_LAEQ_DB) & ~records.has(Flag.MIC_FAULT)
    return np.asarray((records.matrix(names) > HIGHEST_DB).any(axis=1) | is_too_quiet)


def _all_names(batches: Sequence[Records]) -> tuple[str, ...]:
    distinct = dict.fromkeys(batch.names for batch in batches)
    return tuple(dict.fromkeys(name for names in distinct for name in names))


def _scales(names: Sequence[str]) -> Floats:
    return np.array([steps_per_unit(name) for name in names], dtype=np.float64)
