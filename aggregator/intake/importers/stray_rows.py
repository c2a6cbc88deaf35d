"""Rows whose time cannot be right, as a logger stamps them when its battery has died."""

from collections import Counter
from itertools import pairwise

import numpy as np

from aggregator.model.clock import is_set
from noisecore.arrays import Bools, Ints
from noisecore.times import DAY_MS, LATEST_MS

_FIRST_DAY_OF_1971 = 365
# A log in local time, read in the wrong zone, is ahead by less than this.
_DAYS_AHEAD = 2
_FAR_DAYS, _FEW = 5 * 365, 0.01


class StrayRows:
    """Show it all of a file's stamps, and then ask."""

    def __init__(self, now_ms: int) -> None:
        self._last_day = (now_ms // DAY_MS + _DAYS_AHEAD) if is_set(now_ms) else None
        self._rows_by_day: Counter[int] = Counter()

    def add(self, stamps_ms: Ints) -> None:
        days, counts = np.unique(stamps_ms // DAY_MS, return_counts=True)
        self._rows_by_day.update(dict(zip(days.tolist(), counts.tolist(), strict=True)))

    def among(self, stamps_ms: Ints) -> Bools:
        return np.isin(stamps_ms // DAY_MS, self._good_days(), invert=True)

    def _good_days(self) -> list[int]:
        last_day = self._last_day or LATEST_MS // DAY_MS - 2
        days = sorted(day for day in self._rows_by_day if day <= last_day)
        # A log that lies wholly in 1970 has a clock that was never set, and true durations.
        days = [day for day in days if day >= _FIRST_DAY_OF_1971] or days
        cuts = [i for i in range(len(days)) if not i or days[i] - days[i - 1] > _FAR_DAYS]
        groups = [days[first:stop] for first, stop in pairwise([*cuts, len(days)])]
        sizes = [sum(self._rows_by_day[day] for day in group) for group in groups]
        few = max(1, _FEW * sum(sizes))
        return [
            day
            for group, size in zip(groups, sizes, strict=True)
            if size > few or size == max(sizes)
            for day in group
        ]
