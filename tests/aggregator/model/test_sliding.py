import numpy as np
import pytest
from scipy import ndimage, signal

from aggregator.model import sliding


@pytest.mark.parametrize("width", [1, 2, 4, 5, 13, 64, 240])
def test_windows_and_peaks_agree_with_scipy(width):
    values = np.cumsum(np.random.default_rng(width).normal(size=3000))
    inner = slice(2 * width, -2 * width)
    for own, theirs in (
        (sliding.opening, ndimage.grey_opening),
        (sliding.closing, ndimage.grey_closing),
    ):
        assert np.array_equal(own(values, width)[inner], theirs(values, (width,))[inner])
    highest = ndimage.maximum_filter1d(values, 2 * width + 1)
    assert np.array_equal(sliding.highest_near(values, width), highest)
    peaks, found = signal.find_peaks(values, prominence=0, wlen=2 * width + 1)
    assert np.array_equal(sliding.peaks_of(values), peaks)
    prominences = values[peaks] - sliding.valleys_of(values, peaks, width)
    assert np.array_equal(prominences, found["prominences"])
