"""Which records count."""

import numpy as np

from noisecore.flags import Flag
from noisecore.records import Records

#: Overloaded records stay in: leaving them out would lower the result.
_INVALID = Flag.CLOCK_UNSYNCED | Flag.CALIBRATOR | Flag.MIC_FAULT | Flag.MARKED_EXCLUDED


def valid(records: Records) -> Records:
    counts = np.isfinite(records.column("LAeq")) & ~records.has(_INVALID)
    return records if counts.all() else records[counts]
