"""The 31 one-third-octave bands of the record (IEC 61260-1, base ten)."""

import numpy as np

from noisecore.arrays import Floats

NOMINAL_HZ: tuple[float, ...] = (
    20, 25, 31.5, 40, 50, 63, 80, 100, 125, 160, 200, 250, 315, 400, 500, 630, 800,
    1000, 1250, 1600, 2000, 2500, 3150, 4000, 5000, 6300, 8000, 10000, 12500, 16000, 20000,
)  # fmt: skip

EXACT_HZ: Floats = 10.0 ** (np.arange(13, 44) / 10.0)

#: A band's upper edge over its centre, and its centre over its lower edge.
EDGE_RATIO: float = 10.0**0.05


def band_column(quantity: str, band_hz: float) -> str:
    """The column of a quantity in the band of that nominal frequency, such as `LZeq_31.5`."""
    return f"{quantity}_{band_hz:g}"
