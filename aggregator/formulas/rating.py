"""Rating levels of ISO 1996-1:2003."""

import math
from collections.abc import Sequence

from noisecore.decibels import energy_sum, mean_level, to_energy

RESIDUAL_MARGIN_DB = 3.0
HIGHLY_IMPULSIVE_DB = 12.0


def adjustment(source_db: float, characters_db: Sequence[float] = (), time_db: float = 0) -> float:
    """Of the source and character adjustments only the largest applies; that for time adds."""
    return max([source_db, *characters_db]) + time_db


def rating_level(exposures_db: Sequence[float], adjustment_db: float, duration_s: float) -> float:
    """LReq,T of events with these exposure levels."""
    return float(mean_level(to_energy(energy_sum(exposures_db) + adjustment_db), duration_s))


def high_energy_exposure(lce_db: float) -> float:
    """LRE of a blast or a sonic boom, from its C-weighted exposure (annex B)."""
    return 2 * lce_db - 93 if lce_db >= 100 else 1.18 * lce_db - 11


def high_energy_from_maxima(lce_db: float, lcfmax_db: float, lafmax_db: float) -> float:
    """LRE by annex B's first alternative."""
    return 1.40 * lce_db - 0.92 * (lcfmax_db - lafmax_db) - 21.9


def high_energy_from_exposures(lce_db: float, lae_db: float) -> float:
    """LRE by annex B's second alternative."""
    return lae_db + 12 + 0.015 * (lce_db - lae_db) * (lae_db - 47)


def without_residual(ambient_db: float, residual_db: float) -> float:
    """The specific level of ISO 1996-2. NaN unless the ambient is over 3 dB above the residual."""
    if not ambient_db - residual_db > RESIDUAL_MARGIN_DB + 1e-6:
        return math.nan
    return 10 * math.log10(10 ** (ambient_db / 10) - 10 ** (residual_db / 10))


def corrected_uncertainty(difference_db: float, ambient_u_db: float, residual_u_db: float) -> float:
    """The standard uncertainty of a specific level, from those of the two measured ones."""
    share = math.pow(10, -difference_db / 10)
    return math.hypot(ambient_u_db, share * residual_u_db) / (1 - share)
