"""Records reduced to sums and extremes by interval, from which any longer span follows."""

from dataclasses import replace

import numpy as np

from aggregator.model.histogram import Histogram, histograms
from aggregator.model.reasons import REASONS, Validity
from aggregator.model.spans import Spans, cut_at
from aggregator.model.totals import PARTS, Summaries, blank_totals
from noisecore.arrays import Floats, Ints
from noisecore.decibels import to_energy
from noisecore.flags import Flag
from noisecore.records import MISSING, Records

# One Fast level a record stands for the whole record only if records are this short.
_LONGEST_LAF_SAMPLE_MS = 125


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
