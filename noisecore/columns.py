"""The names and resolution of the record's columns."""

import re
from functools import lru_cache

from noisecore.bands import NOMINAL_HZ, band_column

BROADBAND = ("LAeq", "LCeq", "LZeq", "LAFmax", "LAFmin", "LASmax", "LAImax", "LCFmax", "LCpeak")

#: The Fast level at the end of each tenth of the second. A log that holds one Fast level a row
#: has the single column `LAF` instead.
LAF_TENTHS = tuple(f"LAF_t{tenth}" for tenth in range(10))

BAND_LEQ = tuple(band_column("LZeq", band_hz) for band_hz in NOMINAL_HZ)
BAND_FMIN = tuple(band_column("LZFmin", band_hz) for band_hz in NOMINAL_HZ)

#: Imported octave bands have names of their own, such as `LZeq_oct_125`, so that no rule for thirds
#: can mistake them.
OCTAVE_PREFIX = "oct_"

#: What the meter yields. The wire format and the store refer to this order: never change it.
METER_COLUMNS = BROADBAND + LAF_TENTHS + BAND_LEQ + BAND_FMIN

#: The tagger's scores, as log-odds: 0 is an even chance, and -4.6 one in a hundred.
TAGS = tuple(
    f"tag_{group}"
    for group in (
        *("train", "aircraft", "road", "vehicle", "wind", "rain"),
        *("birds", "sirens", "bells", "people", "animals", "works"),
    )
)
LOWEST_TAG = -12.0

VALID_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_.]{0,31}")
_BAND_NAME = re.compile(r".+_\d+(\.\d+)?")


@lru_cache(maxsize=4096)
def steps_per_unit(name: str) -> int:
    """Tags, and bands, whose names end in a frequency, are kept to 0.1 and all else to 0.01."""
    return 10 if name.startswith("tag_") or _BAND_NAME.fullmatch(name) else 100
