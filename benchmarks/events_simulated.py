"""Trains and aircraft at simulated busy roadsides: F1, and each source's Lden against the truth.

Seeds below 100 were used to set the rules. The default seeds were not.
"""

import argparse
import tempfile
from collections import defaultdict
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from aggregator.deriving import derive, learning
from aggregator.model.choices import Source
from aggregator.model.event import CLASSES, SEPARATED
from aggregator.model.site import Site
from aggregator.results.indicators.levels import LevelsQuery, levels
from aggregator.store import events as stored_events
from aggregator.store import stations
from aggregator.store.database import Store
from benchmarks.roadsides import roadside
from noisewatch.demo.history import store_feeds
from noisewatch.simulator.records import simulated_records
from noisewatch.simulator.soundscape import soundscape
from noisewatch.simulator.truth import Truth
from tests.support.data import ms, put

FIRST_DAY, DAYS = date(2025, 5, 5), 7
START_MS = ms(f"{FIRST_DAY}T06:00")
STAGES = ("no feeds", "feeds", "feeds and site model")


def tally(events, passages, source):
    """Hits, claims and true passages. An event of the source must hold the passage's moment."""
    claimed = events[events["source"] == CLASSES.index(source)]
    true_ms = np.array([1000 * p.time_s for p in passages if p.source == source])
    holds = (claimed["start_ms"][:, None] <= true_ms) & (true_ms < claimed["end_ms"][:, None])
    return np.array([holds.any(axis=1).sum(), len(claimed), len(true_ms)])


def run_site(seed, folder):
    scene, passages = roadside(seed), []
    truth = Truth(scene.timezone)

    def days():
        for day in range(DAYS):
            sound = soundscape(scene, START_MS // 1000 + 86400 * day, 86400)
            truth.add(sound)
            passages.extend(sound.passages)
            yield simulated_records(sound, seed)

    put(folder, *days(), site=Site(latitude=scene.latitude, longitude=scene.longitude))
    with Store(folder) as store:
        station = stations.get(store, "s")
        for stage in STAGES:
            if stage == "feeds":
                dates = [FIRST_DAY + timedelta(days=day) for day in range(DAYS + 1)]
                span_s = START_MS // 1000, START_MS // 1000 + 86400 * DAYS
                store_feeds(store, station, scene, dates, span_s, passages, silent_per_hour=6)
            elif stage != "no feeds":
                learning.learn(store, station, "benchmark", 0)
            derive.refresh(store, station)
            events, _ = stored_events.read(store, station.key, 0, 2**42)
            for source in SEPARATED:
                [row] = levels(store, station, LevelsQuery(source=Source(source)))
                yield (
                    stage,
                    source,
                    tally(events, passages, source),
                    row["Lden"] - truth.lden_db(source),
                )


def f1(counts):
    return 2 * counts[0] / (counts[1] + counts[2])


def main(seeds):
    results = defaultdict(list)
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            for stage, source, counts, error_db in run_site(seed, Path(folder)):
                results[stage, source].append((counts, error_db))
    for (stage, source), sites in results.items():
        counts, errors_db = np.array([c for c, _ in sites]), np.array([e for _, e in sites])
        hits, claims, true = counts.sum(axis=0)
        print(
            f"{stage:21} {source:9} F1 {f1(counts.sum(axis=0)):.3f}"
            f" (precision {hits / claims:.3f}, recall {hits / true:.3f} of {true};"
            f" worst site {min(map(f1, counts)):.3f}),"
            f" Lden error {errors_db.min():+.2f} to {errors_db.max():+.2f} dB"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(101, 111))
    main(parser.parse_args().seeds)
