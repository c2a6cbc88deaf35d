"""Compares what the station said it spooled with what is in the store."""

import json
import re
from collections import Counter
from dataclasses import dataclass

from aggregator.store import log, quarantine
from aggregator.store.database import Store
from noisecore import codec
from noisecore.records import merge


@dataclass
class Audit:
    spooled: int
    stored: int
    unplaced: int
    #: Spooled seconds that are not in the store, and seconds that are there twice.
    lost: list
    doubled: list
    holes: int
    unexplained_holes: list
    reasons: Counter

    @property
    def passed(self):
        return bool(self.spooled) and not (self.lost or self.doubled or self.unexplained_holes)


def seconds_of(records):
    return list(zip(records.start_ms.tolist(), records.codes[:, 0].tolist(), strict=True))


def audit(data_dir, station_log):
    spooled = [
        second
        for starts, levels in re.findall(r"spooled (\[.*?\]) (\[.*?\])", station_log)
        for second in zip(json.loads(starts), json.loads(levels), strict=True)
    ]
    with Store(data_dir) as store, store.reading():
        # The blocks themselves, since reading through the store would hide a double.
        placed = merge(
            codec.decode(data) for (data,) in store.db.execute("SELECT data FROM blocks")
        )
        unplaced = [s for _, records in quarantine.unplaced(store, 1) for s in seconds_of(records)]
        gaps = log.read(store, 1, ["gap", "conflict"])
    kept = Counter(seconds_of(placed) + unplaced)
    holes = [
        (end, start)
        for end, start in zip(
            placed.end_ms[:-1].tolist(), placed.start_ms[1:].tolist(), strict=True
        )
        if start > end
    ]
    return Audit(
        spooled=len(spooled),
        stored=len(placed),
        unplaced=len(unplaced),
        lost=[second for second in spooled if second not in kept],
        doubled=[start for start, n in Counter(placed.start_ms.tolist()).items() if n > 1]
        + [second for second, n in Counter(unplaced).items() if n > 1],
        holes=len(holes),
        unexplained_holes=[
            (a, b) for a, b in holes if not any(g.start_ms <= a and b <= g.end_ms for g in gaps)
        ],
        reasons=Counter(re.sub(r" by .*|: .*|^\d+ ", "", gap.reason) for gap in gaps),
    )
