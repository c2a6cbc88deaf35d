"""Level distributions that can be added up, and their percentiles."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from noisecore.arrays import Floats

#: Bins are 0.1 dB wide and centred on tenths, so that levels logged to 0.1 dB stay exact.
LOWEST_DB = -50.0
BINS = 2501
BIN_DB = LOWEST_DB + np.arange(BINS) / 10

#: The first occupied bin, then the milliseconds in each bin from there on.
Histogram = NDArray[np.uint32]


def histogram(levels_db: Floats, weights_ms: Floats) -> Histogram:
    """Of at most 49 days, which is what 32 bits of milliseconds hold."""
    if not len(levels_db):
        return np.zeros(1, dtype=np.uint32)
    bins = np.clip(np.floor((levels_db - LOWEST_DB) * 10 + 0.500001), 0, BINS - 1).astype(np.intp)
    first = bins.min()
    return np.concatenate([[first], np.rint(np.bincount(bins - first, weights_ms))]).astype("<u4")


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
