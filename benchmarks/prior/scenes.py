"""Sounds laid over backgrounds and traffic, and the events that the product finds in them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from aggregator.deriving.events.background import surroundings
from aggregator.deriving.events.description import describe
from aggregator.deriving.events.extraction import extract
from aggregator.model.event import CLASSES, OTHER, ROAD
from aggregator.model.seconds import to_seconds
from aggregator.model.site import EventRules
from benchmarks.prior import modelled, widening
from benchmarks.prior.recordings import LOGS
from benchmarks.prior.widening import between, laeq_db
from noisecore.columns import BAND_LEQ
from noisecore.decibels import to_energy, to_level
from noisecore.records import Records
from noisewatch.simulator import acoustics

_SCENE_S = 3600
# The ambience has few events of its own, and they are real throughout.
_AMBIENT_COPIES = 6
ORIGINS = ("boeing", "niederwangen", "ambience", "modelled", "traffic")


@dataclass(frozen=True)
class Examples:
    events: np.ndarray
    #: Places in `CLASSES`.
    truth: np.ndarray
    #: The source of data that each was made from.
    origin: np.ndarray

    def __getitem__(self, rows):
        return Examples(self.events[rows], self.truth[rows], self.origin[rows])

    @classmethod
    def join(cls, parts):
        return cls(*(np.concatenate([vars(p)[name] for p in parts]) for name in vars(parts[0])))


def events_in(records):
    start_ms, end_ms = (
        records.start_ms[0] // 60_000 * 60_000,
        -(-records.end_ms[-1] // 60_000) * 60_000,
    )
    seconds = to_seconds(records, int(start_ms), int(end_ms))
    around = surroundings(seconds.laeq_db)
    return describe(
        seconds, extract(seconds.laeq_db, seconds.start_s, around, EventRules()), around
    )[0]


def records_of(energy, start_ms=0):
    values = to_level(np.column_stack([energy @ acoustics.A_GAINS, energy]))
    return Records.from_matrix(
        start_ms + 1000 * np.arange(len(energy)), ("LAeq", *BAND_LEQ), values
    )


def steady_background(random, seconds, level_db):
    spectrum_db = to_level(acoustics.spectrum("background", widening.colour_db(random, 3)))
    wavering_db = widening.wavering_db(random, seconds, random.uniform(0.1, 1.5), 5)
    return to_energy(widening.scattered(random, spectrum_db + level_db + wavering_db[:, None]))


def _pick(random, items):
    return items[random.integers(len(items))]


def _from_ambience(random, real, label):
    recording_db = _pick(random, real.ambience[label])
    if label == "thunder":
        first = random.integers(max(len(recording_db) - 20, 1))
        return modelled.switched(random, recording_db[first : first + 30])
    level_db = laeq_db(modelled.vehicles(random)) if label == "road" else modelled.course_db(random)
    part_db = recording_db[(np.arange(len(level_db)) + random.integers(999)) % len(recording_db)]
    return modelled.switched(random, part_db + level_db[:, None])


def draw(random, real):
    """A class, a source of data and a sound."""
    kind = random.choice(CLASSES, p=[0.22, 0.22, 0.28, 0.28])
    is_real = random.random() < (0.65 if kind in ("train", "aircraft") else 0.3)
    if kind == "train" and is_real:
        return kind, "niederwangen", widening.train(random, _pick(random, real.trains))
    if kind == "aircraft" and is_real:
        return kind, "boeing", widening.flyover(random, _pick(random, real.flyovers))
    if is_real:
        label = "road" if kind == "road" else _pick(random, ["thunder", "wind", "rain", "birds"])
        return kind, "ambience", _from_ambience(random, real, label)
    if kind == "road" and random.random() < 0.35:
        return kind, "modelled", _pick(random, (modelled.far_traffic, modelled.glimpse))(random)
    makers = {"train": modelled.train, "aircraft": modelled.aircraft, "road": modelled.vehicles}
    return kind, "modelled", (makers.get(kind) or _pick(random, modelled.OTHERS))(random)


def _varied(random, bands_db, kind):
    """What a passage's skirts do depends on buildings, so no class may be known by them alone."""
    level_db = laeq_db(bands_db)
    if random.random() < 0.25:
        first, last = np.flatnonzero(level_db > level_db.max() - random.uniform(5, 18))[[0, -1]]
        bands_db = widening.with_skirts(random, bands_db[first : last + 1], between(random, 0.8, 5))
    level_db = laeq_db(bands_db)
    first, last = np.flatnonzero(level_db > level_db.max() - 40)[[0, -1]]
    bands_db = bands_db[first : last + 1][:460]
    level_db = laeq_db(bands_db)
    if random.random() < 0.15:
        # Some meters log the Slow level.
        level_db = to_level(signal.lfilter([0.37, 0.4], [1, -0.23], to_energy(level_db)))
    elif kind == "aircraft" and len(level_db) > 40 and random.random() < 0.2:
        # In calm air its level does not waver.
        level_db = ndimage.gaussian_filter1d(level_db, random.uniform(1, 2.5), mode="nearest")
    if random.random() < 0.3:
        # Reflections even out the spectrum's course.
        shape_db = bands_db - level_db[:, None]
        mean_db = np.average(shape_db, axis=0, weights=to_energy(level_db))
        bands_db = mean_db + max(random.uniform(-0.2, 1), 0) * (shape_db - mean_db)
    if random.random() < 0.4:
        bands_db = bands_db + random.normal(0, random.uniform(0, 1.8), bands_db.shape)
    bands_db = widening.with_level(bands_db, level_db)
    return widening.placed(random, bands_db)


