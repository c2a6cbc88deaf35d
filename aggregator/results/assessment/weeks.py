"""The weeks by which a road is judged. They follow the measurement, not the range asked for."""

from collections.abc import Iterator

import numpy as np

from aggregator.results.indicators.periods import Periods
from noisecore.arrays import Bools


def measured_weeks(counts: Bools, needed: int) -> Iterator[slice]:
    """Runs of up to seven days that hold each day that counts once.

    Each begins with such a day. Stray days give way, so that they cannot split a whole survey.
    """
    days = np.flatnonzero(counts).tolist()
    enough = [day for day in days if counts[day : day + 7].sum() >= needed]
    stop = 0
    for first in days:
        if first >= stop:
            sooner = [] if first in enough else [day for day in enough if day > first]
            stop = min([first + 7, *sooner])
            yield slice(first, stop)


def spans_a_week(periods: Periods, kind: int, last_ms: int) -> bool:
    """Whether the range, and the records that end at `last_ms`, reach well into a seventh day."""
    if len(periods.start_ms) < 7:
        return False
    start_ms, length_ms = periods.start_ms[6, kind], periods.length_ms[6, kind]
    return bool(min(periods.within_ms[6, kind], last_ms - start_ms) >= length_ms / 2)
