"""Tones in a reference period: the steady ones, which earn KT, and those that pass."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aggregator.formulas import tones as rules
from aggregator.model.details import Minutes, band_levels
from aggregator.model.site import RatingRules
from aggregator.model.times import Times
from noisecore.arrays import Bools, Floats
from noisecore.bands import NOMINAL_HZ
from noisecore.records import MISSING
from noisecore.times import MINUTE_MS

#: In the lowest bands, chance alone makes a window's minimum stand out now and then. A tone is
#: named if it is steady, or the loudest band, or there in this share of the windows.
_NAMED_FROM = 0.2
#: A tone is still steady if it fails in up to a tenth of the minutes. Our policy. The smaller
#: shares keep a tone that only the quietest minutes show.
_SPARED = (0, 0.01, 0.03, 0.1)
#: A steady tone is there in the minutes in which its band falls no further than this.
_WAVERING_DB = 3.0


@dataclass(frozen=True)
class Tone:
    band_hz: float
    #: It lies on the border to the next band, where the rule does not see it.
    suspected: bool
    present_s: float
    #: Zero unless it is steady.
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
    #: For each of the minutes, whether a tone, steady or passing, was as loud as any band.
    penalised: Bools


@dataclass(frozen=True)
class _Spectra:
    """Band minima, each row over some of the minutes, with what the rule sees in them."""

    minima_db: Floats
    is_tone: Bools
    is_border: Bools
    #: It is a tone, and as loud as any other band.
    is_loud: Bools

    @classmethod
    def judge(cls, minima_db: Floats, settings: RatingRules) -> "_Spectra":
        prominence_db = settings.tone_prominence_db
        is_tone = rules.tones(minima_db, prominence_db)
        is_loud = np.zeros_like(is_tone)
        # Loudness is the costly part, and most spectra have no tone.
        if (rows := is_tone.any(axis=1)).any():
            is_loud[rows] = rules.penalised_tones(minima_db[rows], settings.contours, prominence_db)
        return cls(minima_db, is_tone, rules.border_tones(minima_db, prominence_db), is_loud)


def search_tones(
    minutes: Minutes, start_ms: int, settings: RatingRules, marked: Sequence[Times] = ()
) -> ToneSearch:
    """Only a tone that is steady over all the minutes, or over one of `marked`, earns KT.

    Passing tones are looked for in a window that moves by the minute, so `start_ms` has no effect.
    """
    usable = (minutes["minima"] != MISSING).sum(axis=1) >= 3
    own, audible = minutes[usable], np.zeros(len(minutes), dtype=bool)
    if not len(own):
        return ToneSearch(0.0, [], audible)
    levels_db, time_s = band_levels(own["minima"]), own["valid_ms"].astype(np.float64) / 1000
    width = min(settings.tone_window_min, len(own))
    windows = _Spectra.judge(_moving_minima(levels_db, width), settings)
    scopes = [np.ones(len(own), dtype=bool), *(t.holds(own["start_ms"], MINUTE_MS) for t in marked)]
    steady = [
        (scope, _Spectra.judge(_lasting_minima(levels_db[scope]), settings))
        for scope in scopes
        if scope.any()
    ]

    def lasting(test: str, band: int) -> Bools:
        """The minutes for which a steady tone passes the test."""
        during = np.zeros(len(own), dtype=bool)
        for scope, spectra in steady:
            if (rows := getattr(spectra, test)[:, band]).any():
                floor_db = spectra.minima_db[rows, band].min() - _WAVERING_DB
                during |= scope & ~(levels_db[:, band] < floor_db)
        return during

    def passing(test: str, band: int) -> Bools:
        return np.asarray(np.convolve(getattr(windows, test)[:, band], np.ones(width)) > 0)

    found = []
    for suspected, test in ((False, "is_tone"), (True, "is_border")):
        is_named = getattr(windows, test).mean(axis=0) >= _NAMED_FROM
        is_named |= windows.is_loud.any(axis=0) & (not suspected)
        for _, spectra in steady:
            is_named |= getattr(spectra, test).any(axis=0)
        for band in np.flatnonzero(is_named).tolist():
            earning = lasting("is_loud", band) & (not suspected)
            loud = (earning | passing("is_loud", band)) & (not suspected)
            audible[usable] |= loud
            shown = "is_loud" if loud.any() else test
            views = [(np.full(len(s.minima_db), scope.argmax()), s) for scope, s in steady]
            views += [] if earning.any() else [(np.arange(len(windows.minima_db)), windows)]
            firsts = np.concatenate([first[getattr(s, shown)[:, band]] for first, s in views])
            minima_db = np.vstack([s.minima_db[getattr(s, shown)[:, band]] for _, s in views])
            row = np.argmax(rules.prominences(minima_db)[:, band])
            found.append(
                Tone(
                    NOMINAL_HZ[band],
                    suspected,
                    float(time_s[lasting(test, band) | passing(test, band)].sum()),
                    float(time_s[earning].sum()),
                    int(own["start_ms"][firsts[row]]),
                    *_evidence(minima_db[row], band, settings.contours),
                )
            )
    return ToneSearch(float(time_s.sum()), found, audible)


def _moving_minima(levels_db: Floats, width: int) -> Floats:
    """Over each run of `width` rows, by doubling."""
    covered = 1
    while step := min(covered, width - covered):
        levels_db, covered = np.fmin(levels_db[:-step], levels_db[step:]), covered + step
    return levels_db


def _lasting_minima(levels_db: Floats) -> Floats:
    """The minima of all the minutes, as the decree has it, and without each band's lowest few."""
    counts = np.isfinite(levels_db).sum(axis=0)
    ranks = np.outer(_SPARED, counts).astype(np.int64)
    return np.take_along_axis(np.sort(levels_db, axis=0), ranks, axis=0)


def _evidence(
    minima_db: Floats, band: int, edition: int
) -> tuple[float, float, float, float, Floats]:
    phons = rules.phons(minima_db, edition)
    other_phon = float(np.fmax.reduce(np.delete(phons, band)))
    return minima_db[band], rules.prominences(minima_db)[band], phons[band], other_phon, minima_db
