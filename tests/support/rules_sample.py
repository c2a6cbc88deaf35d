"""What the rules derive from a small fixed input. Run this module to renew the sample on record."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from aggregator.deriving import derive
from aggregator.deriving.events.labels import label
from aggregator.deriving.validity import masks
from aggregator.model import rules
from aggregator.model.event import event_id
from aggregator.model.site import Site
from aggregator.store import blocks, details, events, feeds, rollups, stations, weather
from aggregator.store.database import Store
from aggregator.store.log import Signature
from aggregator.store.slots import slots_within
from noisecore.columns import BAND_FMIN, BAND_LEQ, LAF_TENTHS, METER_COLUMNS
from noisecore.records import Records
from tests.support.data import log_records, ms
from tests.support.passages import aircraft, log_with, lorry, train

RECORD = Path(__file__).with_suffix(".json")
START = ms("2025-06-02T21:00")
END = START + 3 * 3_600_000
_SITE = Site(latitude=45, longitude=7)
_PASSAGES = {500: train, 1100: lorry, 1790: aircraft, 2600: train, 3300: aircraft, 4300: lorry}
_PASSAGES[5200] = lambda time_s: train(time_s, 75, 280)


def _full_records():
    """Passages with spectra, a tone and impulses. No random numbers, whose streams may change."""
    base = log_with(START, 6000, _PASSAGES)
    second = np.arange(len(base))
    level_db = base.column("LAeq") + np.sin(second**2 % 97)
    columns = {name: level_db + np.cos(i) for i, name in enumerate(METER_COLUMNS)}
    for names, below_db in ((BAND_LEQ, 10), (BAND_FMIN, 14)):
        for band, name in enumerate(names):
            columns[name] = level_db - below_db - 0.4 * abs(band - 14) + 9 * (band == 8)
    columns |= dict.fromkeys(LAF_TENTHS, level_db)
    bang_db = 25 * (second % 700 == 50)
    columns |= {"LAeq": level_db + 0.6 * bang_db, "LASmax": level_db + 0.6 * bang_db}
    columns |= {"LAFmax": level_db + 1 + bang_db, "LAImax": level_db + 2 + 1.2 * bang_db}
    columns["LAF_t4"] = level_db + bang_db
    return Records.from_columns(base.start_ms, {name: columns[name] for name in METER_COLUMNS})


def _fill(store, station):
    key, signed = station.key, Signature("a", "b", END)
    blocks.add(store, key, _full_records())
    blocks.add(store, key, log_with(START + 6_300_000, 1800, {400: train, 1200: aircraft}))
    blocks.add(store, key, log_records(START + 9_000_000, 50.0 + np.arange(20), 60_000))
    due = [feeds.Due(START + 440_000, "train", "R 1")]
    feeds.replace_timetable(store, key, "trains", (START, END), due)
    flight = [
        feeds.Position("4d2000", START + (1785 + s) * 1000, 45 + s * 7e-4, 7, 600, "AZ1", "A320")
        for s in range(-60, 61, 5)
    ]
    feeds.add_positions(store, key, flight, range(START // 60_000, START // 60_000 + 60))
    seen = weather.blank(START + 600_000 * np.arange(1, 10))
    seen["wind_m_s"], seen["rain_mm"] = [1, 1, 1, 1, 8, 1, 1, 1, 1], [0, 0, 0, 0, 0, 0, 1, 0, 0]
    weather.add(store, key, "mast", seen)
    masks.mask(store, station, START + 100_000, START + 200_000, signed)
    derive.refresh(store, station)
    peak_ms = events.read(store, key, START + 1_090_000, END)[0]["peak_ms"][0]
    label(store, station, event_id(int(peak_ms)), "train", signed)
    derive.refresh(store, station)


def _condensed(values):
    """The count of numbers, their size, and their size weighted by place. Times count from the
    start, or a shift of a second would drown in them."""
    flat = np.ravel(values).astype(float)
    flat = np.where(flat > 1e12, flat - START, flat) if values.dtype.kind == "i" else flat
    size = np.where(np.isfinite(flat), np.abs(np.arcsinh(flat) + 0.5), 0)
    weighted = size @ (1 + np.arange(len(size)) % 7)
    return [int(np.isfinite(flat).sum()), round(size.sum(), 5), round(weighted, 5)]


def derived():
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder), create=True) as store:
        _fill(store, station := stations.ensure(store, "s", site=_SITE))
        key, slots = station.key, slots_within(START, END)
        summaries = rollups.read(store, key, slots)
        found, remarks = events.read(store, key, START, END)
        arrays = {
            "totals": summaries.totals,
            "unfiltered": rollups.read(store, key, slots, unfiltered=True).totals,
            "minutes": details.minutes(store, key, START, END),
            "impulses": details.impulses(store, key, START, END),
            "events": found,
        }
    sample = {
        "dtypes": {name: str(rows.dtype) for name, rows in arrays.items()},
        "remarks": json.loads(json.dumps(remarks), parse_float=lambda t: round(float(t), 1)),
        "histograms": _condensed(np.concatenate(summaries.histograms)),
    }
    for table in ("events", "weather"):
        sample |= {f"default {table}.{key}": repr(value) for key, value in getattr(Site(), table)}
    for name, rows in arrays.items():
        assert len(rows), f"the input gives no {name}"
        sample |= {f"{name}.{field}": _condensed(rows[field]) for field in rows.dtype.names}
    return sample


def differences(sample, recorded):
    def agree(new, old):
        if isinstance(new, list) and isinstance(old, list):
            return np.allclose(new, old, rtol=2e-6, atol=2e-4)
        return new == old

    # A new setting is no change, as long as its default derives the same.
    names = [name for name in sample | recorded if name in recorded or "default " not in name]
    return [name for name in names if not agree(sample.get(name), recorded.get(name))]


def _renew():
    sample = derived() | {"rules": rules.RULES_VERSION}
    if RECORD.exists():
        changed = differences(sample, json.loads(RECORD.read_text()))
        if changed and "rules" not in changed:
            sys.exit(f"Raise RULES_VERSION first, since these have changed: {', '.join(changed)}")
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in sample.items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    _renew()
