"""Real passages as they would sound elsewhere. A sound is band levels in dB, one row a second."""

import numpy as np
from scipy import ndimage, signal

from noisecore.bands import EXACT_HZ
from noisecore.decibels import to_energy, to_level
from noisewatch.simulator.acoustics import A_GAINS

OCTAVES = np.log2(EXACT_HZ / 1000)
# ISO 9613-2, table 2, at 20 °C and 70%, for the octaves from 63 Hz.
AIR_DB_M = (
    np.exp(np.interp(OCTAVES, np.arange(-4, 4), np.log([0.1, 0.3, 1.1, 2.8, 5, 9, 23, 77]))) / 1e3
)
# Assumed of the flyovers, from how long they last.
_FLYOVER_M = 250.0


def between(random, lowest, highest):
    """Every ratio is as likely as any other."""
    return np.exp(random.uniform(np.log(lowest), np.log(highest)))


def laeq_db(bands_db):
    return to_level(to_energy(bands_db) @ A_GAINS)


def with_level(bands_db, level_db):
    return bands_db + (level_db - laeq_db(bands_db))[..., None]


def colour_db(random, deviation_db, knots=7):
    return np.interp(
        np.arange(31), np.linspace(0, 30, knots), random.normal(0, deviation_db, knots)
    )


def hump_db(centre_hz, width_octaves):
    return np.exp(-0.5 * (np.log2(EXACT_HZ / centre_hz) / width_octaves) ** 2)


def wavering_db(random, seconds, deviation_db, memory_s):
    kept = np.exp(-1 / memory_s)
    steps = random.normal(0, deviation_db * np.sqrt(1 - kept**2), seconds + 30)
    return signal.lfilter([1], [1, -kept], steps)[30:]


def scattered(random, bands_db):
    """Noise in a narrow band is not steady from one second to the next."""
    deviation_db = np.hypot(4.34 / np.sqrt(0.23 * EXACT_HZ), random.uniform(0.1, 0.9))
    return bands_db + random.normal(size=bands_db.shape) * deviation_db


def with_harmonics(random, bands_db, pitch_hz, strength_db):
    """`pitch_hz` is one for each second."""
    gain = np.ones(bands_db.shape)
    for harmonic in range(1, 7):
        off = np.log2(EXACT_HZ / (harmonic * pitch_hz[:, None]))
        height_db = strength_db + random.normal(0, 3) - 2 * harmonic
        gain += to_energy(height_db) * np.exp(-0.5 * (off / 0.11) ** 2)
    return bands_db + to_level(gain)


def with_skirts(random, bands_db, slope_db_s):
    """Carries a recording whose ends were trimmed on down to 40 dB under its peak."""
    level_db, ends = laeq_db(bands_db), []
    for end in (0, -1):
        slope = slope_db_s * between(random, 0.7, 1.4)
        falls_db = np.arange(slope, 40 - level_db.max() + level_db[end], slope)
        ends.append(bands_db[end] - falls_db[:, None])
    return np.concatenate([ends[0][::-1], bands_db, ends[1]])


def _resampled(values, places):
    below = np.minimum(places.astype(int), len(values) - 2)
    share = (places - below)[:, None]
    return values[below] * (1 - share) + values[below + 1] * share


def flyover(random, bands_db):
    """From a landing just overhead to a climb a kilometre or two away."""
    farther = between(random, 0.15, 0.7) if random.random() < 0.2 else between(random, 0.7, 4)
    slower = farther * between(random, 0.8, 1.25)
    # Turbulence keeps its own pace, however long the passage lasts.
    detail_db = bands_db - ndimage.gaussian_filter1d(bands_db, 1.2, axis=0, mode="nearest")
    course_db = with_skirts(random, bands_db - detail_db, between(random, 0.8, 2.5))
    course_db = _resampled(course_db, np.arange(random.random(), len(course_db) - 1, 1 / slower))
    rows = (np.arange(len(course_db)) + random.integers(99)) % (len(detail_db) - 2) + 1
    sound_db = course_db + detail_db[rows] * random.uniform(0.7, 1.4)
    sound_db += wavering_db(random, len(rows), random.uniform(0, 1.2) * farther**0.5, 3)[:, None]
    sound_db -= np.clip(AIR_DB_M * _FLYOVER_M * (farther - 1) * between(random, 0.4, 1.3), -14, 60)
    kind = random.random()
    if kind < 0.45:
        # At take-off the exhaust's roar covers the fan's tones.
        sound_db += random.uniform(0.3, 1) * (
            ndimage.gaussian_filter1d(sound_db, 1, axis=1) - sound_db
        )
        sound_db += random.uniform(0, 6) * hump_db(between(random, 150, 600), 1.3)
    elif kind < 0.57:
        receding = np.tanh((np.arange(len(rows)) - laeq_db(sound_db).argmax()) / (4 * slower))
        pitch_hz = between(random, 60, 140) / (1 + 0.18 * receding)
        sound_db = with_harmonics(random, sound_db, pitch_hz, random.uniform(8, 18))
    return sound_db


