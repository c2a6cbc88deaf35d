"""The equal-loudness contours of ISO 226, from 20 Hz to 12.5 kHz, from published transcriptions."""

import numpy as np
from numpy.typing import ArrayLike

from noisecore.arrays import Floats
from noisecore.bands import NOMINAL_HZ
from noisecore.errors import InputError

EDITIONS = (1987, 2003, 2023)
LOWEST_PHON, HIGHEST_PHON = 2.4, 130
CONTOUR_HZ = NOMINAL_HZ[:29]


def _row(text: str) -> Floats:
    return np.array(text.split(), dtype=np.float64)


_ALPHA = {
    2003: _row(
        """.532 .506 .480 .455 .432 .409 .387 .367 .349 .330 .315 .301 .288 .276 .267 .259 .253 .250
        .246 .244 .243 .243 .243 .242 .242 .245 .254 .271 .301"""
    ),
    2023: _row(
        """.635 .602 .569 .537 .509 .482 .456 .433 .412 .391 .373 .357 .343 .330 .320 .311 .303 .300
        .295 .292 .290 .290 .289 .289 .289 .293 .303 .323 .354"""
    ),
}
_TRANSFER_DB = {
    2003: _row(
        """-31.6 -27.2 -23.0 -19.1 -15.9 -13.0 -10.3 -8.1 -6.2 -4.5 -3.1 -2.0 -1.1 -0.4 0.0 0.3 0.5
        0.0 -2.7 -4.1 -1.0 1.7 2.5 1.2 -2.1 -7.1 -11.2 -10.7 -3.1"""
    ),
    2023: _row(
        """-31.5 -27.2 -23.1 -19.3 -16.1 -13.1 -10.4 -8.2 -6.3 -4.6 -3.2 -2.1 -1.2 -0.5 0.0 0.4 0.5
        0.0 -2.7 -4.2 -1.2 1.4 2.3 1.0 -2.3 -7.2 -11.2 -10.9 -3.5"""
    ),
}
_THRESHOLD_DB = {
    1987: _row(
        """74.3 65.0 56.3 48.4 41.7 35.5 29.8 25.1 20.7 16.8 13.8 11.2 8.9 7.2 6.0 5.0 4.4 4.2 3.7
        2.6 1.0 -1.2 -3.6 -3.9 -1.1 6.6 15.3 16.4 11.6"""
    ),
    2003: _row(
        """78.5 68.7 59.5 51.1 44.0 37.5 31.5 26.5 22.1 17.9 14.4 11.4 8.6 6.2 4.4 3.0 2.2 2.4 3.5
        1.7 -1.3 -4.2 -6.0 -5.4 -1.5 6.0 12.6 13.9 12.3"""
    ),
}
_THRESHOLD_DB[2023] = np.append(78.1, _THRESHOLD_DB[2003][1:])
_A_1987 = _row(
    """2.347 2.190 2.050 1.879 1.724 1.597 1.512 1.466 1.426 1.394 1.372 1.344 1.304 1.256 1.203
    1.135 1.062 1.000 0.967 0.943 0.932 0.933 0.937 0.952 0.974 1.027 1.135 1.266 1.501"""
)
_B_1987 = 1e-5 * _row(
    """561 527 481 404 338 286 259 257 256 255 254 248 229 201 162 111 52 0 -39 -67 -92 -105 -104
    -88 -55 0 89 211 488"""
)


def loudness_levels(bands_db: ArrayLike, edition: int = 2003) -> Floats:
    """The loudness level, in phon, of tones of these 29 levels. NaN below the threshold of
    hearing."""
    threshold_db = _THRESHOLD_DB[_known(edition)]
    level_db = np.where(np.less(bands_db, threshold_db), np.nan, bands_db)
    if edition == 1987:
        above_db = level_db - threshold_db
        return np.asarray(4.2 + _A_1987 * above_db / (1 + _B_1987 * above_db))
    excess = _power(level_db, edition) - _power(threshold_db, edition)
    if edition == 2003:
        return np.asarray(40 * np.log10(excess + 0.005135) + 94)
    return np.asarray(np.log10(excess / 4e-10 ** (0.3 - _ALPHA[2023]) + 10**0.072) / 0.03)


def contour(phon: float, edition: int = 2003) -> Floats:
    """The 29 levels that sound this loud. The standard vouches for 20 to 80 phon, and 90 to 4
    kHz."""
    threshold_db = _THRESHOLD_DB[_known(edition)]
    if not LOWEST_PHON <= phon <= HIGHEST_PHON:
        raise InputError(
            f"there is no contour of {phon:g} phon; give {LOWEST_PHON} to {HIGHEST_PHON}"
        )
    if edition == 1987:
        return np.asarray(threshold_db + (phon - 4.2) / (_A_1987 - _B_1987 * (phon - 4.2)))
    alpha, at_threshold = _ALPHA[edition], _power(threshold_db, edition)
    if edition == 2003:
        power, offset_db = 0.00447 * (10 ** (0.025 * phon) - 1.15) + at_threshold, 94
    else:
        power, offset_db = (
            4e-10 ** (0.3 - alpha) * (10 ** (0.03 * phon) - 10**0.072) + at_threshold,
            0,
        )
    return np.asarray(10 / alpha * np.log10(power) - _TRANSFER_DB[edition] + offset_db)


def _power(level_db: Floats, edition: int) -> Floats:
    scale = 0.4e-9 if edition == 2003 else 1.0
    return np.asarray((scale * 10 ** ((level_db + _TRANSFER_DB[edition]) / 10)) ** _ALPHA[edition])


def _known(edition: int) -> int:
    if edition not in EDITIONS:
        raise InputError(f"ISO 226 has no edition {edition}; use 1987, 2003 or 2023")
    return edition
