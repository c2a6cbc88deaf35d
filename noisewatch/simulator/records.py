"""The records that a meter would give for a soundscape, without synthesising its audio."""

import numpy as np
from scipy import signal

from noisecore.arrays import Floats
from noisecore.bands import EXACT_HZ
from noisecore.columns import METER_COLUMNS
from noisecore.decibels import to_energy, to_level
from noisecore.flags import Flag
from noisecore.records import Records
from noisecore.weighting import c_weighting_db
from noisewatch.simulator.soundscape import Soundscape

# Noise in a band of width B, averaged for a time T, scatters by about 4.34 / sqrt(B T) dB.
_SCATTER_DB = np.hypot(4.34 / np.sqrt(0.23 * EXACT_HZ), 0.5)
_C_GAINS = to_energy(c_weighting_db(EXACT_HZ))


def simulated_records(sound: Soundscape, seed: int = 0) -> Records:
    random = np.random.default_rng([seed, sound.start_s])
    seconds = len(sound.bands)
    tenths = sound.total * (1 + 0.08 * random.standard_normal(10 * seconds, dtype=np.float32))
    laeq_db = to_level(tenths.reshape(-1, 10).mean(axis=1))
    fast_db = _weighted_db(tenths, 0.125)
    highest_db, lowest_db = fast_db.max(axis=1), fast_db.min(axis=1)
    scatter_db = _SCATTER_DB * random.standard_normal((2, seconds, 31), dtype=np.float32)
    bands = sound.bands * to_energy(scatter_db[0] - 0.115 * _SCATTER_DB**2)
    bands_db, lceq_db = to_level(bands), to_level(bands @ _C_GAINS)
    minima_db = bands_db + (lowest_db - laeq_db)[:, None] - 1.6 * _SCATTER_DB + 0.6 * scatter_db[1]
    extra_db = np.abs(random.normal(0, 0.3, (5, seconds)))
    broadband_db = [
        laeq_db,
        lceq_db,
        to_level(1.1 * bands.sum(axis=1)),
        highest_db + 0.3 * extra_db[0],
        lowest_db - 0.3 * extra_db[1],
        _weighted_db(tenths, 1.0).max(axis=1),
        _held_db(to_level(tenths)).max(axis=1) + 0.3 + extra_db[2],
        lceq_db + highest_db - laeq_db + 0.5 + 2 * extra_db[3],
        lceq_db + highest_db - laeq_db + 10 + 4 * extra_db[4],
    ]
    values = np.column_stack([*broadband_db, fast_db, bands_db, np.minimum(minima_db, bands_db)])
    start_ms = (sound.start_s + np.arange(seconds)) * 1000
    return Records.from_matrix(start_ms, METER_COLUMNS, values, flags=Flag.SIMULATED)


def _weighted_db(tenths: Floats, time_constant_s: float) -> Floats:
    kept = np.exp(-0.1 / time_constant_s)
    averaged, _ = signal.lfilter([1 - kept], [1, -kept], tenths, zi=[kept * tenths[0]])
    return to_level(averaged).reshape(-1, 10)


def _held_db(tenths_db: Floats) -> Floats:
    fall_db = 0.29 * np.arange(len(tenths_db))
    return np.asarray(np.maximum.accumulate(tenths_db + fall_db) - fall_db).reshape(-1, 10)
