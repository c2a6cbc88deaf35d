"""Sounds of which no whole recording may be fitted to, from how they are made."""

import numpy as np

from benchmarks.prior import widening
from benchmarks.prior.recordings import Train
from benchmarks.prior.widening import (
    AIR_DB_M,
    OCTAVES,
    between,
    colour_db,
    hump_db,
    scattered,
    wavering_db,
    with_harmonics,
    with_level,
    with_skirts,
)
from noisecore.decibels import to_energy, to_level
from noisewatch.simulator import acoustics
from noisewatch.simulator.passages import Passage


def _simulated(random, source, kind, distance_m, speed_m_s, length_m):
    passage = Passage(source, kind, 0, 0, distance_m, speed_m_s, length_m, random.integers(2**31))
    reach_s = int(min(acoustics.reach_s(passage), 150)) + 1
    offset_s = np.arange(-10 * reach_s, 10 * reach_s) / 10 + random.random()
    level_db = to_level(acoustics.envelope(passage, offset_s).reshape(-1, 10).mean(axis=1))
    bands_db = to_level(acoustics.spectra(passage, offset_s[5::10]))
    return with_level(scattered(random, bands_db), level_db)


def aircraft(random):
    if random.random() < 0.5:
        bands_db = _simulated(random, "aircraft", "jet", 250, random.uniform(60, 90), 0)
        level_db = widening.laeq_db(bands_db)
        first, last = np.flatnonzero(level_db > level_db.max() - 20)[[0, -1]]
        return widening.flyover(random, bands_db[first : last + 1])
    kind = "jet" if random.random() < 0.8 else "propeller"
    return _simulated(
        random, "aircraft", kind, between(random, 120, 1300), random.uniform(55, 100), 0
    )


def _bogies(random):
    """As a meter beside the rail would hear them, each at its own strength."""
    speed_m_s, coach_m = between(random, 20, 40), random.uniform(14, 27)
    along_m = np.arange(0, 8 * coach_m, speed_m_s / 10)
    laf_db = random.uniform(0, 3) * np.cos(2 * np.pi * along_m / coach_m)
    laf_db += wavering_db(random, len(along_m), random.uniform(0.5, 3), 6)
    spectrum_db = to_level(acoustics.spectrum(random.choice(["passenger", "freight"])))
    # Wheels ring from 1.6 kHz up, and rails below that.
    spectrum_db += random.uniform(0, 7) * hump_db(between(random, 600, 2500), 0.4)
    return Train(laf_db, spectrum_db + colour_db(random, 1.2, 31), speed_m_s)


def train(random):
    if random.random() < 0.6:
        return widening.train(random, _bogies(random))
    kind, length_m = ("freight", 600) if random.random() < 0.3 else ("passenger", 170)
    length_m *= between(random, 0.45, 2.2)
    return _simulated(
        random, "train", kind, between(random, 12, 120), between(random, 15, 45), length_m
    )


def vehicle(random, distance_m, speed_m_s, kind):
    """A car, lorry or motorcycle."""
    speed_m_s *= between(random, 0.75, 1.3)
    reach_s = int(min(14 * distance_m / speed_m_s, 45)) + 3
    along = (np.arange(-5 * reach_s, 5 * reach_s) / 5 + random.random()) * speed_m_s / distance_m
    energy = (1 + along**2) ** -random.uniform(0.9, 1.4)
    level_db, along = to_level(energy.reshape(-1, 5).mean(axis=1)), along[2::5]
    spectrum_db = to_level(acoustics.spectrum("car" if kind == "car" else "lorry"))
    spectrum_db = spectrum_db + colour_db(random, 2.5) + random.uniform(0, 3) * hump_db(950, 0.5)
    bands_db = spectrum_db - np.outer(distance_m * np.hypot(1, along), AIR_DB_M)
    bands_db += np.outer(wavering_db(random, len(along), random.uniform(0, 1), 3), OCTAVES)
    bands_db -= np.outer(np.tanh(along), OCTAVES) * random.uniform(-0.2, 0.5)
    if kind != "car" and random.random() < 0.7:
        is_lorry = kind == "lorry"
        revs = to_energy(wavering_db(random, len(along), 0.5, 3))
        pitch_hz = (between(random, 40, 90) if is_lorry else between(random, 70, 220)) * revs
        bands_db = with_harmonics(
            random, bands_db, pitch_hz, random.uniform(5, 14 if is_lorry else 22)
        )
        level_db += wavering_db(
            random, len(along), random.uniform(0.3, 1.2 if is_lorry else 2.5), 2
        )
    return with_level(scattered(random, bands_db), level_db)


