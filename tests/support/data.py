"""Signals, records and files for tests."""

import json
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import soundfile

from aggregator.api.commit import import_records
from aggregator.model.calendar import By
from aggregator.results.indicators.levels import LevelsQuery, levels
from aggregator.store import blocks, stations
from aggregator.store.database import Store
from noisecore.columns import METER_COLUMNS
from noisecore.records import Records

ROME = ZoneInfo("Europe/Rome")
PASCAL_DB = 93.98


def ms(text, zone=ROME):
    moment = datetime.fromisoformat(text)
    return round((moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp() * 1000)


def tone(frequency_hz, level_db, seconds, rate_hz=48000, full_scale_db=PASCAL_DB):
    amplitude = 2**0.5 * 10 ** ((level_db - full_scale_db) / 20)
    return amplitude * np.sin(
        2 * np.pi * frequency_hz * np.arange(round(seconds * rate_hz)) / rate_hz
    )


def noise(level_db, seconds, rate_hz=48000, full_scale_db=PASCAL_DB, seed=0):
    white = np.random.default_rng(seed).standard_normal(round(seconds * rate_hz))
    return white * 10 ** ((level_db - full_scale_db) / 20)


def wav(path, samples, rate_hz=48000, subtype="FLOAT"):
    soundfile.write(path, samples, rate_hz, subtype=subtype)
    return path


def log_records(start_ms, laeq_db, interval_ms=1000, flags=0, **columns):
    starts = start_ms + interval_ms * np.arange(len(laeq_db))
    return Records.from_columns(
        starts, {"LAeq": laeq_db, **columns}, duration_ms=interval_ms, flags=flags
    )


def random_records(start_ms, count, seed=0):
    values = np.random.default_rng(seed).normal(55, 6, (count, len(METER_COLUMNS)))
    return Records.from_matrix(start_ms + 1000 * np.arange(count), METER_COLUMNS, values)


def put(data_dir, *batches, zone=ROME, site=None, station="s"):
    return import_records(data_dir, station, zone, "test", batches, site)


def stored(data_dir, station="s"):
    with Store(data_dir) as store:
        found = stations.find(store, station)
        return blocks.read(store, found.key, 0, 2**42) if found else Records.empty()


def levels_of(data_dir, by="total", station="s", **query):
    with Store(data_dir) as store:
        return levels(store, stations.get(store, station), LevelsQuery(By(by), **query))


def write_config(path, **tables):
    def value(item):
        if isinstance(item, dict):
            return "{" + ", ".join(f"{key} = {value(each)}" for key, each in item.items()) + "}"
        if isinstance(item, list):
            return "[" + ", ".join(map(value, item)) + "]"
        return json.dumps(item, default=str)

    path.write_text(
        "".join(
            f"[{name}]\n" + "".join(f"{key} = {value(item)}\n" for key, item in table.items())
            for name, table in tables.items()
        )
    )
    return path
