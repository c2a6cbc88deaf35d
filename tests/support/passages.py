"""One-second logs with passages of known shape."""

import numpy as np

from aggregator.deriving import derive
from aggregator.results.events.listing import EventQuery, event_rows
from aggregator.store import stations
from aggregator.store.database import Store
from tests.support.data import log_records

BACKGROUND_DB = 45


def train(time_s, level_db=82, length_s=20):
    return level_db - 3.0 * np.maximum(np.abs(time_s) - length_s / 2, 0) - 1e-2 * np.abs(time_s)


def aircraft(time_s, level_db=76):
    return level_db - 13 * np.log10(1 + (time_s / 9) ** 2)


def lorry(time_s, level_db=82):
    return level_db - 10 * np.log10(1 + (time_s / 0.9) ** 2)


def log_with(start_ms, seconds, passages):
    """`passages` maps the second of each peak to its shape."""
    energy = np.full(seconds, 10 ** (BACKGROUND_DB / 10))
    for peak_s, shape in passages.items():
        near = np.arange(max(peak_s - 200, 0), min(peak_s + 200, seconds))
        energy[near] += 10 ** (shape(near - peak_s) / 10)
    level_db = 10 * np.log10(energy)
    return log_records(start_ms, level_db, LAFmax=level_db + 0.5, LASmax=level_db)


def events_of(data_dir, **query):
    with Store(data_dir) as store:
        station = stations.get(store, "s")
        derive.refresh(store, station)
        return list(event_rows(store, station, EventQuery(**query)))