def vehicles(random):
    """One, or a string of them."""
    distance_m, speed_m_s = between(random, 4, 45), between(random, 8, 28)
    count = 1 if random.random() < 0.6 else random.integers(2, 8)
    energy = np.zeros((150, 31))
    for time_s in 50 + np.cumsum(random.uniform(1, 6, count)).astype(int):
        kind = random.choice(["car", "lorry", "motorcycle"], p=[0.6, 0.27, 0.13])
        sound = to_energy(vehicle(random, distance_m, speed_m_s, kind) + random.normal(0, 2.5))
        energy[time_s - len(sound) // 2 :][: len(sound)] += sound
    bands_db = to_level(energy[energy.any(axis=1)] + 1e-12)
    if count == 1 and random.random() < 0.5:
        # Heard through a gap between buildings.
        first = max(len(bands_db) // 2 - random.integers(1, 4), 0)
        return with_skirts(
            random, bands_db[first:][: random.integers(4, 8)], between(random, 8, 50)
        )
    return bands_db


def glimpse(random):
    """A vehicle that crosses the end of a street, or pulls away round a corner."""
    kind = random.choice(["car", "lorry"])
    bands_db = vehicle(random, between(random, 8, 40), between(random, 4, 14), kind)
    bands_db = bands_db[max(len(bands_db) // 2 - random.integers(1, 5), 0) :][
        : random.integers(3, 8)
    ]
    bands_db += np.outer(random.normal(0, random.uniform(0, 1), len(bands_db)), OCTAVES)
    bands_db += random.normal(0, random.uniform(0, 2), (len(bands_db), 1))
    return with_skirts(random, bands_db + colour_db(random, 2), between(random, 12, 50))


def course_db(random):
    """The level of something that is switched on, or comes in gusts, or wanders about."""
    seconds = int(between(random, 4, 60) if random.random() < 0.85 else between(random, 60, 400))
    level_db = wavering_db(random, seconds, between(random, 0.5, 6), between(random, 0.7, 8))
    return level_db - random.choice([0, 4, 12]) * np.linspace(-1, 1, seconds) ** 2


def switched(random, bands_db):
    return with_skirts(random, bands_db, between(random, 1.5, 40))


def alarm(random):
    """A siren, horn, bell or beeper, which may be driven past."""
    level_db = course_db(random)
    sweep = to_energy(wavering_db(random, len(level_db), random.choice([0, 0.3, 1]), 1))
    rest_db = colour_db(random, 3) - 2 * OCTAVES + np.zeros((len(level_db), 1))
    bands_db = with_harmonics(
        random, rest_db, between(random, 350, 3000) * sweep, random.uniform(14, 35)
    )
    return switched(random, with_level(scattered(random, bands_db), level_db))


def calls(random):
    """Voices, dogs, birds and hammers."""
    level_db = course_db(random)
    level_db = level_db + random.normal(0, random.uniform(1.5, 7), len(level_db))
    centre_hz, width = between(random, 400, 5000), random.uniform(0.5, 1.5)
    moves = to_energy(random.normal(0, random.uniform(0.2, 1), len(level_db)))
    bands_db = random.uniform(18, 35) * hump_db(centre_hz * moves[:, None], width) - OCTAVES
    bands_db += random.normal(0, random.uniform(1, 4), bands_db.shape)
    return switched(random, with_level(bands_db, level_db))


def machine(random):
    """A mower, saw, blower, pump or idling engine."""
    level_db = course_db(random)
    spectrum_db = (
        colour_db(random, 4) + random.uniform(-2.5, 2) * OCTAVES + colour_db(random, 1.5, 31)
    )
    bands_db = spectrum_db + np.zeros((len(level_db), 1))
    if random.random() < 0.75:
        revs = to_energy(wavering_db(random, len(level_db), random.choice([0.02, 0.4]), 4))
        bands_db = with_harmonics(
            random, bands_db, between(random, 40, 250) * revs, random.uniform(6, 20)
        )
    return switched(random, with_level(scattered(random, bands_db), level_db))


def buffeting(random):
    """Wind on the microphone."""
    level_db = course_db(random)
    level_db = level_db + wavering_db(random, len(level_db), random.uniform(1.5, 4), 1)
    slopes_db = random.uniform(5, 10) + wavering_db(random, len(level_db), 0.6, 1)
    leaves = to_energy(random.uniform(-15, 8) + colour_db(random, 3))
    bands_db = to_level(to_energy(-np.outer(slopes_db, OCTAVES)) + leaves)
    return switched(random, with_level(scattered(random, bands_db), level_db))


def _swelling(random, spectrum_db):
    """A broad sound that keeps its colour while it comes and goes."""
    level_db = course_db(random)
    tilt_db = wavering_db(random, len(level_db), random.uniform(0, 0.6), 4)
    bands_db = spectrum_db + colour_db(random, 2) + np.outer(tilt_db, OCTAVES)
    bands_db = with_level(scattered(random, bands_db), level_db)
    return with_skirts(random, bands_db, between(random, 0.8, 8))


def shower(random):
    """Rain, a sprinkler or a gust in leaves, whose hiss reaches higher than any wheel's."""
    hiss_db = random.uniform(0, 8) * hump_db(between(random, 2500, 8000), 1.3)
    return _swelling(random, random.uniform(-1, 2.5) * OCTAVES + hiss_db)


def howl(random):
    """A gust round a building or through bare trees: one broad hump, higher as it blows harder."""
    level_db = course_db(random)
    level_db = level_db + wavering_db(random, len(level_db), random.uniform(0.5, 3), 3)
    centre_hz = between(random, 250, 1200) * 2 ** (level_db[:, None] * random.uniform(0, 0.06))
    bands_db = random.uniform(10, 28) * hump_db(centre_hz, random.uniform(0.5, 1.2))
    bands_db += colour_db(random, 2) - random.uniform(0, 4) * OCTAVES
    return switched(random, with_level(scattered(random, bands_db), level_db))


def far_traffic(random):
    """A queue moving off some streets away: the air has taken its treble."""
    spectrum_db = to_level(acoustics.spectrum("lorry" if random.random() < 0.5 else "car"))
    spectrum_db += random.uniform(2, 10) * hump_db(50, 1.2)
    return _swelling(random, spectrum_db - between(random, 200, 800) * AIR_DB_M)


def rumble(random):
    """Thunder or a blast. Like a jet it loses its treble as it fades, but it comes at once."""
    time_s = np.arange(int(between(random, 6, 35)))
    level_db = -30 * time_s / len(time_s) + wavering_db(
        random, len(time_s), random.uniform(1, 4), 2
    )
    slopes_db = random.uniform(2, 7) + random.uniform(0, 4) * time_s / len(time_s)
    bands_db = colour_db(random, 3) - np.outer(slopes_db, np.maximum(OCTAVES, -3))
    return with_skirts(
        random, with_level(scattered(random, bands_db), level_db), between(random, 6, 40)
    )


OTHERS = (alarm, calls, calls, machine, machine, buffeting, shower, shower, howl, rumble)
