"""Signals that no working microphone gives."""

import numpy as np

from noisecore.arrays import Floats
from noisecore.columns import BAND_LEQ
from noisecore.flags import Flag
from noisecore.records import Records

#: The quietest measurement microphones for outdoor use have more noise of their own than this.
DEAD_BELOW_DB = 5.0
_PROBE = 64
# A repeating signal with this many strong bands is a driver's buffer, and not a test tone.
_BROAD_BANDS, _BROAD_WITHIN_DB = 12, 30.0


def fault(samples: Floats, record: Records) -> str | None:
    if record.has(Flag.MIC_FAULT).any():
        return "the microphone is dead: its samples do not change"
    if len(np.unique(samples[::23])) <= 4 and np.ptp(samples) < 1e-3:
        return "the microphone is dead: only the converter's last bit moves"
    if not record.has(Flag.UNCALIBRATED).any() and record.column("LAeq")[0] < DEAD_BELOW_DB:
        return f"the microphone is dead: it reads under {DEAD_BELOW_DB:g} dB"
    if not record.has(Flag.OVERLOAD).any() and _repeats(samples):
        bands_db = record.matrix(BAND_LEQ)[0]
        if (bands_db > np.fmax.reduce(bands_db) - _BROAD_WITHIN_DB).sum() >= _BROAD_BANDS:
            return "the microphone is stuck: the same samples come again and again"
    return None


def _repeats(samples: Floats) -> bool:
    """Whether the samples are one stretch, of at most half their length, over and over."""
    peak = int(np.argmax(samples[: len(samples) // 2]))
    periods = np.flatnonzero(samples[peak + 1 : peak + 1 + len(samples) // 2] == samples[peak]) + 1
    return any(np.array_equal(samples[p:], samples[:-p]) for p in periods[:_PROBE].tolist())
