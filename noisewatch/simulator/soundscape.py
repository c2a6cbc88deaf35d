"""All that sounds at a simulated site over a span of time, source by source."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from noisecore.arrays import Floats
from noisecore.decibels import to_energy
from noisewatch.simulator import acoustics
from noisewatch.simulator.passages import Passage, Scene, passages_of_day

SOURCES = ("background", "road", "train", "aircraft")

# Cars and lorries each come with this many spectra.
_MODELS = 24

_passages_of_day = lru_cache(maxsize=4)(passages_of_day)


@dataclass(frozen=True)
class Soundscape:
    start_s: int
    #: The truth: each source's A-weighted energy in every tenth of a second.
    energy: dict[str, Floats]
    #: Unweighted energy, seconds x bands.
    bands: Floats
    #: The trains and aircraft that are closest within the span.
    passages: list[Passage]

    @property
    def total(self) -> Floats:
        return np.asarray(sum(self.energy.values()))


def soundscape(
    scene: Scene, start_s: int, seconds: int, extra: Sequence[Passage] = ()
) -> Soundscape:
    """Of a day or so; memory grows with the span."""
    zone = ZoneInfo(scene.timezone)
    first, last = (
        datetime.fromtimestamp(s, zone).date() for s in (start_s - 4000, start_s + seconds + 600)
    )
    days = [first + timedelta(days=offset) for offset in range((last - first).days + 1)]
    time_s = start_s + (np.arange(10 * seconds) + 0.5) / 10
    energy = {source: np.zeros(len(time_s)) for source in SOURCES}
    energy["background"] = _background(scene, time_s)
    vehicles: dict[tuple[str, int], Floats] = defaultdict(lambda: np.zeros(seconds))
    bands = np.zeros((seconds, 31))
    listed = []
    for passage in [*extra, *(each for day in days for each in _passages_of_day(scene, day))]:
        reach_s = acoustics.reach_s(passage)
        first_s = max(int(passage.time_s - reach_s) - start_s, 0)
        stop_s = min(int(passage.time_s + reach_s) + 1 - start_s, seconds)
        if first_s >= stop_s:
            continue
        tenths = slice(10 * first_s, 10 * stop_s)
        offset_s = time_s[tenths] - passage.time_s
        heard = acoustics.envelope(passage, offset_s)
        energy[passage.source][tenths] += heard
        if passage.source == "road":
            vehicles[passage.kind, passage.seed % _MODELS][first_s:stop_s] += _by_second(heard)
            continue
        bands[first_s:stop_s] += _by_second(heard)[:, None] * acoustics.spectra(
            passage, offset_s[5::10]
        )
        if start_s <= passage.time_s < start_s + seconds:
            listed.append(passage)
    spectra = [acoustics.spectrum(kind, acoustics.own_db([scene.seed, n])) for kind, n in vehicles]
    heard = np.array([_by_second(energy["background"]), *vehicles.values()])
    bands += heard.T @ np.array([acoustics.spectrum("background"), *spectra])
    return Soundscape(start_s, energy, bands, sorted(listed, key=lambda each: each.time_s))


def _by_second(tenths: Floats) -> Floats:
    return np.asarray(tenths.reshape(-1, 10).sum(axis=1) / 10)


def _background(scene: Scene, time_s: Floats) -> Floats:
    """A distant town: quietest at about 03:00 solar time, and drifting with the weather."""
    time_s = time_s[::10]
    solar_days = time_s / 86400 + scene.longitude / 360
    level_db = scene.background_db - 4 * np.cos(2 * np.pi * (solar_days - 0.125))
    for index, period_s in enumerate((47.0, 610.0, 9100.0, 290_000.0)):
        level_db += 0.7 * np.sin(2 * np.pi * time_s / period_s + scene.seed * (index + 1))
    return np.repeat(to_energy(level_db), 10)
