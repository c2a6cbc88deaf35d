"""The uncertainty of a level, and what it is made of."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aggregator.formulas.long_term import PENALTIES_DB
from aggregator.formulas.uncertainty import expanded_uncertainty, sampling_uncertainty
from aggregator.model.schemes import Scheme
from aggregator.model.site import UncertaintyRules
from aggregator.results.indicators.periods import Periods
from aggregator.store.checks import TOLERANCE_DB, Cycle
from noisecore.arrays import Floats
from noisecore.decibels import to_energy

# A day is unmeasured in its season if no day this near it counts.
_SEASON_REACH_DAYS = 14
# With a single day, or a single piece of a period, nothing shows how much others would differ.
UNKNOWN_SPREAD_DB = 3.0


@dataclass(frozen=True)
class Budget:
    """Standard uncertainties, in dB."""

    instrument_db: float
    calibration_db: float
    unmeasured_db: float

    @property
    def expanded_db(self) -> float:
        return expanded_uncertainty(list(vars(self).values()))


def lden_weights(scheme: Scheme) -> Floats:
    return np.asarray(np.multiply(scheme.hours, to_energy(PENALTIES_DB)))


def calibration_db(cycles: Sequence[Cycle], start_ms: int, end_ms: int) -> float:
    """The drift or error of each cycle, as a rectangular distribution. Time that no pair of
    checks encloses is taken to have drifted by all that is allowed."""
    overlaps_ms = np.array(
        [max(min(c.end_ms, end_ms) - max(c.start_ms, start_ms), 0) for c in cycles]
    )
    shares = overlaps_ms / (end_ms - start_ms)
    drifts_db = np.array([cycle.worst_db if cycle.is_valid else TOLERANCE_DB for cycle in cycles])
    return float(((shares * drifts_db).sum() + (1 - shares.sum()) * TOLERANCE_DB) / np.sqrt(3))


def long_term_budget(
    periods: Periods,
    weights: Sequence[float] | Floats,
    min_coverage: float,
    rules: UncertaintyRules,
    cycles: Sequence[Cycle],
) -> Budget:
    """Of the mean that weights the periods of the day so: (0, 0, 1) for Lnight."""
    span_ms = int(periods.start_ms[0, 0]), int(periods.start_ms[-1, -1] + periods.length_ms[-1, -1])
    unmeasured_db = _unmeasured_db(periods, np.asarray(weights), min_coverage, rules.season_db)
    return Budget(rules.instrument_db, calibration_db(cycles, *span_ms), unmeasured_db)


def _unmeasured_db(
    periods: Periods, weights: Floats, min_coverage: float, season_db: float
) -> float:
    counts = periods.counts(min_coverage)
    valid_ms, exposure = periods.valid_ms * counts, periods.exposure * counts
    time_ms = np.maximum(valid_ms.sum(axis=0), 1)
    means = exposure.sum(axis=0) / time_ms
    if not (whole := weights @ means) or not counts[:, weights > 0].any(axis=0).all():
        return np.nan
    # Each period of the day matters as much as it adds to the result.
    coverage = float(
        (weights * means / whole) @ (time_ms / np.maximum(periods.within_ms.sum(0), 1))
    )
    days = np.flatnonzero((counts * weights).any(axis=1))
    departures = (((exposure - means * valid_ms) / time_ms) @ weights / whole)[days]
    # Days of one week are alike, and so are weeks of one month: the coarsest view that has enough
    # clusters to be judged may show a spread that the finer ones hide.
    views = [days // size for size in (7, 28) if len(np.unique(days // size)) >= 4]
    sampled_db = max(sampling_uncertainty(departures, view, coverage) for view in (days, *views))
    if np.isnan(sampled_db) or counts[:, weights > 0].sum(axis=0).min() < 2:
        sampled_db = UNKNOWN_SPREAD_DB * np.sqrt(max(1 - coverage, 0))
    distances = np.abs(np.subtract.outer(np.arange(len(counts)), days)).min(axis=1)
    return float(np.hypot(sampled_db, season_db * np.mean(distances > _SEASON_REACH_DAYS)))
