"""The day-evening-night level (Directive 2002/49/EC, annex I)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from noisecore.arrays import Floats
from noisecore.decibels import to_energy, to_level

PENALTIES_DB = (0.0, 5.0, 10.0)


def lden(
    day_db: ArrayLike,
    evening_db: ArrayLike,
    night_db: ArrayLike,
    hours: Sequence[float] = (14, 2, 8),
) -> Floats:
    """The hours are nominal, also on a day when the clocks change. A missing part gives NaN."""
    parts = zip((day_db, evening_db, night_db), PENALTIES_DB, hours, strict=True)
    exposure = sum(hour * to_energy(np.add(level, penalty)) for level, penalty, hour in parts)
    return to_level(np.divide(exposure, sum(hours)))
