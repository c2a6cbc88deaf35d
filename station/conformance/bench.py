"""Test signals, and the verdict on one reading."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, isnan

import numpy as np

from noisecore.arrays import Floats
from noisecore.columns import METER_COLUMNS
from station.meter.meter import Meter

FULL_SCALE_DB = 130.0
#: The level of the test tones, whose amplitude is `AMPLITUDE`.
TONE_DB = 120.0
AMPLITUDE = 2**0.5 * 10 ** ((TONE_DB - FULL_SCALE_DB) / 20)


@dataclass(frozen=True)
class Reading:
    test: str
    case: str
    value: float
    lowest: float
    highest: float

    @property
    def margin(self) -> float:
        """The distance to the nearer limit; negative outside the limits."""
        if isnan(self.value):
            return -inf
        return min(self.value - self.lowest, self.highest - self.value)


@dataclass(frozen=True)
class Bench:
    rate_hz: int
    make_meter: Callable[[int, float], Meter] = Meter

    def meter(self) -> Meter:
        return self.make_meter(self.rate_hz, FULL_SCALE_DB)

    def tone(self, frequency_hz: float, duration_s: float) -> Floats:
        time_s = np.arange(round(duration_s * self.rate_hz)) / self.rate_hz
        return np.asarray(AMPLITUDE * np.sin(2 * np.pi * frequency_hz * time_s))

    def silence(self, duration_s: float) -> Floats:
        return np.zeros(round(duration_s * self.rate_hz))

    def play(self, *parts: Floats, meter: Meter | None = None) -> dict[str, Floats]:
        """Each column's unrounded levels by second, with silence to fill the last second."""
        meter = meter or self.meter()
        samples = np.concatenate(parts)
        seconds = np.pad(samples, (0, -len(samples) % self.rate_hz)).reshape(-1, self.rate_hz)
        levels_db = np.array([meter.measure(second) for second in seconds])
        return dict(zip(METER_COLUMNS, levels_db.T, strict=True))
