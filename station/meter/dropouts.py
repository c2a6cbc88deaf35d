"""Digital silence drags the time weightings down to levels that never were."""

from dataclasses import replace

import numpy as np

from noisecore.arrays import Floats
from noisecore.columns import BAND_FMIN, LAF_TENTHS, METER_COLUMNS
from noisecore.records import MISSING, Records

_MINIMA = [METER_COLUMNS.index(name) for name in ("LAFmin", *BAND_FMIN)]
_TENTHS = [METER_COLUMNS.index(name) for name in LAF_TENTHS]
# A fiftieth of a second without any change, and the seconds that the meter then needs to settle.
_PARTS, _SETTLING_S = 50, 2
_SUNK_DB = 10.0


class Dropouts:
    def __init__(self) -> None:
        self._affected_s = 0

    def cleaned(self, record: Records, samples: Floats) -> Records:
        """In and just after a dropout, minima and Fast levels that have sunk are not available."""
        size = max(len(samples) // _PARTS, 64)
        parts = samples[: len(samples) // size * size].reshape(-1, size)
        # The ends alone rule out nearly every part of a live signal.
        if (np.ptp(parts[parts[:, 0] == parts[:, -1]], axis=1) == 0).any():
            self._affected_s = _SETTLING_S + 1
        if not self._affected_s:
            return record
        self._affected_s -= 1
        codes = record.codes.copy()
        codes[:, _MINIMA] = MISSING
        has_sunk = record.laf() < record.column("LAeq")[:, None] - _SUNK_DB
        codes[:, _TENTHS] = np.where(has_sunk, MISSING, codes[:, _TENTHS])
        return replace(record, codes=codes)
