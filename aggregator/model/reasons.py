"""Why a record does not count."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from noisecore.arrays import Bools
from noisecore.flags import Flag

#: Overload is not among them: leaving overloaded time out would lower the result.
FLAG_REASONS = {
    "clock": Flag.CLOCK_UNSYNCED,
    "microphone": Flag.MIC_FAULT,
    "calibrator": Flag.CALIBRATOR,
    "marked": Flag.MARKED_EXCLUDED,
}
#: Time with several reasons is put down to the first.
REASONS = (*FLAG_REASONS, "calibration_drift", "mask", "snow", "rain", "fog", "wind")


@dataclass(frozen=True)
class Exclusion:
    start_ms: int
    end_ms: int
    reason: str
    detail: str = ""


@dataclass(frozen=True)
class Validity:
    """Of each record."""

    #: 0 if it counts; otherwise its reason's place in `REASONS`, counting from 1.
    reasons: NDArray[np.uint8]
    wind_known: Bools
    rain_known: Bools

    def __getitem__(self, rows: Bools) -> "Validity":
        return Validity(self.reasons[rows], self.wind_known[rows], self.rain_known[rows])

    @property
    def is_sound(self) -> Bools:
        """Whether it is a true record of the site, even if it does not count."""
        return np.asarray((self.reasons == 0) | (self.reasons > len(FLAG_REASONS)))
