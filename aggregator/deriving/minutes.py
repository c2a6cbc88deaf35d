"""Valid time by the minute, with its spectrum: what tones, ratings and spectra are made from."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from aggregator.model.details import MINUTE, Minutes
from aggregator.model.spans import cut_at
from aggregator.model.totals import PARTS
from noisecore.arrays import Bools, Floats, Ints
from noisecore.columns import BAND_FMIN, BAND_LEQ
from noisecore.decibels import mean_level, to_energy
from noisecore.records import MISSING, Records


def by_minute(records: Records, shares: Floats, searched: Bools, edges_ms: Ints) -> Minutes:
    cut = cut_at(records, edges_ms)
    spans, minutes = cut.spans, np.zeros(len(cut.spans), dtype=MINUTE)
    if not len(spans):
        return minutes
    rows, time_ms = cut.rows, cut.time_ms
    a_exposure = to_energy(records.column("LAeq")[rows]) * time_ms
    minutes["start_ms"], minutes["valid_ms"] = cut.start_ms, spans.sum(time_ms)
    separated = np.fmax(shares[:, rows], 0)
    for part, share in zip(PARTS, (*separated, 1 - separated.sum(axis=0)), strict=True):
        minutes[f"exposure_{part}"] = spans.sum(a_exposure * share)
    if "LCeq" in records.names:
        c_exposure = to_energy(records.column("LCeq")[rows]) * time_ms
        has_c = np.isfinite(c_exposure)
        minutes["c_ms"] = spans.sum(time_ms * has_c)
        minutes["c_a_exposure"] = spans.sum(a_exposure * has_c)
        minutes["c_exposure"] = spans.sum(np.fmax(c_exposure, 0))
    minutes["searched_ms"] = spans.sum(time_ms * searched[rows])
    minutes["leq"] = minutes["minima"] = MISSING
    offsets = np.cumsum(spans.lengths) - spans.lengths
    if set(BAND_LEQ) & set(records.names):
        codes = records.with_names(BAND_LEQ).codes.T[:, rows]
        weights = (codes != MISSING) * time_ms.astype(np.float32)
        sums = (
            np.add.reduceat(each, offsets, axis=1)
            for each in (_energies()[codes] * weights, weights)
        )
        minutes["leq"] = np.nan_to_num(np.rint(10 * mean_level(*sums).T), nan=MISSING)
    if set(BAND_FMIN) & set(records.names):
        # Less one, MISSING wraps round to the highest code, and so is the minimum only if alone.
        lowered = records.with_names(BAND_FMIN).codes.T[:, rows] - np.int16(1)
        minutes["minima"] = np.minimum.reduceat(lowered, offsets, axis=1).T + np.int16(1)
    return minutes


@cache
def _energies() -> NDArray[np.float32]:
    """For every band code, by the code as an index."""
    codes = np.arange(2**16, dtype=np.uint16).view(np.int16)
    return to_energy(np.clip(codes / 10, -200, 250)).astype(np.float32)
