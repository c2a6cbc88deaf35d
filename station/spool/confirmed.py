"""The newest level for which the aggregator has sent a receipt."""

from typing import NamedTuple

import numpy as np

from station.spool.spool import Spool

_LOOKED_AT = 30


class ConfirmedLevel(NamedTuple):
    start_ms: int
    LAeq: float


def newest(spool: Spool, since_ms: int) -> ConfirmedLevel | None:
    last = spool.last_kept()
    for place in reversed(spool.kept(max(last - _LOOKED_AT, 0), last, _LOOKED_AT)):
        if (place.end_ms or 0) > since_ms and (entry := spool.get_kept(place.position)):
            records = entry.records
            if np.isfinite(level_db := records.column("LAeq")[-1]):
                return ConfirmedLevel(int(records.start_ms[-1]), float(level_db))
    return None
