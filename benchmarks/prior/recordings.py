"""The real recordings and logs, as band levels in dB: one row a moment, one column a band."""

import csv
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from noisecore.bands import EXACT_HZ
from noisecore.columns import BAND_LEQ
from noisecore.decibels import to_level
from tests.support import cli
from tests.support.data import stored

#: None has a known railway or flight path. Each with what most of its events are.
LOGS = {
    "levels/noisemonitor/test_data_laeq1s.csv": "road",
    "meters/sentry/sentry_example.csv": "road",
    "levels/flanders/standardfile01db.txt": "road",
    "levels/flanders/standardfilebenk.txt": "other",
    "levels/openoise/PTFA.csv": "other",
    "levels/openoise/PTFC.csv": "other",
}


@dataclass(frozen=True)
class Train:
    #: Every 0.1 s.
    laf_db: np.ndarray
    spectrum_db: np.ndarray
    speed_m_s: float


def _rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def _all_bands(row):
    """Bands that a source lacks fall away from the last one that it has."""
    known = [i for i, name in enumerate(BAND_LEQ) if name in row]
    level_db = np.interp(np.arange(31), known, [float(row[BAND_LEQ[i]]) for i in known])
    return level_db - 3 * np.maximum(np.arange(31) - known[-1], 0)


def flyovers(data):
    """One row a second."""
    found = []
    for path in sorted((data / "passages/boeing_flyovers").glob("plane*.csv")):
        bands_db = np.array([_all_bands(row) for row in _rows(path)])
        # From 6.3 kHz the recorder's own noise often lies above the aircraft.
        for band in range(25, 31):
            bands_db[:, band] = np.minimum(bands_db[:, band], bands_db[:, band - 1] - 3)
        found.append(bands_db[np.rint(np.arange(0, len(bands_db) - 1, 1 / 0.75)).astype(int)])
    return found


def trains(data):
    folder, histories = data / "passages/niederwangen_trains", defaultdict(list)
    for row in _rows(folder / "histories.csv"):
        histories[row["train"], row["mic"]].append(float(row["LAF"]))
    rows = _rows(folder / "events.csv")
    speeds_kmh = {row["train"]: float(row["speed_kmh"]) for row in rows if row["speed_kmh"]}
    return [
        Train(
            np.array(histories[row["train"], row["mic"]]),
            _all_bands(row),
            speeds_kmh.get(row["train"], 120) / 3.6,
        )
        for row in rows
    ]


def band_levels_db(samples, rate_hz):
    """One row a second."""
    seconds = samples[: len(samples) // rate_hz * rate_hz].reshape(-1, rate_hz)
    frequency_hz, power = signal.periodogram(seconds, rate_hz, ("tukey", 0.2))
    octaves = np.log2(np.maximum(frequency_hz, 1)[:, None] / EXACT_HZ)
    return to_level(power @ (np.abs(octaves) < 1 / 6) + 1e-14)


def ambience(data):
    """By label, a list of recordings."""
    found = defaultdict(list)
    for row in _rows(data / "ambience/index.csv"):
        samples, rate_hz = soundfile.read(data / "ambience" / row["file"], always_2d=True)
        found[row["label"]].append(band_levels_db(samples[:, 0], rate_hz))
    return dict(found)


def log(path):
    with tempfile.TemporaryDirectory() as scratch:
        cli.succeed("import", path, "--station", "s", "--data", scratch)
        return stored(Path(scratch))


@dataclass(frozen=True)
class Recordings:
    flyovers: list
    trains: list
    ambience: dict
    logs: dict

    @classmethod
    def read(cls, data):
        logs = {name: log(data / name) for name in LOGS}
        return cls(flyovers(data), trains(data), ambience(data), logs)
