"""Flags that the samples of one record earn."""

from dataclasses import dataclass

import numpy as np

from noisecore.arrays import Floats
from noisecore.flags import Flag

#: A converter that reaches this share of its range is taken to have clipped.
CLIP_LEVEL = 0.999


@dataclass(frozen=True)
class Screening:
    #: False for floating-point files, which may exceed 1.0 unharmed.
    clips_at_full_scale: bool = True

    def flags(self, samples: Floats, laeq_db: float) -> Flag:
        flags = Flag(0)
        lowest, highest = samples.min(), samples.max()
        if self._clipped(samples, max(-lowest, highest)):
            flags |= Flag.OVERLOAD
        if lowest == highest or np.isnan(laeq_db):
            flags |= Flag.MIC_FAULT | Flag.UNDER_RANGE
        return flags

    def _clipped(self, samples: Floats, peak: float) -> bool:
        if peak < CLIP_LEVEL:
            return False
        if self.clips_at_full_scale:
            return True
        # A floating-point file that came from a clipped converter has flat tops at 1.0.
        flat = (np.abs(samples[1:]) == peak) & (samples[1:] == samples[:-1])
        return bool(peak <= 1.0 and (flat[1:] & flat[:-1]).any())
