"""Which records count."""

import numpy as np

from noisecore.arrays import Bools
from noisecore.flags import Flag
from noisecore.records import Records

#: Overloaded records stay in: leaving them out would lower the result.
_INVALID = Flag.CLOCK_UNSYNCED | Flag.CALIBRATOR | Flag.MIC_FAULT | Flag.MARKED_EXCLUDED


def is_valid(records: Records) -> Bools:
    return np.isfinite(records.column("LAeq")) & ~records.has(_INVALID)
