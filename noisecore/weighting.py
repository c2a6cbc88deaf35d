"""The analytic A and C curves of IEC 61672-1 annex E."""

import numpy as np
from numpy.typing import ArrayLike

from noisecore.arrays import Floats

F1_HZ = 20.598997
F2_HZ = 107.65265
F3_HZ = 737.86223
F4_HZ = 12194.217

C_GAIN_DB = 0.0619
A_GAIN_DB = 1.9997


def c_weighting_db(frequency_hz: ArrayLike) -> Floats:
    f2 = np.square(np.asarray(frequency_hz, dtype=np.float64))
    return np.asarray(20 * np.log10(f2 / (f2 + F1_HZ**2) / (f2 / F4_HZ**2 + 1)) + C_GAIN_DB)


def a_weighting_db(frequency_hz: ArrayLike) -> Floats:
    f2 = np.square(np.asarray(frequency_hz, dtype=np.float64))
    extra_db = 10 * np.log10(f2 / (f2 + F2_HZ**2) * f2 / (f2 + F3_HZ**2))
    return np.asarray(c_weighting_db(frequency_hz) - C_GAIN_DB + extra_db + A_GAIN_DB)
