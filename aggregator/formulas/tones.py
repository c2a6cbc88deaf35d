"""The tone rule of DM 16/3/1998, annex B. Spectra are the Fast minima of the 31 bands."""

import numpy as np
from numpy.typing import ArrayLike

from aggregator.formulas.loudness import CONTOUR_HZ, loudness_levels
from noisecore.arrays import Bools, Floats
from noisecore.bands import NOMINAL_HZ

PROMINENCE_DB = 5.0
#: A tone that earns KT up to here earns KB too, at night.
LOW_FREQUENCY_HZ = 200
_ROUNDING_DB = 1e-6


def prominences(minima_db: ArrayLike) -> Floats:
    """How far each band stands above the higher of its neighbours. NaN without both."""
    padded = _padded(minima_db, 1)
    return np.asarray(padded[..., 1:-1] - np.maximum(padded[..., :-2], padded[..., 2:]))


def tones(minima_db: ArrayLike, prominence_db: float = PROMINENCE_DB) -> Bools:
    """Which bands stand at least 5 dB above both neighbours."""
    return np.asarray(prominences(minima_db) >= prominence_db - _ROUNDING_DB)


def phons(minima_db: ArrayLike, edition: int = 2003) -> Floats:
    """Each band's loudness level. 16 and 20 kHz have none, so they neither earn KT nor prevent
    it."""
    levels_db = np.asarray(minima_db, dtype=np.float64)
    result = np.full(levels_db.shape, np.nan)
    result[..., : len(CONTOUR_HZ)] = loudness_levels(levels_db[..., : len(CONTOUR_HZ)], edition)
    return result


def penalised_tones(
    minima_db: ArrayLike, edition: int = 2003, prominence_db: float = PROMINENCE_DB
) -> Bools:
    """The tones that earn KT: those that reach a contour as high as any other band does."""
    loudness = phons(minima_db, edition)
    highest = np.fmax.reduce(loudness, axis=-1, keepdims=True)
    return np.asarray(tones(minima_db, prominence_db) & (loudness >= highest - _ROUNDING_DB))


def border_tones(minima_db: ArrayLike, prominence_db: float = PROMINENCE_DB) -> Bools:
    """Where a band and the next may share one tone, which the rule would miss.

    Neither is a tone, but both stand 5 dB over the bands on either side of the pair.
    """
    padded = _padded(minima_db, 2)
    lower, upper = padded[..., 2:-2], padded[..., 3:-1]
    outer_db = np.maximum(padded[..., 1:-3], padded[..., 4:])
    is_close = np.abs(lower - upper) < prominence_db - _ROUNDING_DB
    return np.asarray(is_close & (np.minimum(lower, upper) >= outer_db + prominence_db))


def survey_tones(leq_db: ArrayLike) -> Bools:
    """ISO 1996-2's survey on band Leq: 15 dB to 125 Hz, 8 dB to 400 Hz, and 5 dB to 10 kHz."""
    band_hz = np.array(NOMINAL_HZ)
    needed_db = np.select([band_hz <= 125, band_hz <= 400, band_hz <= 10000], [15, 8, 5], np.inf)
    return np.asarray(prominences(leq_db) >= needed_db - _ROUNDING_DB)


def _padded(levels_db: ArrayLike, count: int) -> Floats:
    values = np.asarray(levels_db, dtype=np.float64)
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(count, count)], constant_values=np.nan)
