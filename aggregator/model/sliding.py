"""Extremes and peaks within sliding windows, of finite values.

SciPy has these, and the tests compare with it. Loading it takes longer than deriving a fortnight,
and every query of a live station derives a little.
"""

import numpy as np

from noisecore.arrays import Floats, Ints


def opening(values: Floats, width: int) -> Floats:
    """The values without their peaks that are narrower than `width`."""
    padded = np.pad(values, width - 1, mode="edge")
    return _over(np.maximum, _over(np.minimum, padded, width), width)


def closing(values: Floats, width: int) -> Floats:
    """The values without their dips that are narrower than `width`."""
    return -opening(-values, width)


def highest_near(values: Floats, reach: int) -> Floats:
    return _over(np.maximum, np.pad(values, reach, mode="edge"), 2 * reach + 1)


def peaks_of(values: Floats) -> Ints:
    """The places that are higher than both neighbours."""
    return np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] > values[2:])) + 1


def valleys_of(values: Floats, peaks: Ints, reach: int) -> Floats:
    """The lowest value beside each peak, up to a higher one or `reach`, on its shallower side."""
    padded = np.pad(values, reach, constant_values=np.inf)
    # Entry k holds the extremes of the 2**k values from each place on.
    highs, lows = [padded], [padded]
    for step in 2 ** np.arange(reach.bit_length() - 1):
        highs.append(np.maximum(highs[-1][:-step], highs[-1][step:]))
        lows.append(np.minimum(lows[-1][:-step], lows[-1][step:]))
    tops, sides = values[peaks], []
    for is_before in (True, False):
        gone, lowest = np.zeros(len(peaks), dtype=np.int64), tops
        for k in reversed(range(len(highs))):
            fits = gone + 2**k <= reach
            first = (peaks + reach + (-gone - 2**k if is_before else gone + 1)) * fits
            goes_on = fits & (highs[k][first] <= tops)
            lowest = np.where(goes_on, np.minimum(lowest, lows[k][first]), lowest)
            gone += goes_on * 2**k
        sides.append(lowest)
    return np.asarray(np.maximum(*sides))


def _over(extreme: np.ufunc, values: Floats, width: int) -> Floats:
    """Of each `width` values in a row, by doubling the width."""
    covered = 1
    while step := min(covered, width - covered):
        values = extreme(values[:-step], values[step:])
        covered += step
    return values
