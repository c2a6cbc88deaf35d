"""Filtering, squaring and time weighting with SciPy."""

import numpy as np
from scipy import signal

from noisecore.arrays import Floats, Ints
from noisecore.bands import NOMINAL_HZ
from station.meter import filters
from station.meter.filters import Filters, Octave, smoothing

# States this small are cleared, or digital silence would leave them as slow denormals.
_NEGLIGIBLE = 1e-30


class _Filter:
    def __init__(self, sections: Floats) -> None:
        self._sections = sections
        self._state = np.zeros((len(sections), 2))

    def __call__(self, samples: Floats) -> Floats:
        output, self._state = signal.sosfilt(self._sections, samples, zi=self._state)
        self._state[np.abs(self._state) < _NEGLIGIBLE] = 0.0
        return np.asarray(output)


class _Average:
    """Exponential time weighting of one or several rows of squared samples."""

    def __init__(self, time_constant_s: float, rate_hz: float, rows: tuple[int, ...] = ()) -> None:
        self._kept = smoothing(time_constant_s, rate_hz)
        self.value = np.zeros((*rows, 1))

    def __call__(self, squares: Floats) -> Floats:
        kept = self._kept
        output, _ = signal.lfilter([1 - kept], [1, -kept], squares, zi=self.value * kept)
        self.value = np.where(output[..., -1:] < _NEGLIGIBLE**2, 0.0, output[..., -1:])
        return np.asarray(output)


class _OctaveBank:
    def __init__(self, octave: Octave, anti_alias: Floats) -> None:
        self.bands = list(octave.bands)
        self._filters = [_Filter(sections) for sections in octave.sections]
        self._fast = _Average(filters.FAST_S, octave.rate_hz, (len(self.bands),))
        self._anti_alias = _Filter(anti_alias)
        self._phase = 0

    def measure(self, samples: Floats) -> tuple[Floats, Floats]:
        squares = np.square([band_pass(samples) for band_pass in self._filters])
        return squares.mean(axis=1), self._fast(squares).min(axis=1)

    def halve(self, samples: Floats) -> Floats:
        halved = self._anti_alias(samples)[self._phase :: 2]
        self._phase = (self._phase + len(samples)) % 2
        return halved


class ScipyKernel:
    """Turns one record's samples into the mean squares of `METER_COLUMNS`."""

    def __init__(self, design: Filters) -> None:
        rate_hz = design.rate_hz
        self._c_weighting = _Filter(design.c_weighting)
        self._c_to_a = _Filter(design.c_to_a)
        self._z_weighting = _Filter(design.z_weighting)
        self._a_fast = _Average(filters.FAST_S, rate_hz)
        self._a_slow = _Average(filters.SLOW_S, rate_hz)
        self._a_rise = _Average(filters.IMPULSE_RISE_S, rate_hz)
        self._c_fast = _Average(filters.FAST_S, rate_hz)
        self._hold_decay = smoothing(filters.IMPULSE_HOLD_S, rate_hz) ** np.arange(2 * rate_hz + 1)
        self._held = 0.0
        self._c_tail = np.zeros(len(filters.MIDPOINT_TAPS) - 1)
        self._banks = [_OctaveBank(octave, design.anti_alias) for octave in design.octaves]

    def preset(self, a_square: float, c_square: float) -> None:
        """Set the broadband time weightings as if a steady sound had gone before."""
        for average in (self._a_fast, self._a_slow, self._a_rise):
            average.value[:] = a_square
        self._c_fast.value[:] = c_square
        self._held = a_square

    def measure(self, samples: Floats, tenth_ends: Ints) -> Floats:
        """`tenth_ends` counts the samples up to each reading of LAF that falls within them."""
        c_weighted = self._c_weighting(samples)
        c_squares = np.square(c_weighted)
        a_squares = np.square(self._c_to_a(c_weighted))
        a_fast = self._a_fast(a_squares)
        broadband = [
            a_squares.mean(),
            c_squares.mean(),
            np.square(self._z_weighting(samples)).mean(),
            a_fast.max(),
            a_fast.min(),
            self._a_slow(a_squares).max(),
            self._impulse_maximum(a_squares),
            self._c_fast(c_squares).max(),
            max(c_squares.max(), self._midpoint_peak(c_weighted) ** 2),
        ]
        tenths = np.zeros(10)
        tenths[: len(tenth_ends)] = a_fast[tenth_ends - 1]
        return np.concatenate([broadband, tenths, self._bands(samples).ravel()])

    def _impulse_maximum(self, a_squares: Floats) -> float:
        """A 35 ms average, then a peak hold. One filter with two speeds would read 2.7 dB high."""
        rise = self._a_rise(a_squares)
        count = len(rise)
        maximum = max(self._held * self._hold_decay[1], rise.max())
        at_end = rise * self._hold_decay[:count][::-1]
        self._held = max(self._held * self._hold_decay[count], at_end.max())
        if self._held < _NEGLIGIBLE**2:
            self._held = 0.0
        return float(maximum)

    def _midpoint_peak(self, c_weighted: Floats) -> float:
        extended = np.concatenate([self._c_tail, c_weighted])
        self._c_tail = extended[-len(self._c_tail) :].copy()
        return float(np.abs(np.convolve(extended, filters.MIDPOINT_TAPS, "valid")).max())

    def _bands(self, samples: Floats) -> Floats:
        leq_and_minimum = np.zeros((2, len(NOMINAL_HZ)))
        for bank in self._banks:
            if bank.bands:
                leq_and_minimum[:, bank.bands] = bank.measure(samples)
            if bank is self._banks[-1]:
                break
            samples = bank.halve(samples)
            if not len(samples):
                break
        return leq_and_minimum