def _traffic(random, background_db):
    energy = np.zeros((_SCENE_S + 200, 31))
    distance_m, speed_m_s = between(random, 7, 45), between(random, 9, 23)
    level_db = background_db + random.uniform(8, 24)
    kinds = ["car"] * 22 + ["lorry"] * 2
    fleet = [
        to_energy(modelled.vehicle(random, distance_m, speed_m_s, kind) + 8 * (kind != "car"))
        for kind in kinds
    ]
    count = int(between(random, 40, 1400))
    # Lights and slow lorries gather vehicles into strings.
    follows = random.random(count) < random.uniform(0, 0.8)
    gaps_s = np.where(
        follows,
        random.uniform(1, 3.5, count),
        random.exponential(_SCENE_S / (~follows).sum(), count),
    )
    for time_s in np.cumsum(gaps_s).astype(int) % _SCENE_S:
        sound = _pick(random, fleet)
        energy[time_s:][: len(sound)] += sound * to_energy(level_db + random.normal(0, 3))
    return energy[:_SCENE_S]


def _is_abrupt(bands_db, within_s=11):
    level_db = laeq_db(bands_db)
    return np.sum(level_db > level_db.max() - 20) < within_s


def scene(random, real):
    """An hour. Each event is of whichever sound gave it most of its energy."""
    background_db = random.uniform(33, 55)
    energy = steady_background(random, _SCENE_S, background_db)
    if random.random() < 0.5:
        energy += _traffic(random, background_db)
    around_db = to_level(np.mean(energy @ acoustics.A_GAINS))
    own, owner = np.zeros(_SCENE_S), np.zeros(_SCENE_S, dtype=int)
    drawn, time_s = [(ROAD, "traffic")], 30
    while True:
        kind, origin, bands_db = draw(random, real)
        bands_db = _varied(random, bands_db, kind)
        span = slice(time_s, time_s + len(bands_db))
        if span.stop > _SCENE_S:
            break
        is_passage = kind in ("train", "aircraft")
        peak_db = around_db + random.uniform(8, 40 if is_passage else 36)
        if kind == "road":
            # The longer a vehicle is heard, the further away or slower, and so the quieter, it is.
            level_db = laeq_db(bands_db)
            equivalent_s = to_energy(level_db - level_db.max()).sum()
            peak_db = min(peak_db, random.normal(87, 4) - 22 * np.log10(max(equivalent_s / 4, 1)))
        elif kind == "train" and _is_abrupt(bands_db) and random.random() < 0.9:
            # Only a fast train close by comes so suddenly, and that is loud unless it is screened.
            peak_db = max(peak_db, random.normal(90, 7))
        elif kind == "aircraft" and _is_abrupt(bands_db, 15) and random.random() < 0.8:
            # Likewise an aircraft just overhead.
            peak_db = max(peak_db, random.normal(92, 7))
        sound = to_energy(bands_db + peak_db - laeq_db(bands_db).max())
        energy[span] += sound
        own[span], owner[span] = sound @ acoustics.A_GAINS, len(drawn)
        drawn.append((CLASSES.index(kind), origin))
        time_s = span.stop + random.integers(20, 80)
    events, total = events_in(records_of(energy)), energy @ acoustics.A_GAINS
    kept, owners = [], []
    for index, event in enumerate(events):
        span = slice(event["start_ms"] // 1000, event["end_ms"] // 1000)
        share, which = own[span].sum() / total[span].sum(), owner[span][own[span].argmax()]
        is_main = own[span].sum() > 0.3 * own[owner == which].sum()
        if share < 0.2 or (share > 0.6 and (is_main or drawn[which][0] >= ROAD)):
            kept.append(index)
            owners.append(which * (share > 0.6))
    truth, origin = map(np.array, zip(*drawn, strict=True))
    return Examples(events[kept], truth[owners], origin[owners])


def logged(real):
    """The events of the real logs, as they are and as if their sources were nearer."""
    parts = []
    for name, records in real.logs.items():
        for gain_db in (0, 12):
            names = [n for n in records.names if n == "LAeq" or n in BAND_LEQ]
            values = records.matrix(names) + gain_db
            events = events_in(Records.from_matrix(records.start_ms, names, values))
            truth = np.full(len(events), CLASSES.index(LOGS[name]))
            parts.append(Examples(events, truth, np.full(len(events), name.split("/")[1])))
    return Examples.join(parts)


def ambient(ambience):
    """The events of each recording as it is, at 60 dB."""
    parts = []
    for label in sorted(set(ambience) - {"aircraft"}):
        for own_db in ambience[label]:
            events = events_in(records_of(to_energy(own_db + 60 - np.median(laeq_db(own_db)))))
            truth = np.full(len(events), ROAD if label == "road" else OTHER)
            parts.append(Examples(events, truth, np.full(len(events), "ambience")))
    return Examples.join(parts)


def examples(real, hours):
    scenes = [scene(np.random.default_rng([7, hour]), real) for hour in range(hours)]
    return Examples.join([*scenes, logged(real), *[ambient(real.ambience)] * _AMBIENT_COPIES])
