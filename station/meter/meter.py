"""The levels of one second after another."""

from collections.abc import Callable

import numpy as np

from noisecore.arrays import Floats
from noisecore.bands import NOMINAL_HZ
from noisecore.columns import BAND_FMIN, LAF_TENTHS, METER_COLUMNS
from noisecore.decibels import to_level
from noisecore.errors import InputError
from station.meter import filters, native, startup
from station.meter.equaliser import Equaliser, Response
from station.meter.fused_kernel import FusedKernel
from station.meter.scipy_kernel import ScipyKernel

MIN_RATE_HZ = 8000
MAX_RATE_HZ = 384_000
#: Levels further than this below full scale are arithmetic residue, and not available.
FLOOR_DB = -180.0

# How long after the first sample each column begins to count. A minimum counts only in a record
# that starts after that time, because it could otherwise be the filters' own start.
_SETTLING_S = {
    "LAFmin": 0.75,
    **{name: 0.5 - (tenth + 1) / 10 for tenth, name in enumerate(LAF_TENTHS)},
    **{name: 0.75 + 16 / band_hz for name, band_hz in zip(BAND_FMIN, NOMINAL_HZ, strict=True)},
}
_COUNTS_FROM_S = np.array([_SETTLING_S.get(name, 0.0) for name in METER_COLUMNS])


Kernel = FusedKernel | ScipyKernel


def fastest_kernel(design: filters.Filters) -> Kernel:
    loops = native.compiled()
    return FusedKernel(design, loops) if loops else ScipyKernel(design)


class Meter:
    """Measures consecutive seconds of one signal. After a gap in the signal, make a new one.

    `full_scale_db` is the level of a sample of value 1.0, in dB re 20 uPa. A microphone's
    `response` is taken out of the signal itself, and so out of every level alike.
    """

    def __init__(
        self,
        rate_hz: int,
        full_scale_db: float,
        response: Response | None = None,
        *,
        kernel: Callable[[filters.Filters], Kernel] = fastest_kernel,
    ) -> None:
        if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            raise InputError(
                f"a sample rate of {rate_hz} Hz is outside {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz;"
                " use 48000 Hz"
            )
        self.rate_hz = rate_hz
        self.full_scale_db = full_scale_db
        self._design = filters.design(rate_hz)
        self._kernel = kernel(self._design)
        self._equaliser = Equaliser(response, rate_hz) if response else None
        self._samples_seen = 0

    def measure(self, samples: Floats, *, whole: bool = True) -> Floats:
        """The levels of the next record, in the order of `METER_COLUMNS`; NaN if not available.

        A whole second may be a few samples longer or shorter than the rate, as the audio clock
        drifts. With `whole` false the samples are the start of a second that was cut short.
        """
        if not 0 < len(samples) <= 2 * self.rate_hz:
            raise ValueError(f"{len(samples)} samples are not one record at {self.rate_hz} Hz")
        samples = np.ascontiguousarray(samples, dtype=np.float64)
        second = len(samples) if whole else self.rate_hz
        tenth_ends = (np.arange(1, 11) * second + 9) // 10
        samples = self._equalised(samples) if self._samples_seen else self._start(samples)
        levels_db = to_level(self._kernel.measure(samples, tenth_ends[tenth_ends <= len(samples)]))
        unsettled = self._samples_seen / self.rate_hz < _COUNTS_FROM_S
        levels_db[unsettled | (levels_db < FLOOR_DB)] = np.nan
        self._samples_seen += len(samples)
        return levels_db + self.full_scale_db

    def _start(self, first: Floats) -> Floats:
        lead = self._equalised(startup.lead_in(first, self.rate_hz))
        first = self._equalised(first)
        self._kernel.measure(lead, np.zeros(0, dtype=np.int64))
        self._kernel.preset(*startup.steady_squares(lead, first, self._design))
        return first

    def _equalised(self, samples: Floats) -> Floats:
        return self._equaliser(samples) if self._equaliser else samples
