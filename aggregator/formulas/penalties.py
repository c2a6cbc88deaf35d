"""The Italian corrected level, its impulse rule, and the differential test."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from noisecore.arrays import Bools

PENALTY_DB = 3.0
IMPULSE_DIFFERENCE_DB = 6.0
IMPULSE_WIDTH_S = 1.0
#: Impulses within one hour that earn KI, and the most that the ambient may exceed the residual.
IMPULSES_AN_HOUR = {"day": 10, "night": 2}
DIFFERENTIAL_DB = {"day": 5.0, "night": 3.0}
#: Under these ambient levels the differential limit does not apply (DPCM 14/11/1997, art. 4).
NEGLIGIBLE_DB = {"open": {"day": 50.0, "night": 40.0}, "closed": {"day": 35.0, "night": 25.0}}


def round_to_half(level_db: float) -> float:
    """To the nearest 0.5 dB, as results are reported. Use it last."""
    return math.floor(2 * level_db + 0.5 + 1e-9) / 2 if math.isfinite(level_db) else math.nan


def is_impulse(laimax_db: ArrayLike, lasmax_db: ArrayLike, width_s: ArrayLike) -> Bools:
    """LAImax over 6 dB above LASmax, and within 10 dB of its LAFmax for less than a second."""
    is_sharp = np.subtract(laimax_db, lasmax_db) > IMPULSE_DIFFERENCE_DB + 1e-4
    return np.asarray(is_sharp & np.less(width_s, IMPULSE_WIDTH_S))


def most_in_an_hour(times_s: Sequence[float]) -> int:
    """The largest number of these instants within any one hour."""
    ordered = np.sort(np.asarray(times_s, dtype=np.float64))
    return int((np.searchsorted(ordered, ordered + 3600) - np.arange(len(ordered))).max(initial=0))


def partial_time_db(present_s: float) -> float:
    """By day only: -3 dB for a noise present up to 1 h, and -5 dB under 15 min. Unchecked."""
    return -5.0 if present_s < 900 else -3.0 if present_s <= 3600 else 0.0


def corrected_level(laeq_db: float, ki_db: float = 0, kt_db: float = 0, kb_db: float = 0) -> float:
    """LV = LAeq + KI + KT + KB, rounded to 0.5 dB."""
    return round_to_half(laeq_db + ki_db + kt_db + kb_db)
