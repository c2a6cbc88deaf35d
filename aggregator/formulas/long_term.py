"""Levels over a whole day, and means and sums of levels."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from noisecore.arrays import Floats
from noisecore.decibels import energy_sum, mean_level, to_energy, to_level
from noisecore.errors import InputError

PENALTIES_DB = (0.0, 5.0, 10.0)


def lden(
    day_db: ArrayLike,
    evening_db: ArrayLike,
    night_db: ArrayLike,
    hours: Sequence[float] = (14, 2, 8),
) -> Floats:
    """Day-evening-night level (Directive 2002/49/EC), with Italy's hours unless others are
    given."""
    return _weighted((day_db, evening_db, night_db), PENALTIES_DB, hours)


def ldn(day_db: ArrayLike, night_db: ArrayLike) -> Floats:
    """Day-night level: day from 07 to 22, and 10 dB on the night."""
    return _weighted((day_db, night_db), (0, 10), (15, 9))


def cnel(day_db: ArrayLike, evening_db: ArrayLike, night_db: ArrayLike) -> Floats:
    """Community noise equivalent level: three times the energy from 19 to 22, ten times to 07."""
    return _weighted((day_db, evening_db, night_db), (0, 10 * np.log10(3), 10), (12, 3, 9))


def leq_of_samples(levels_db: Sequence[float], durations_s: Sequence[float]) -> float:
    """The equivalent level of samples that stand for these lengths of time."""
    if len(levels_db) != len(durations_s):
        raise InputError("give one duration for each level")
    return float(mean_level(np.dot(to_energy(levels_db), durations_s), sum(durations_s)))


def exposure_level(leq_db: float, duration_s: float) -> float:
    """LAE: the level that would hold the same energy in one second."""
    return float(to_level(to_energy(leq_db) * duration_s))


def combined(levels_db: Sequence[float]) -> float:
    """Sources that sound together."""
    return float(energy_sum(levels_db))


def without_residual(measured_db: float, residual_db: float) -> float:
    """A source's own level (ISO 1996-2). It must be more than 3 dB over the residual."""
    if not measured_db - residual_db > 3:
        raise InputError(f"3 dB or less over the residual: {measured_db:g} dB is an upper bound")
    return float(to_level(to_energy(measured_db) - to_energy(residual_db)))


def _weighted(
    levels_db: Sequence[ArrayLike], penalties_db: Sequence[float], hours: Sequence[float]
) -> Floats:
    """The hours are nominal, also on a day when the clocks change. A missing part gives NaN."""
    parts = zip(levels_db, penalties_db, hours, strict=True)
    exposure = sum(hour * to_energy(np.add(level, penalty)) for level, penalty, hour in parts)
    return to_level(np.divide(exposure, sum(hours)))
