"""Records reduced to sums and extremes by interval, from which any longer span follows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from aggregator.events.event import SEPARATED
from aggregator.indicators.histogram import Histogram, histograms
from aggregator.spans import Spans, cut_at
from aggregator.validity.reasons import REASONS, Validity
from noisecore.arrays import Floats, Ints
from noisecore.decibels import to_energy
from noisecore.flags import Flag
from noisecore.records import MISSING, Records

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
# One Fast level a record stands for the whole record only if records are this short.
_LONGEST_LAF_SAMPLE_MS = 125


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


def summarise(records: Records, validity: Validity, shares: Floats, edges_ms: Ints) -> Summaries:
    """Summarise records between consecutive edges.

    `shares` gives, for each of `SEPARATED`, its share of each record's energy; NaN if unknown.
    """
    cut = cut_at(records, edges_ms)
    totals, spans = blank_totals(len(cut.spans)), cut.spans
    if not len(spans):
        return Summaries(totals, [])
    rows = cut.rows
    kept = records.with_names([n for n in records.names if n.startswith(("LAeq", "LAF"))])[rows]
    reasons = validity.reasons[rows]
    if reasons.any():
        for number, reason in enumerate(REASONS, start=1):
            totals[f"excluded_{reason}_ms"] = spans.sum(cut.time_ms * (reasons == number))
        codes = np.where(reasons[:, None], np.int16(MISSING), kept.codes)
        kept = replace(kept, codes=codes, flags=kept.flags * (reasons == 0))
    time_ms = cut.time_ms * (reasons == 0)
    totals["wind_known_ms"] = spans.sum(time_ms * validity.wind_known[rows])
    totals["rain_known_ms"] = spans.sum(time_ms * validity.rain_known[rows])
    laeq_db, lafmax_db, lafmin_db = map(kept.column, ("LAeq", "LAFmax", "LAFmin"))
    exposure, laf_db = np.fmax(to_energy(laeq_db), 0) * time_ms, kept.laf()
    samples = np.isfinite(laf_db).sum(axis=1)
    samples[kept.duration_ms > _LONGEST_LAF_SAMPLE_MS * laf_db.shape[1]] = 0
    offsets = np.cumsum(spans.lengths) - spans.lengths
    totals["start_ms"] = cut.start_ms
    totals["valid_ms"], totals["exposure"] = spans.sum(time_ms), spans.sum(exposure)
    totals["overload_ms"] = spans.sum(time_ms * kept.has(Flag.OVERLOAD))
    totals["LAFmax"], totals["LAFmin"] = spans.max(lafmax_db), spans.min(lafmin_db)
    totals["laf_ms"] = spans.sum(time_ms * (samples > 0))
    totals["laeq_interval_ms"] = spans.max(
        np.where((samples > 0) | (reasons > 0), 0.0, kept.duration_ms)
    )
    totals["flags"] = np.bitwise_or.reduceat(kept.flags, offsets)
    separated = shares[:, rows]
    rest = 1 - separated.sum(axis=0)
    totals["separable_ms"] = spans.sum(time_ms * np.isfinite(rest))
    for part, share in zip(PARTS, (*separated, rest), strict=True):
        totals[f"exposure_{part}"] = spans.sum(np.where(np.isnan(share), 0, exposure * share))
        if "LAFmax" in kept.names:
            totals[f"LAFmax_{part}"] = spans.max(np.where(share >= 0.5, lafmax_db, np.nan))
    return Summaries(totals, _distributions(laeq_db, laf_db, samples, time_ms, spans))


def _distributions(
    laeq_db: Floats, laf_db: Floats, samples: Ints, time_ms: Floats, spans: Spans
) -> list[Histogram]:
    has_laf = samples > 0
    has_laeq = ~has_laf & (time_ms > 0)
    levels_db, weights_ms, owners = laeq_db[has_laeq], time_ms[has_laeq], spans.owners[has_laeq]
    if has_laf.any():
        fast_db, counts = laf_db[has_laf], samples[has_laf]
        levels_db = np.concatenate([fast_db[np.isfinite(fast_db)], levels_db])
        weights_ms = np.concatenate([np.repeat(time_ms[has_laf] / counts, counts), weights_ms])
        owners = np.concatenate([np.repeat(spans.owners[has_laf], counts), owners])
    return histograms(levels_db, weights_ms, owners, len(spans))
