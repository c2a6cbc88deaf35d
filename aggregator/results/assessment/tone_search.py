"""Tones in a reference period: in each window of it, and in all of it together."""

from dataclasses import dataclass

import numpy as np

from aggregator.formulas import tones as rules
from aggregator.model.details import Minutes, band_levels
from aggregator.model.site import RatingRules
from noisecore.arrays import Bools, Floats
from noisecore.bands import NOMINAL_HZ
from noisecore.records import MISSING
from noisecore.times import MINUTE_MS

#: In the lowest bands, chance alone makes a window's minimum stand out now and then. A tone is
#: named if it earns KT, or is there for this share of the time.
_NAMED_FROM = 0.2


@dataclass(frozen=True)
class Tone:
    band_hz: float
    #: It lies on the border to the next band, where the rule does not see it.
    suspected: bool
    present_s: float
    penalised_s: float
    #: The evidence, from the window in which it stood out most.
    window_ms: int
    level_db: float
    prominence_db: float
    phon: float
    highest_other_phon: float
    minima_db: Floats

    @property
    def name(self) -> str:
        upper_hz = NOMINAL_HZ[NOMINAL_HZ.index(self.band_hz) + 1]
        return f"{self.band_hz:g}/{upper_hz:g}" if self.suspected else f"{self.band_hz:g}"


@dataclass(frozen=True)
class ToneSearch:
    #: The time for which there were band minima to look in.
    searched_s: float
    tones: list[Tone]
    #: For each of the minutes, whether a tone that earns KT was present.
    penalised: Bools


def search_tones(minutes: Minutes, start_ms: int, settings: RatingRules) -> ToneSearch:
    """Windows count from `start_ms`. One less than half measured is too short to judge alone."""
    usable = (minutes["minima"] != MISSING).sum(axis=1) >= 3
    own, penalised = minutes[usable], np.zeros(len(minutes), dtype=bool)
    if not len(own):
        return ToneSearch(0.0, [], penalised)
    window_ms = settings.tone_window_min * MINUTE_MS
    numbers = (own["start_ms"] - start_ms) // window_ms
    _, firsts, windows = np.unique(numbers, return_index=True, return_inverse=True)
    minima_db = np.fmin.reduceat(band_levels(own["minima"]), firsts)
    time_s = np.add.reduceat(own["valid_ms"].astype(np.float64), firsts) / 1000
    # The last row is the whole measurement, which is what the decree itself tests.
    minima_db = np.vstack([minima_db, np.fmin.reduce(minima_db)])
    is_judged = np.append(time_s >= window_ms / 2000, True)[:, None]
    is_tone = rules.tones(minima_db, settings.tone_prominence_db) & is_judged
    earns = (
        rules.penalised_tones(minima_db, settings.contours, settings.tone_prominence_db) & is_judged
    )
    is_border = rules.border_tones(minima_db, settings.tone_prominence_db) & is_judged
    penalised[usable] = (earns[:-1] | earns[-1]).any(axis=1)[windows]

    def lasting_s(holds: Bools) -> float:
        return float(time_s[holds[:-1] | holds[-1]].sum())

    found = []
    for suspected, seen in ((False, is_tone), (True, is_border)):
        for band in np.flatnonzero(seen.any(axis=0)).tolist():
            present_s, penalised_s = (
                lasting_s(seen[:, band]),
                lasting_s(earns[:, band]) * (not suspected),
            )
            if penalised_s or present_s >= _NAMED_FROM * time_s.sum():
                rows = np.flatnonzero(earns[:, band] if penalised_s else seen[:, band])
                row = rows[np.argmax(rules.prominences(minima_db[rows])[:, band])]
                first_ms = int(own["start_ms"][firsts[row % len(firsts)]])
                evidence = _evidence(minima_db[row], band, settings.contours)
                found.append(
                    Tone(NOMINAL_HZ[band], suspected, present_s, penalised_s, first_ms, *evidence)
                )
    return ToneSearch(float(time_s.sum()), found, penalised)


def _evidence(
    minima_db: Floats, band: int, edition: int
) -> tuple[float, float, float, float, Floats]:
    phons = rules.phons(minima_db, edition)
    other_phon = float(np.fmax.reduce(np.delete(phons, band)))
    return minima_db[band], rules.prominences(minima_db)[band], phons[band], other_phon, minima_db
