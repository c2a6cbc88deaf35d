"""Sums and extremes by interval, from which those of any longer span follow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aggregator.model.event import SEPARATED
from aggregator.model.histogram import Histogram
from aggregator.model.reasons import REASONS
from noisecore.arrays import Ints

PARTS = (*SEPARATED, "residual")
TOTALS = np.dtype(
    [
        ("start_ms", "<i8"),
        ("valid_ms", "<f8"),
        # A-weighted energy times milliseconds.
        ("exposure", "<f8"),
        ("overload_ms", "<f8"),
        ("LAFmax", "<f8"),
        ("LAFmin", "<f8"),
        # The time for which the histogram holds LAF; for the rest it holds the records' LAeq...
        ("laf_ms", "<f8"),
        # ...and the longest of those records.
        ("laeq_interval_ms", "<f8"),
        ("flags", "<i8"),
        # The valid time that is fine enough to find events in, and its shares by source.
        ("separable_ms", "<f8"),
        *((f"exposure_{part}", "<f8") for part in PARTS),
        *((f"LAFmax_{part}", "<f8") for part in PARTS),
        # Measured time that does not count, by its first reason.
        *((f"excluded_{reason}_ms", "<f8") for reason in REASONS),
        # Valid time for which the wind, and the rain, are known.
        ("wind_known_ms", "<f8"),
        ("rain_known_ms", "<f8"),
    ]
)
Totals = NDArray[np.void]

_MERGED_BY = {
    **{name: np.add for name in TOTALS.names or () if name.endswith("_ms") or "exposure" in name},
    **{name: np.fmax for name in TOTALS.names or () if name.startswith("LAFmax")},
    "LAFmin": np.fmin,
    "laeq_interval_ms": np.maximum,
    "flags": np.bitwise_or,
}
del _MERGED_BY["start_ms"]


@dataclass(frozen=True)
class Summaries:
    """One entry for each interval that has records, in time order."""

    totals: Totals
    histograms: list[Histogram]

    @classmethod
    def join(cls, parts: Sequence["Summaries"]) -> "Summaries":
        totals = np.concatenate([blank_totals(0), *(part.totals for part in parts)])
        histograms = [item for part in parts for item in part.histograms]
        return cls(totals, histograms).select(np.argsort(totals["start_ms"], kind="stable"))

    def select(self, indices: Ints) -> "Summaries":
        return Summaries(self.totals[indices], [self.histograms[i] for i in indices.tolist()])


def blank_totals(count: int) -> Totals:
    totals = np.zeros(count, dtype=TOTALS)
    for name in _MERGED_BY:
        if name.startswith("LAF"):
            totals[name] = np.nan
    return totals


def accumulate(into: Totals, rows: Ints, totals: Totals) -> None:
    """Merge each of `totals` into the row of `into` that `rows` gives for it."""
    for name, merge in _MERGED_BY.items():
        column = into[name].copy()
        with np.errstate(invalid="ignore"):
            merge.at(column, rows, np.ascontiguousarray(totals[name]))
        into[name] = column
