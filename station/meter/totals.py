"""Energy means and extremes over any number of the meter's records, in constant memory."""

import numpy as np

from noisecore.columns import BAND_FMIN, BAND_LEQ, BROADBAND
from noisecore.decibels import mean_level, to_energy
from noisecore.flags import Flag
from noisecore.records import Records

TOTAL_COLUMNS = BROADBAND + BAND_LEQ + BAND_FMIN
_IS_MEAN = np.array(["eq" in name for name in TOTAL_COLUMNS])
_IS_MINIMUM = np.array(["min" in name for name in TOTAL_COLUMNS])


class Totals:
    """Digital silence within a file counts as time without energy."""

    def __init__(self) -> None:
        self.duration_ms = 0
        self.flags = 0
        self._exposure = np.zeros(len(TOTAL_COLUMNS))
        self._highest = np.full(len(TOTAL_COLUMNS), np.nan)
        self._lowest = np.full(len(TOTAL_COLUMNS), np.nan)

    def add(self, records: Records) -> None:
        levels_db = records.matrix(TOTAL_COLUMNS)
        self.duration_ms += int(records.duration_ms.sum())
        self.flags |= int(np.bitwise_or.reduce(records.flags)) & ~int(Flag.INCOMPLETE)
        self._exposure += np.nansum(to_energy(levels_db) * records.duration_ms[:, None], axis=0)
        self._highest = np.fmax(self._highest, np.fmax.reduce(levels_db))
        self._lowest = np.fmin(self._lowest, np.fmin.reduce(levels_db))

    def levels_db(self) -> dict[str, float]:
        extremes = np.where(_IS_MINIMUM, self._lowest, self._highest)
        levels = np.where(_IS_MEAN, mean_level(self._exposure, self.duration_ms), extremes)
        return dict(zip(TOTAL_COLUMNS, levels.tolist(), strict=True))
