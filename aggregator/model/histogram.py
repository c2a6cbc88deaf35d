"""Level distributions that can be added up, and their percentiles."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from noisecore.arrays import Floats, Ints

#: Bins are 0.1 dB wide and centred on tenths, so that levels logged to 0.1 dB stay exact.
LOWEST_DB = -50.0
BINS = 2501
BIN_DB = LOWEST_DB + np.arange(BINS) / 10

#: The first occupied bin, then the milliseconds in each bin from there on.
Histogram = NDArray[np.uint32]


def histogram(levels_db: Floats, weights_ms: Floats) -> Histogram:
    return histograms(levels_db, weights_ms, np.zeros(len(levels_db), dtype=np.int64), 1)[0]


def histograms(levels_db: Floats, weights_ms: Floats, owners: Ints, count: int) -> list[Histogram]:
    """One for each owner, of at most 49 days, which is what 32 bits of milliseconds hold."""
    if not len(levels_db):
        return [np.zeros(1, dtype=np.uint32)] * count
    bins = np.clip((levels_db - LOWEST_DB) * 10 + 0.500001, 0, BINS - 1).astype(np.intp)
    # Column 0 is left free, so that every histogram has a place before it for its first bin.
    lowest, width = int(bins.min()) - 1, int(np.ptp(bins)) + 2
    sums_ms = np.bincount(owners * width + bins - lowest, weights_ms, count * width)
    sums_ms = sums_ms.reshape(count, width)
    is_held, table = sums_ms > 0, np.rint(sums_ms).astype("<u4")
    firsts, stops = is_held.argmax(axis=1), width - is_held[:, ::-1].argmax(axis=1)
    filled = np.flatnonzero(firsts)
    table[filled, firsts[filled] - 1] = lowest + firsts[filled]
    return [
        row[first - 1 : stop] if first else row[:1]
        for row, first, stop in zip(table, firsts.tolist(), stops.tolist(), strict=True)
    ]


class Distribution:
    def __init__(self, histograms: Iterable[Histogram] = ()) -> None:
        self.time_ms = np.zeros(BINS, dtype=np.int64)
        for part in histograms:
            self.add(part)

    def add(self, part: Histogram) -> None:
        first = int(part[0])
        self.time_ms[first : first + len(part) - 1] += part[1:]

    def exceeded_db(self, percents: Sequence[float]) -> Floats:
        """LN: the lowest level that is exceeded for no more than N percent of the time."""
        cumulative = np.cumsum(self.time_ms)
        if not cumulative[-1]:
            return np.full(len(percents), np.nan)
        wanted = cumulative[-1] * (100 - np.asarray(percents, dtype=np.float64)) / 100
        return np.asarray(LOWEST_DB + np.searchsorted(cumulative, np.maximum(wanted, 1)) / 10)

    def deviation_db(self) -> float:
        """The standard deviation of the levels."""
        if not self.time_ms.any():
            return np.nan
        mean_db = (BIN_DB * self.time_ms).sum() / self.time_ms.sum()
        return float(
            np.sqrt((np.square(BIN_DB - mean_db) * self.time_ms).sum() / self.time_ms.sum())
        )
