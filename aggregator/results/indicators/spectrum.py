"""The mean and the minimum spectrum of any range."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aggregator.deriving.validity.judging import judge, judged_days, measured
from aggregator.model.details import band_levels
from aggregator.store import blocks, details, readings
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.arrays import Floats
from noisecore.bands import NOMINAL_HZ
from noisecore.columns import BAND_LEQ, OCTAVE_PREFIX
from noisecore.decibels import energy_sum, mean_level, to_energy
from noisecore.times import DAY_MS, HOUR_MS, MINUTE_MS

_KINDS = "LZeq", "LZFmin"
_EXACT_UP_TO_MS = 3 * HOUR_MS


@dataclass(frozen=True)
class Spectrum:
    """By band, NaN where not measured."""

    leq_db: Floats
    minima_db: Floats


def spectrum_of(store: Store, station: Station, start_ms: int, end_ms: int) -> Spectrum:
    """Of the valid time, to the minute."""
    exposure, time_ms, minima_db = np.zeros(31), np.zeros(31), np.full(31, np.nan)
    first_ms, last_ms = blocks.span(store, station.key) or (0, 0)
    first_ms, last_ms = max(first_ms, start_ms) // MINUTE_MS * MINUTE_MS, min(last_ms, end_ms)
    for week_ms in range(first_ms, last_ms, 7 * DAY_MS):
        minutes = details.minutes(store, station.key, week_ms, min(week_ms + 7 * DAY_MS, last_ms))
        energy = to_energy(band_levels(minutes["leq"]))
        weights = np.isfinite(energy) * minutes["valid_ms"][:, None].astype(np.float64)
        exposure, time_ms = (
            exposure + np.nansum(energy * weights, axis=0),
            time_ms + weights.sum(axis=0),
        )
        minima_db = np.fmin.reduce(np.vstack([minima_db, band_levels(minutes["minima"])]))
    return Spectrum(mean_level(exposure, time_ms), minima_db)


def bands_of(
    store: Store, station: Station, start_ms: int, end_ms: int
) -> list[tuple[float, float]]:
    """Each band in Hz with the Leq of the valid time: the thirds or, without them, the octaves."""

    def exactly(names: Sequence[str]) -> Floats:
        records = measured(readings.read(store, station, start_ms, end_ms))
        valid = records[judge(store, station, records).reasons == 0]
        time_ms = np.minimum(valid.end_ms, end_ms) - np.maximum(valid.start_ms, start_ms)
        energy = to_energy(valid.matrix(names))
        weights = np.isfinite(energy) * time_ms[:, None]
        return mean_level(np.nansum(energy * weights, axis=0), weights.sum(axis=0))

    is_short, span_ms = end_ms - start_ms <= _EXACT_UP_TO_MS, (start_ms, end_ms)
    bands_hz = list(NOMINAL_HZ)
    levels_db = exactly(BAND_LEQ) if is_short else spectrum_of(store, station, *span_ms).leq_db
    if np.isnan(levels_db).all() and has_octaves(store, station, *span_ms):
        bands_hz = bands_hz[NOMINAL_HZ.index(31.5) :: 3]
        levels_db = (
            exactly([f"LZeq_{OCTAVE_PREFIX}{hz:g}" for hz in bands_hz])
            if is_short
            else logged_octaves(store, station, *span_ms, bands_hz).leq_db
        )
    return list(zip(bands_hz, levels_db.tolist(), strict=True))


def octaves_of(
    store: Store, station: Station, start_ms: int, end_ms: int, octaves_hz: tuple[int, ...]
) -> Floats:
    """From the thirds or, for a log that has none, from its octaves."""
    thirds_db = spectrum_of(store, station, start_ms, end_ms).leq_db
    groups_db = np.array([thirds_db[NOMINAL_HZ.index(hz) - 1 :][:3] for hz in octaves_hz])
    if np.isfinite(groups_db).all():
        return energy_sum(groups_db, axis=1)
    return logged_octaves(store, station, start_ms, end_ms, octaves_hz).leq_db


def has_octaves(store: Store, station: Station, start_ms: int, end_ms: int) -> bool:
    """By the blocks' heads, which spares decoding a year of other records in vain."""
    names = blocks.column_names(store, station.key, start_ms, end_ms)
    return any(f"_{OCTAVE_PREFIX}" in name for name in names)


#: Its name in the first release.
begins_with_octaves = has_octaves


def logged_octaves(
    store: Store, station: Station, start_ms: int, end_ms: int, octaves_hz: Sequence[float]
) -> Spectrum:
    """From the raw records."""
    leq, minima = ([f"{kind}_{OCTAVE_PREFIX}{hz:g}" for hz in octaves_hz] for kind in _KINDS)
    exposure, time_ms = np.zeros((2, len(octaves_hz)))
    minima_db = np.full(len(octaves_hz), np.nan)
    for records, validity in judged_days(store, station, start_ms, end_ms):
        valid = records[validity.reasons == 0]
        energy = to_energy(valid.matrix(leq))
        weights = np.isfinite(energy) * valid.duration_ms[:, None]
        exposure += np.nansum(energy * weights, axis=0)
        time_ms += weights.sum(axis=0)
        minima_db = np.fmin.reduce(np.vstack([minima_db, valid.matrix(minima)]))
    return Spectrum(mean_level(exposure, time_ms), minima_db)
