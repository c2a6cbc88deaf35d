"""The sound pressure of a soundscape, as noise shaped to its spectrum and level."""

import numpy as np

from noisecore.arrays import Floats
from noisecore.bands import EDGE_RATIO, EXACT_HZ
from noisecore.decibels import to_energy
from noisecore.weighting import a_weighting_db
from noisewatch.simulator.soundscape import Soundscape

#: The level of a sample of value 1.0 when samples are in pascals.
PASCAL_DB = 93.98


def synthesise(sound: Soundscape, rate_hz: int = 48000, seed: int = 0) -> Floats:
    """In pascals. It takes 0.4 MB a second, so ask for minutes, not days."""
    random = np.random.default_rng([seed, sound.start_s])
    seconds = len(sound.bands)
    frequency_hz = np.fft.rfftfreq(2 * rate_hz, 1 / rate_hz)
    edges_hz = np.append(EXACT_HZ / EDGE_RATIO, EXACT_HZ[-1] * EDGE_RATIO)
    band = np.searchsorted(edges_hz, frequency_hz)
    bins_in_band = np.bincount(band, minlength=33)[band]
    a_gains = to_energy(a_weighting_db(np.maximum(frequency_hz, 1)))
    # Two-second frames overlap by half, under a window whose squares add up to one.
    window = np.sin(np.pi * (np.arange(2 * rate_hz) + 0.5) / (2 * rate_hz))
    noise = np.zeros((seconds + 2) * rate_hz)
    for frame in range(seconds + 1):
        power = (
            np.pad(sound.bands[max(frame - 1, 0) : frame + 1].mean(axis=0), 1)[band] / bins_in_band
        )
        amplitudes = np.sqrt(2 * power / (power * a_gains).sum()) * rate_hz
        phases = np.exp(2j * np.pi * random.random(len(band)))
        noise[frame * rate_hz : (frame + 2) * rate_hz] += window * np.fft.irfft(amplitudes * phases)
    time_s = np.arange(seconds * rate_hz) / rate_hz
    energy = np.interp(time_s, (np.arange(10 * seconds) + 0.5) / 10, sound.total)
    return np.asarray(noise[rate_hz:-rate_hz] * np.sqrt(energy / to_energy(PASCAL_DB)))
