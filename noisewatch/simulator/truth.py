"""A simulated site's true Lden, from its sources' energies and the clock alone."""

from collections import Counter, defaultdict
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from noisecore.arrays import Floats
from noisewatch.simulator.soundscape import Soundscape

# The Italian weighting of each hour of the day: +5 dB from 20:00, +10 dB from 22:00 to 06:00.
_WEIGHTS = np.array([10.0] * 6 + [1.0] * 14 + [10**0.5] * 2 + [10.0] * 2)


class Truth:
    """It shares no code with the aggregator, whose results it is there to check."""

    def __init__(self, timezone: str) -> None:
        self._zone = ZoneInfo(timezone)
        self._energy: dict[str, Floats] = defaultdict(lambda: np.zeros(24))
        self._hours = np.zeros(24)
        self.passages: Counter[str] = Counter()

    def add(self, sound: Soundscape) -> None:
        """The soundscape must cover whole local hours."""
        self.passages.update(passage.source for passage in sound.passages)
        for index in range(len(sound.bands) // 3600):
            hour = datetime.fromtimestamp(sound.start_s + 3600 * index, self._zone).hour
            self._hours[hour] += 1
            for source, tenths in sound.energy.items():
                self._energy[source][hour] += tenths[36000 * index : 36000 * (index + 1)].mean()

    def lden_db(self, *sources: str) -> float:
        """Of these sources together, or of all."""
        energy = np.sum([self._energy[source] for source in sources or self._energy], axis=0)
        return float(10 * np.log10(np.mean(_WEIGHTS * energy / self._hours)))
