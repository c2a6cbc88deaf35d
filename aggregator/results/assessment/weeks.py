"""The weeks by which a road is judged. They follow the measurement, not the range asked for."""

from collections.abc import Iterator

import numpy as np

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
