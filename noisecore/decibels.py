"""Decibel arithmetic. NaN means not available, and no energy gives NaN, never minus infinity."""

import numpy as np
from numpy.typing import ArrayLike

from noisecore.arrays import Floats

_NEPERS_PER_DB = np.log(10.0) / 10.0


def to_energy(level_db: ArrayLike) -> Floats:
    """Mean square pressure relative to (20 uPa)^2."""
    return np.asarray(np.exp(np.asarray(level_db, dtype=np.float64) * _NEPERS_PER_DB))


def to_level(energy: ArrayLike) -> Floats:
    """The inverse of `to_energy`."""
    values = np.asarray(energy, dtype=np.float64)
    return np.asarray(10.0 * np.log10(np.where(values > 0, values, np.nan)))


def mean_level(exposure: ArrayLike, duration: ArrayLike) -> Floats:
    """The level of an exposure (energy x time) spread over a duration in the same unit."""
    time = np.asarray(duration, dtype=np.float64)
    return to_level(np.asarray(exposure, dtype=np.float64) / np.where(time > 0, time, np.nan))


def energy_mean(levels_db: ArrayLike, weights: ArrayLike = 1.0, axis: int = 0) -> Floats:
    """Energy mean of the available levels, weighted by `weights` (broadcast to the levels)."""
    energy = to_energy(levels_db)
    weight = np.where(np.isnan(energy), 0.0, weights)
    return mean_level(np.nansum(energy * weight, axis=axis), weight.sum(axis=axis))


def energy_sum(levels_db: ArrayLike, axis: int = 0) -> Floats:
    """The level of the available levels sounding together."""
    return to_level(np.nansum(to_energy(levels_db), axis=axis))
