"""Rating levels of ISO 1996-1:2003."""

from collections.abc import Sequence

from noisecore.decibels import energy_sum, mean_level, to_energy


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