def train(random, real):
    """At another speed, length and distance. The history is taken for the strength of each part
    of the train, and each part is heard from along the track."""
    is_freight = random.random() < 0.3
    speed_m_s = (between(random, 30, 100) if is_freight else between(random, 40, 220)) / 3.6
    distance_m = between(random, 2.5, 8) if random.random() < 0.15 else between(random, 8, 120)
    energy = to_energy(real.laf_db - real.laf_db.max())
    first, last = np.flatnonzero(energy > 0.03)[[0, -1]]
    body = energy[first : last + 1] ** random.uniform(0.4, 1.1)
    length_m = between(random, 200, 2500) if is_freight else between(random, 50, 400)
    places = np.arange(0, length_m / real.speed_m_s * 10, speed_m_s / real.speed_m_s)
    body = body[places.astype(int) % len(body)]
    # Wagons differ in their brakes and the state of their wheels.
    body = body * to_energy(
        wavering_db(random, len(body), random.uniform(0, 3), between(random, 10, 80))
    )
    reach = int(10 * min(8 * distance_m / speed_m_s + 8, 90))
    along = np.arange(-reach, reach + 1) / 10 * speed_m_s / distance_m
    heard = (1 + along**2) ** -random.uniform(1.2, 2)
    # The rails sing before and after it.
    heard += between(random, 1e-4, 1e-2) * np.exp(-np.abs(along) * distance_m / 40)
    tenths = np.maximum(signal.fftconvolve(body, heard), 1e-9)[random.integers(10) :]
    level_db = to_level(tenths[: len(tenths) // 10 * 10].reshape(-1, 10).mean(axis=1))
    level_db += wavering_db(random, len(level_db), between(random, 0.2, 2), 1.5)
    if random.random() < 0.25:
        # Joints, points and flat wheels.
        level_db += random.normal(0, random.uniform(0.5, 2), len(level_db))

    shift = 0.5 * np.log2(speed_m_s / real.speed_m_s) + random.normal(-0.1, 0.25)
    spectrum_db = np.interp(OCTAVES - shift, OCTAVES, real.spectrum_db) + colour_db(random, 2.5)
    spectrum_db += random.random() * (ndimage.gaussian_filter1d(spectrum_db, 1.2) - spectrum_db)
    spectrum_db += random.uniform(0, 6) * hump_db(between(random, 500, 1200), 1)
    # Other wheels and track ring at other frequencies.
    spectrum_db += random.uniform(0, 9) * hump_db(5000, 0.8)
    if random.random() < 0.55:
        # Sleepers, bridges and wagons sound lower than rails, and a screen takes the treble.
        spectrum_db += random.uniform(3, 13) * hump_db(between(random, 180, 550), 1.1)
    if random.random() < 0.2:
        spectrum_db += random.uniform(4, 14) * hump_db(between(random, 50, 125), 0.8)  # A diesel.
    beyond_m = np.abs(np.arange(len(level_db)) - len(level_db) / 2) * speed_m_s - length_m / 2
    path_m = np.hypot(np.maximum(beyond_m, 0), distance_m)
    sound_db = spectrum_db - np.outer(path_m, AIR_DB_M)
    tilt_db = wavering_db(random, len(level_db), random.uniform(0, 1.2), 3)
    sound_db = scattered(random, sound_db + np.outer(tilt_db, OCTAVES))
    return with_level(sound_db, level_db)


def placed(random, bands_db):
    """Over other ground, before a facade and through another microphone."""
    ground_db = -random.uniform(0, 5) * hump_db(between(random, 200, 700), 0.7)
    facade_db = (
        random.uniform(0, 1.5) * np.cos(EXACT_HZ / between(random, 20, 80)) * (EXACT_HZ < 500)
    )
    bass_cut_db = -to_level(1 + (between(random, 10, 90) / EXACT_HZ) ** 4)
    microphone_db = colour_db(random, 1.5) + random.normal(0, 0.6) * OCTAVES + bass_cut_db
    return (
        bands_db
        + ground_db
        + facade_db
        + microphone_db
        + colour_db(random, between(random, 0.2, 1.6), 31)
    )
