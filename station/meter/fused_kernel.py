"""The same filters as the SciPy kernel's, four to a pass through the compiled loops."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from noisecore.arrays import Floats, Ints
from noisecore.bands import NOMINAL_HZ
from station.meter import filters
from station.meter.filters import Filters, Octave, smoothing
from station.meter.native import BANK, BROADBAND, LANES, SECTIONS, Loops

_WIRE = [1.0, 0, 0, 1, 0, 0]


class _Stage:
    """The filters of one rate. The first pass has the anti-alias filter, behind any `leading`."""

    def __init__(self, octave: Octave, leading: Sequence[Floats]) -> None:
        lanes = [*leading, *octave.sections]
        self.bands, self.lanes = list(octave.bands), slice(len(leading), len(lanes))
        self.anti_alias_lane, self.phase = len(leading) - 1, 0
        self.banks = np.zeros(-(-len(lanes) // LANES), BANK)
        self.banks["kept"] = smoothing(filters.FAST_S, octave.rate_hz)
        for lane, sections in enumerate(lanes):
            padded = np.array([*sections, *[_WIRE] * (SECTIONS - len(sections))])
            self.banks["coefficients"][lane // LANES, ..., lane % LANES] = np.delete(padded, 3, 1)
        self._out = np.zeros((0, LANES))

    def run(self, loops: Loops, samples: Floats) -> Floats:
        """The output of the first four lanes, good until the next call."""
        if len(self._out) < len(samples):
            self._out = np.zeros((len(samples), LANES))
        for n in range(len(self.banks)):
            loops.filter(self.banks[n : n + 1], samples, None if n else self._out)
        return self._out[: len(samples)]

    def halved(self, filtered: Floats) -> Floats:
        phase, self.phase = self.phase, (self.phase + len(filtered)) % 2
        return filtered[phase::2, self.anti_alias_lane]


class FusedKernel:
    """Turns one record's samples into the mean squares of `METER_COLUMNS`."""

    def __init__(self, design: Filters, loops: Loops) -> None:
        self._loops = loops
        a_weighting = np.vstack([design.c_weighting, design.c_to_a])
        weightings = [a_weighting, design.c_weighting, design.z_weighting]
        self._stages = [
            _Stage(octave, [*(() if depth else weightings), design.anti_alias])
            for depth, octave in enumerate(design.octaves)
        ]
        self._broadband = own = np.zeros(1, BROADBAND)
        times_s = filters.FAST_S, filters.SLOW_S, filters.IMPULSE_RISE_S, filters.FAST_S
        own["kept"] = [smoothing(time_s, design.rate_hz) for time_s in times_s]
        own["hold_kept"] = smoothing(filters.IMPULSE_HOLD_S, design.rate_hz)
        own["taps"] = filters.MIDPOINT_TAPS[::-1]

    def preset(self, a_square: float, c_square: float) -> None:
        """Set the broadband time weightings as if a steady sound had gone before."""
        self._broadband["average"] = a_square, a_square, a_square, c_square
        self._broadband["held"] = self._stages[0].banks["fast"][0, 0] = a_square

    def measure(self, samples: Floats, tenth_ends: Ints) -> Floats:
        """`tenth_ends` counts the samples up to each reading of LAF that falls within them."""
        bands, broadband = np.zeros((2, len(NOMINAL_HZ))), np.zeros(0)
        for stage in self._stages:
            filtered = stage.run(self._loops, samples)
            if stage is self._stages[0]:
                broadband = self._weighted(filtered, tenth_ends)
            bands[0, stage.bands] = stage.banks["sum"].ravel()[stage.lanes] / len(samples)
            bands[1, stage.bands] = stage.banks["least"].ravel()[stage.lanes]
            if not len(samples := stage.halved(filtered)):
                break
        return np.concatenate([broadband, bands.ravel()])

    def _weighted(self, filtered: Floats, tenth_ends: Ints) -> Floats:
        own, bank, tenths = self._broadband, self._stages[0].banks[0], np.zeros(11)
        own["most"] = own["peak"] = 0
        held = float(own["held"][0] * own["hold_kept"][0])
        for n, (start, stop) in enumerate(pairwise([0, *tenth_ends.tolist(), len(filtered)])):
            self._loops.weigh(own, filtered[start:stop])
            tenths[n] = own["average"][0, 0]
        tenths[len(tenth_ends) :] = 0
        a_fast, a_slow, a_rise, c_fast = own["most"][0]
        extremes = a_fast, bank["least"][0], a_slow, max(held, a_rise), c_fast, own["peak"][0]
        return np.concatenate([bank["sum"][:3] / len(filtered), extremes, tenths[:10]])
