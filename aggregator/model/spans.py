"""Arithmetic on many stretches of one array at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from noisecore.arrays import Bools, Floats, Ints
from noisecore.records import Records


@dataclass(frozen=True)
class Spans:
    """Half-open stretches, none empty. Methods take values gathered at `places`."""

    firsts: Ints
    stops: Ints

    def __len__(self) -> int:
        return len(self.firsts)

    @cached_property
    def lengths(self) -> Ints:
        return self.stops - self.firsts

    @cached_property
    def places(self) -> Ints:
        """Every place in every stretch, one stretch after the other."""
        return np.arange(self.lengths.sum()) + np.repeat(self.firsts - self._offsets, self.lengths)

    @cached_property
    def owners(self) -> Ints:
        """For each of `places`, the stretch that it is in."""
        return np.repeat(np.arange(len(self)), self.lengths)

    @cached_property
    def _offsets(self) -> Ints:
        return np.cumsum(self.lengths) - self.lengths

    def sum(self, values: Floats | Bools) -> Floats:
        return np.add.reduceat(values, self._offsets, dtype=np.float64)

    def max(self, values: Floats) -> Floats:
        return np.fmax.reduceat(values, self._offsets)

    def min(self, values: Floats) -> Floats:
        return np.fmin.reduceat(values, self._offsets)

    def first(self, holds: Bools) -> Ints:
        """The first place where it holds, or the stretch's stop."""
        return np.minimum.reduceat(
            np.where(holds, self.places, self.stops[self.owners]), self._offsets
        )

    def last(self, holds: Bools) -> Ints:
        """The last place where it holds, or the place before the stretch."""
        before = self.firsts[self.owners] - 1
        return np.maximum.reduceat(np.where(holds, self.places, before), self._offsets)


@dataclass(frozen=True)
class Cut:
    """Records sorted into the intervals that they reach into. Empty intervals are left out."""

    start_ms: Ints
    #: The rows of each interval. A record that lies across an edge is in both.
    spans: Spans
    #: `spans.places`; as a slice, which copies nothing, if no record lies across an edge.
    rows: Ints | slice
    #: For each of the rows, how long the record lies within the interval.
    time_ms: Floats


def cut_at(records: Records, edges_ms: Ints) -> Cut:
    end_ms = records.end_ms
    firsts = np.searchsorted(end_ms, edges_ms[:-1], side="right")
    stops = np.searchsorted(records.start_ms, edges_ms[1:])
    filled = np.flatnonzero(firsts < stops)
    spans = Spans(firsts[filled], stops[filled])
    start_ms = edges_ms[filled]
    is_whole = (records.start_ms[spans.firsts] >= start_ms) & (
        end_ms[spans.stops - 1] <= edges_ms[filled + 1]
    )
    if len(spans) and is_whole.all():
        whole = slice(int(spans.firsts[0]), int(spans.stops[-1]))
        return Cut(start_ms, spans, whole, records.duration_ms[whole].astype(np.float64))
    rows, edge = spans.places, filled[spans.owners]
    begins_ms = np.maximum(records.start_ms[rows], edges_ms[edge])
    time_ms = np.minimum(end_ms[rows], edges_ms[edge + 1]) - begins_ms
    return Cut(start_ms, spans, rows, time_ms.astype(np.float64))
