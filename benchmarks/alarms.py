"""The processor time of one look at the alarms of a network. Simulated records.

python -m benchmarks.alarms [STATIONS]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from aggregator.api.alarms import Alarms
from aggregator.deriving import derive
from aggregator.model.config import AggregatorConfig
from aggregator.store import blocks, stations
from aggregator.store.database import Store
from noisecore.columns import METER_COLUMNS
from noisecore.records import Records
from noisecore.times import MINUTE_MS

# 22:00 in Rome, so the night is watched too.
START_MS = 1_748_894_400_000
RULES = [{"above_db": 65}, {"level": "LAFmax", "above_db": 95}]


def records(start_ms: int, count: int) -> Records:
    levels_db = np.random.default_rng(start_ms).normal(55, 5, (count, len(METER_COLUMNS)))
    return Records.from_matrix(start_ms + 1000 * np.arange(count), METER_COLUMNS, levels_db)


def main(count: int) -> None:
    config = AggregatorConfig.model_validate({"site": {"limits": ["class-III"], "alarms": RULES}})
    alarms, now_ms = Alarms(config), START_MS + 21 * MINUTE_MS
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder), create=True) as store:
        with store.writing():
            every = [stations.ensure(store, f"s{n}", site=config.site) for n in range(count)]
            for station in every:
                blocks.add(store, station.key, records(START_MS, 21 * 60))
                derive.refresh(store, station)
        for name in ("first look", "next look", "next look"):
            with store.writing():
                for station in every:
                    blocks.add(store, station.key, records(now_ms, 10))
            now_ms, before_s = now_ms + 10_000, time.process_time()
            for station in every:
                alarms.rule_changes(store, station, now_ms)
                alarms.night_changes(store, station, now_ms)
            print(f"{name}: {time.process_time() - before_s:.2f} s for {count} stations")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
