"""A station's last minutes, kept between looks so that only new records are read."""

import numpy as np
from numpy.typing import NDArray

from aggregator.deriving.validity.judging import judge, measured
from aggregator.store import blocks, log, readings
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.times import LATEST_MS

HEARD = np.dtype(
    [("start_ms", "<i8"), ("end_ms", "<i8"), ("LAeq", "<f4"), ("LAFmax", "<f4"), ("flags", "<u2")]
)
#: Valid records, in time order.
Heard = NDArray[np.void]


class Recent:
    def __init__(self) -> None:
        self._heard: Heard = np.zeros(0, HEARD)
        self._read_ms = 0, 0
        self._stamp: tuple[float, int] | None = None

    def forget(self) -> None:
        self._stamp = None

    def since(self, store: Store, station: Station, start_ms: int) -> Heard:
        """Call it within one `store.reading()`."""
        # A gap that a backlog has filled, a new decision or a clock that was set back.
        if start_ms < self._read_ms[0] or self._stamp != self._stamp_now(store, station):
            self._heard, self._read_ms = self._heard[:0], (start_ms, start_ms)
        until_ms, parts = max(self._read_ms[1], start_ms), [self._heard]
        if len(records := readings.read(store, station, until_ms, LATEST_MS)):
            until_ms, records = int(records.end_ms[-1]), measured(records)
            records = records[judge(store, station, records).reasons == 0]
            parts.append(new := np.zeros(len(records), HEARD))
            new["start_ms"], new["end_ms"] = records.start_ms, records.end_ms
            new["LAeq"], new["flags"] = records.column("LAeq"), records.flags
            # Where no maximum is logged, it was at least the mean.
            new["LAFmax"] = np.fmax(records.column("LAFmax"), new["LAeq"])
        heard = np.concatenate(parts)
        self._heard, self._read_ms = heard[heard["end_ms"] > start_ms], (start_ms, until_ms)
        self._stamp = self._stamp_now(store, station)
        return self._heard

    def _stamp_now(self, store: Store, station: Station) -> tuple[float, int]:
        spanned_ms = blocks.spanned_ms(store, station.key, *self._read_ms)
        return spanned_ms, log.newest_id(store, station.key)
