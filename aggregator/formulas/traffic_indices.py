"""Indices of how road noise varies (Cosa and Nicoli, 1977), and the intermittency ratio."""

import numpy as np
from numpy.typing import ArrayLike

from noisecore.decibels import to_energy

#: Kryter's rough differences from the Leq of 24 hours.
_FROM_LEQ_DB = {"TNI": 24, "LNP": 20, "CNR": 35, "NNI": -28, "NEF": -35}


def noise_climate(l10_db: float, l90_db: float) -> float:
    """L10 - L90."""
    return l10_db - l90_db


def traffic_noise_index(l10_db: float, l90_db: float) -> float:
    """TNI, from the percentiles of 24 hours."""
    return 4 * (l10_db - l90_db) + l90_db - 30


def noise_pollution_level(leq_db: float, deviation_db: float) -> float:
    """LNP, from the standard deviation of the levels."""
    return leq_db + 2.56 * deviation_db


def leq_from_climate(l10_db: float, l50_db: float, l90_db: float) -> float:
    """Leq estimated for levels that are nearly normally distributed."""
    return l50_db + (l10_db - l90_db) ** 2 / 56


def leq_from_l1(l1_db: float, l50_db: float) -> float:
    """Leq estimated for levels that are nearly normally distributed."""
    return l50_db + 0.021 * (l1_db - l50_db) ** 2


def rough_equivalents(leq_db: float) -> dict[str, float]:
    """Other indices, roughly, from the Leq of 24 hours (Kryter)."""
    return {name: leq_db + difference_db for name, difference_db in _FROM_LEQ_DB.items()}


def intermittency_ratio(levels_db: ArrayLike, durations_s: ArrayLike = 1.0) -> float:
    """The percentage of the energy that is in one-second levels more than 3 dB above their LAeq."""
    energy = to_energy(levels_db)
    weights = np.broadcast_to(durations_s, energy.shape)
    if not weights.sum():
        return np.nan
    is_above = energy > np.average(energy, weights=weights) * 10**0.3 * (1 + 1e-9)
    return float(100 * (energy * weights)[is_above].sum() / (energy * weights).sum())
