"""How a simulated passage sounds at the microphone: its level in time, and its spectrum."""

import numpy as np

from noisecore.arrays import Floats
from noisecore.bands import EXACT_HZ
from noisecore.decibels import to_energy
from noisecore.weighting import a_weighting_db
from noisewatch.simulator.passages import Passage

A_GAINS = to_energy(a_weighting_db(EXACT_HZ))

# Unweighted shapes at 31.5, 63, 125 ... 16000 Hz, in dB. The passenger train and the jet follow the
# means of the real passages that the source model is fitted to.
_OCTAVE_HZ = 10 ** (np.arange(15, 43, 3) / 10)
_SHAPES_DB = {
    "background": (10, 9, 4, 0, -1, -2, -7, -14, -22, -30),
    "car": (0, 3, -1, -3, -3, 0, -4, -13, -22, -34),
    "lorry": (4, 9, 4, 2, 1, 0, -4, -10, -18, -29),
    "passenger": (0, 0, 1, 0, 0, 0, -1, -10, -19, -30),
    "freight": (5, 5, 1, 0, 2, 0, -2, -7, -16, -29),
    "jet": (1, 4, 6, 4, 3, 0, -4, -15, -37, -60),
    "propeller": (0, 10, 14, 7, 3, 0, -7, -17, -36, -60),
}
# Roughly the air's absorption, in dB a kilometre.
_ABSORPTION_DB_KM = 4.0 * (EXACT_HZ / 1000) ** 1.35


def spectrum(kind: str, variation_db: Floats | float = 0.0) -> Floats:
    """Band energies whose A-weighted sum is 1. Variations may have a row for each spectrum."""
    shape_db = np.interp(np.log(EXACT_HZ), np.log(_OCTAVE_HZ), _SHAPES_DB[kind])
    bands = to_energy(shape_db + variation_db)
    return np.asarray(bands / (bands @ A_GAINS)[..., None])


def own_db(seed: list[int]) -> Floats:
    """How one vehicle's spectrum departs from that of its kind."""
    departures_db = np.random.default_rng(seed).normal(0, 2.5, 8)
    return np.asarray(np.interp(np.arange(31), np.linspace(0, 30, 8), departures_db))


def reach_s(passage: Passage) -> float:
    """How long before and after its closest point it is simulated; it is 30 dB down by then."""
    distances = 30 if passage.source == "road" else 14
    return (passage.length_m / 2 + distances * passage.distance_m) / passage.speed_m_s


def envelope(passage: Passage, offset_s: Floats) -> Floats:
    """A-weighted energy at these times from the closest point."""
    along = offset_s * passage.speed_m_s / passage.distance_m
    if passage.source == "road":
        shape = 1 / (1 + along**2)
    elif passage.source == "train":
        half = passage.length_m / 2 / passage.distance_m
        shape = (_dipoles(along + half) - _dipoles(along - half)) / (2 * _dipoles(np.array(half)))
        shape = (shape + 1e-12) * _wavering(passage, offset_s, 0.7)
    else:
        # Engines are louder behind than ahead.
        shape = (1 + (along * np.where(along < 0, 1.1, 0.9)) ** 2) ** -1.3
        shape = shape * _wavering(passage, offset_s, 1.5)
    return np.asarray(to_energy(passage.level_db) * shape)


def spectra(passage: Passage, offset_s: Floats) -> Floats:
    """One spectrum for each time. The longer the path, the more treble the air takes."""
    random = np.random.default_rng(passage.seed)
    beyond_m = np.maximum(np.abs(offset_s) * passage.speed_m_s - passage.length_m / 2, 0)
    further_km = (np.hypot(beyond_m, passage.distance_m) - passage.distance_m) / 1000
    variation_db = own_db([passage.seed, 2]) - np.minimum(
        np.outer(further_km, _ABSORPTION_DB_KM), 60
    )
    if passage.source == "aircraft":
        # The Doppler shift and the jet's rearward rumble tilt the spectrum down as it recedes.
        receding = np.tanh(offset_s * passage.speed_m_s / passage.distance_m)
        variation_db -= np.outer(receding, np.log2(EXACT_HZ / 500)) * random.uniform(0.2, 1.2)
    return spectrum(passage.kind, variation_db)


def _dipoles(along: Floats) -> Floats:
    """The integral along a line of sources that radiate sideways, as wheels do."""
    return np.asarray(np.arctan(along) + along / (1 + along**2))


def _wavering(passage: Passage, offset_s: Floats, deviation_db: float) -> Floats:
    random = np.random.default_rng([passage.seed, 1])
    periods_s, phases = random.uniform(1.5, 9, 6), random.uniform(0, 2 * np.pi, 6)
    waves = np.sin(2 * np.pi * offset_s[:, None] / periods_s + phases).sum(axis=1)
    return to_energy(deviation_db * waves / np.sqrt(3))
