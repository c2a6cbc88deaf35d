"""IEC 61260-1: the attenuation mask, effective bandwidth and summation of the band filters."""

from collections.abc import Iterator

import numpy as np

from noisecore.arrays import Floats
from noisecore.bands import EDGE_RATIO, EXACT_HZ, NOMINAL_HZ
from noisecore.columns import BAND_LEQ
from noisecore.decibels import energy_sum, to_energy
from station.conformance import limits
from station.conformance.bench import AMPLITUDE, FULL_SCALE_DB, TONE_DB, Bench, Reading
from station.meter.meter import FLOOR_DB

_TONES_PER_BAND = 8
_OCTAVE_RATIO = 10**0.3


def third_octave_ratio(octaves: float) -> float:
    """Where a breakpoint of the octave mask lies for a one-third-octave band."""
    return float(1 + (_OCTAVE_RATIO**octaves - 1) * (EDGE_RATIO - 1) / (_OCTAVE_RATIO**0.5 - 1))


def mask_db(ratio: float) -> tuple[float, float]:
    """The least and greatest attenuation allowed at this ratio of tone to centre frequency."""
    distance = abs(np.log10(ratio))
    edge = np.log10(EDGE_RATIO)

    def along(points: tuple[tuple[float, float], ...]) -> float:
        places = [np.log10(third_octave_ratio(octaves)) for octaves, _ in points]
        return float(np.interp(distance, places, [limit_db for _, limit_db in points]))

    least_db = along(limits.STOP_BAND_MIN_DB) if distance > edge - 1e-9 else limits.PASS_BAND_MIN_DB
    return least_db, along(limits.PASS_BAND_MAX_DB) if distance < edge + 1e-9 else np.inf


def attenuation_db(bench: Bench, tones_hz: Floats) -> Floats:
    """Tones x bands, from one meter that hears the tones in turn with no jump of phase."""
    meter = bench.meter()
    phase = 0.0
    rows = []
    for tone_hz in tones_hz:
        seconds = 3 if tone_hz < 200 else 2
        phases = phase + 2 * np.pi * tone_hz * np.arange(seconds * bench.rate_hz) / bench.rate_hz
        phase += 2 * np.pi * tone_hz * seconds
        levels = bench.play(AMPLITUDE * np.sin(phases), meter=meter)
        rows.append([levels[name][-1] for name in BAND_LEQ])
    return np.asarray(TONE_DB - np.nan_to_num(rows, nan=FULL_SCALE_DB + FLOOR_DB))


def band_filters(bench: Bench) -> Iterator[Reading]:
    """Every band hears every tone from 3 Hz to half the rate, which takes in all aliases."""
    steps = np.arange(5 * _TONES_PER_BAND, 10 * _TONES_PER_BAND * np.log10(0.499 * bench.rate_hz))
    tones_hz = 10 ** (steps / (10 * _TONES_PER_BAND))
    held = np.flatnonzero(0.47 * bench.rate_hz > EXACT_HZ * EDGE_RATIO)
    attenuations_db = attenuation_db(bench, tones_hz)[:, held]
    for band, attenuations in zip(held, attenuations_db.T, strict=True):
        name = f"{NOMINAL_HZ[band]:g} Hz band"
        for tone_hz, attenuation in zip(tones_hz, attenuations, strict=True):
            least_db, greatest_db = mask_db(tone_hz / EXACT_HZ[band])
            test = "Band mask, pass band" if np.isfinite(greatest_db) else "Band mask, stop band"
            yield Reading(
                test, f"{tone_hz:.5g} Hz in the {name}", attenuation, least_db, greatest_db
            )
        width_db = 10 * np.log10(to_energy(-attenuations).sum() / _TONES_PER_BAND)
        yield Reading("Effective bandwidth", name, width_db, -0.4, 0.4)
    for tone_hz, sum_db in zip(tones_hz, energy_sum(-attenuations_db, axis=1), strict=True):
        if EXACT_HZ[0] <= tone_hz <= EXACT_HZ[held[-1]]:
            yield Reading("Sum of bands", f"{tone_hz:.5g} Hz", sum_db, -0.8, 0.8)
