"""Records reduced to sums and extremes by interval, from which any longer span follows."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from aggregator.indicators.histogram import Histogram, histogram
from noisecore.arrays import Floats, Ints
from noisecore.decibels import to_energy
from noisecore.flags import Flag
from noisecore.records import Records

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
    ]
)
Totals = NDArray[np.void]

_MERGED_BY = {
    "valid_ms": np.add,
    "exposure": np.add,
    "overload_ms": np.add,
    "laf_ms": np.add,
    "LAFmax": np.fmax,
    "LAFmin": np.fmin,
    "laeq_interval_ms": np.maximum,
    "flags": np.bitwise_or,
}
# One Fast level a record stands for the whole record only if records are this short.
_LONGEST_LAF_SAMPLE_MS = 125


@dataclass(frozen=True)
class Summaries:
    """One entry for each interval that has valid time, in time order."""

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
    totals["LAFmax"] = totals["LAFmin"] = np.nan
    return totals


def accumulate(into: Totals, rows: Ints, totals: Totals) -> None:
    """Merge each of `totals` into the row of `into` that `rows` gives for it."""
    for name, merge in _MERGED_BY.items():
        column = into[name].copy()
        with np.errstate(invalid="ignore"):
            merge.at(column, rows, np.ascontiguousarray(totals[name]))
        into[name] = column


def summarise(records: Records, edges_ms: Ints) -> Summaries:
    """Summarise valid records between consecutive edges.

    A record that lies across an edge gives each side its level, for the time that it lies there.
    """
    laeq_db, lafmax_db, lafmin_db = records.matrix(("LAeq", "LAFmax", "LAFmin")).T
    energy, laf_db, end_ms = to_energy(laeq_db), records.laf(), records.end_ms
    samples = np.isfinite(laf_db).sum(axis=1)
    samples[records.duration_ms > _LONGEST_LAF_SAMPLE_MS * laf_db.shape[1]] = 0
    overloaded = records.has(Flag.OVERLOAD)
    firsts = np.searchsorted(end_ms, edges_ms[:-1], side="right").tolist()
    stops = np.searchsorted(records.start_ms, edges_ms[1:]).tolist()
    totals, histograms = [], []
    for (start, end), first, stop in zip(pairwise(edges_ms.tolist()), firsts, stops, strict=True):
        if first >= stop:
            continue
        rows = slice(first, stop)
        inside = np.minimum(end_ms[rows], end) - np.maximum(records.start_ms[rows], start)
        time_ms = inside.astype(np.float64)
        has_laf = samples[rows] > 0
        totals.append(
            (
                start,
                time_ms.sum(),
                (energy[rows] * time_ms).sum(),
                time_ms[overloaded[rows]].sum(),
                np.fmax.reduce(lafmax_db[rows]),
                np.fmin.reduce(lafmin_db[rows]),
                time_ms[has_laf].sum(),
                records.duration_ms[rows][~has_laf].max(initial=0),
                np.bitwise_or.reduce(records.flags[rows]),
            )
        )
        histograms.append(_distribution(laeq_db[rows], laf_db[rows], samples[rows], time_ms))
    return Summaries(np.array(totals, dtype=TOTALS), histograms)


def _distribution(laeq_db: Floats, laf_db: Floats, samples: Ints, time_ms: Floats) -> Histogram:
    has_laf = samples > 0
    if not has_laf.any():
        return histogram(laeq_db, time_ms)
    fast_db = laf_db[has_laf]
    return histogram(
        np.concatenate([fast_db[np.isfinite(fast_db)], laeq_db[~has_laf]]),
        np.concatenate(
            [np.repeat(time_ms[has_laf] / samples[has_laf], samples[has_laf]), time_ms[~has_laf]]
        ),
    )
