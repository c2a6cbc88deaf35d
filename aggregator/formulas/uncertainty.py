"""Uncertainty (ISO 1996-2), and the verdict that it allows."""

import math
from collections.abc import Sequence
from enum import StrEnum

import numpy as np

from noisecore.arrays import Floats, Ints

COVERAGE_FACTOR = 2.0


class Verdict(StrEnum):
    COMPLIES = "complies"
    EXCEEDS = "exceeds"
    TOO_CLOSE = "too close to call"
    NO_DATA = "not enough data"


def expanded_uncertainty(standard_db: Sequence[float]) -> float:
    """The half-width of the 95% interval, from independent standard uncertainties."""
    return COVERAGE_FACTOR * math.hypot(*standard_db)


def verdict(level_db: float, limit_db: float, expanded_db: float) -> Verdict:
    """It complies or exceeds only if the whole interval does."""
    if math.isnan(level_db + expanded_db):
        return Verdict.NO_DATA
    if level_db + expanded_db <= limit_db + 1e-9:
        return Verdict.COMPLIES
    return Verdict.EXCEEDS if level_db - expanded_db > limit_db + 1e-9 else Verdict.TOO_CLOSE


def sampling_uncertainty(departures: Floats, clusters: Ints, coverage: float) -> float:
    """The standard uncertainty, in dB, of an energy mean of which only a part was measured.

    `departures` are what each measured piece adds to the mean beyond its due, as shares of the
    mean. Pieces of one cluster, such as a week, are not independent and count as one. NaN with
    fewer than two clusters. Student's t is folded in, so twice the result gives 95%.
    """
    if coverage >= 1 - 1e-9:
        return 0.0
    sums = np.bincount(np.unique(clusters, return_inverse=True)[1], departures)
    if (freedom := len(sums) - 1) < 1:
        return math.nan
    # Within 2% of the 97.5% point of Student's t.
    student = 12.71 if freedom == 1 else 1.96 + 2.3 / freedom + 4.7 / freedom**2
    variance = (1 - coverage) * len(sums) / freedom * np.square(sums).sum()
    return float(10 * np.log10(1 + student * np.sqrt(variance)) / COVERAGE_FACTOR)
