"""Records from a gapless signal that arrives in blocks of any size."""

import numpy as np

from noisecore.arrays import Floats
from noisecore.columns import METER_COLUMNS
from noisecore.flags import Flag
from noisecore.records import Records, merge
from station.meter.meter import Meter
from station.meter.screening import Screening

#: The remainder of a second makes a record of its own only if it lasts this long.
SHORTEST_MS = 100


def measure_record(
    meter: Meter, screening: Screening, samples: Floats, start_ms: int, *, whole: bool = True
) -> Records:
    """The meter's next record. One that is not whole keeps its true duration."""
    duration_ms = 1000 if whole else min(round(1000 * len(samples) / meter.rate_hz), 1000)
    if not duration_ms:
        return Records.empty()
    levels_db = meter.measure(samples, whole=whole)
    flags = screening.flags(samples, levels_db[0]) | (0 if whole else Flag.INCOMPLETE)
    return Records.from_matrix(
        [start_ms], METER_COLUMNS, levels_db, duration_ms=duration_ms, flags=flags
    )


class RecordStream:
    """The meter only ever sees whole seconds, so the blocks' sizes cannot change a result."""

    def __init__(self, meter: Meter, screening: Screening, start_ms: int = 0) -> None:
        self._meter = meter
        self._screening = screening
        self._start_ms = start_ms
        self._pending: Floats = np.zeros(0)

    def feed(self, samples: Floats) -> Records:
        """The seconds that these samples complete."""
        rate_hz = self._meter.rate_hz
        pending = np.concatenate([self._pending, samples])
        usable = len(pending) // rate_hz * rate_hz
        self._pending = pending[usable:].copy()
        return merge([self._next(second) for second in pending[:usable].reshape(-1, rate_hz)])

    def finish(self) -> Records:
        """The last, incomplete second, if there is one."""
        rest, self._pending = self._pending, np.zeros(0)
        return self._next(rest, whole=False)

    def _next(self, samples: Floats, *, whole: bool = True) -> Records:
        record = measure_record(self._meter, self._screening, samples, self._start_ms, whole=whole)
        self._start_ms += 1000
        return record
