"""What is kept of a slot beside its totals: its minutes with their spectra, and its impulses."""

import numpy as np
from numpy.typing import NDArray

from aggregator.model.totals import PARTS
from noisecore.arrays import Floats
from noisecore.records import MISSING

MINUTE = np.dtype(
    [
        ("start_ms", "<i8"),
        ("valid_ms", "<f4"),
        # Energy times milliseconds. Where events cannot be found, all of it is residual.
        *((f"exposure_{part}", "<f4") for part in PARTS),
        # The time with an LCeq, and the C- and A-weighted exposures in that time.
        *((name, "<f4") for name in ("c_ms", "c_exposure", "c_a_exposure")),
        # The time in which impulses could be looked for.
        ("searched_ms", "<f4"),
        # Tenths of a decibel, or `MISSING`.
        ("leq", "<i2", (31,)),
        ("minima", "<i2", (31,)),
    ]
)
Minutes = NDArray[np.void]

IMPULSE = np.dtype(
    [("time_ms", "<i8"), *((name, "<f4") for name in ("LAFmax", "LAImax", "LASmax", "width_s"))]
)
Impulses = NDArray[np.void]


def exposure_of(minutes: Minutes) -> Floats:
    return np.asarray(sum(minutes[f"exposure_{part}"].astype(np.float64) for part in PARTS))


def band_levels(codes: NDArray[np.int16]) -> Floats:
    return np.where(codes == MISSING, np.nan, codes / 10)
