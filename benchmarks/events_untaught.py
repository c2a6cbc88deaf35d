"""Trains and aircraft in real one-second logs, with no tagger, feeds or labels.

Each source of data is judged by networks fitted without it. The clips are never fitted to.
"""

import argparse
import csv
from collections import defaultdict
from pathlib import Path

import numpy as np
import soundfile

from aggregator.deriving.events.evidence.expectation import expectation_scores, with_strangers
from aggregator.deriving.events.evidence.shape import DETAILS, detail, shape_scores
from aggregator.deriving.events.features import features
from aggregator.deriving.events.fusion import probabilities
from aggregator.model.event import CLASSES, OTHER, ROAD, SEPARATED, UNKNOWN
from aggregator.model.site import EventRules
from benchmarks.prior import fit, scenes, widening
from benchmarks.prior.recordings import LOGS, Recordings, band_levels_db
from benchmarks.prior.scenes import Examples
from noisecore.bands import NOMINAL_HZ
from noisecore.columns import BAND_LEQ, OCTAVE_PREFIX
from noisecore.decibels import to_energy, to_level
from noisecore.records import Records
from noisewatch.simulator.acoustics import A_GAINS

BACKGROUND_DB = 42.0


def in_octaves(energy):
    octaves = energy[:, 1:].reshape(len(energy), -1, 3).sum(axis=2)
    names = [f"LZeq_{OCTAVE_PREFIX}{band_hz:g}" for band_hz in NOMINAL_HZ[2::3]]
    values = to_level(np.column_stack([energy @ A_GAINS, octaves]))
    return Records.from_matrix(1000 * np.arange(len(energy)), ("LAeq", *names), values)


#: From band energies to what another meter would log.
METERS = {
    "25 Hz to 10 kHz": lambda e: scenes.records_of(e).with_names(["LAeq", *BAND_LEQ[1:28]]),
    "Octaves": in_octaves,
    "LAeq alone": lambda e: scenes.records_of(e).with_names(["LAeq"]),
    "20 dB too high": lambda e: scenes.records_of(e * 100),
    "20 dB too low": lambda e: scenes.records_of(e / 100),
}


def heard(sounds, kind, origin, meter, is_calibrated=False):
    """The loudest event of each sound, over steady noise; 20 to 35 dB over if uncalibrated."""
    random, found = np.random.default_rng(1), []
    for bands_db in sounds:
        energy = scenes.steady_background(random, 2 * len(bands_db) + 120, BACKGROUND_DB)
        gain_db = BACKGROUND_DB + random.uniform(20, 35) - widening.laeq_db(bands_db).max()
        energy[60:][: len(bands_db)] += to_energy(bands_db + (0 if is_calibrated else gain_db))
        events = scenes.events_in(meter(energy))
        found.append(events[np.argsort(events["LAE"])[-1:]])
    events = np.concatenate(found)
    return Examples(events, np.full(len(events), CLASSES.index(kind)), np.full(len(events), origin))


def flyovers(real, meter=scenes.records_of):
    random = np.random.default_rng(2)
    return heard(
        [widening.with_skirts(random, own, 1.5) for own in real], "aircraft", "boeing", meter
    )


def trains(real, is_calibrated=True, meter=scenes.records_of):
    """Each history has its passage's one spectrum throughout."""
    sounds = []
    for train in real:
        tenths = to_energy(train.laf_db[: len(train.laf_db) // 10 * 10])
        level_db = to_level(tenths.reshape(-1, 10).mean(axis=1))
        sounds.append(widening.with_level(np.tile(train.spectrum_db, (len(level_db), 1)), level_db))
    return heard(sounds, "train", "niederwangen", meter, is_calibrated)


def clips(data):
    """Cars and buses as they are. The rest are too short, and are repeated under one swell."""
    recordings, sounds = defaultdict(list), defaultdict(list)
    with (data / "audio/index.csv").open() as file:
        for row in csv.DictReader(file):
            samples, rate_hz = soundfile.read(data / "audio" / row["file"], always_2d=True)
            samples = np.trim_zeros(samples[:, 0])
            if len(samples) >= rate_hz and row["label"] != "tram":
                recordings[row["label"], row["recording"]].append(band_levels_db(samples, rate_hz))
    random = np.random.default_rng(3)
    for (label, _), parts in recordings.items():
        if label == "road":
            sounds[label] += parts
        else:
            seconds = random.integers(20, 31)
            swell_db = 15 * np.linspace(-1, 1, seconds)[:, None] ** 2
            sounds[label].append(np.resize(np.concatenate(parts), (seconds, 31)) - swell_db)
    return sounds


def loud_ambience(ambience, meter):
    """Each 25 s of it as an event of its own, which fades in and out."""
    random, parts = np.random.default_rng(4), []
    for label in sorted(set(ambience) - {"aircraft"}):
        pieces = [own[s : s + 25] for own in ambience[label] for s in range(0, len(own) - 9, 25)]
        sounds = [widening.with_skirts(random, piece, 2.5) for piece in pieces]
        parts.append(heard(sounds, "road" if label == "road" else "other", "ambience", meter))
    return Examples.join(parts)


def judged(events, fitted, expected=SEPARATED):
    """Each event's source and confidence."""
    rules = EventRules(expected=expected)
    expectation = expectation_scores(events, rules, frozenset())
    chances = probabilities(with_strangers(shape_scores(events, fitted), expectation) + expectation)
    is_sure = chances.max(axis=1) >= rules.min_confidence
    return np.where(is_sure, chances.argmax(axis=1), UNKNOWN), chances.max(axis=1)


def f1(truth, said, kind):
    hits = np.sum((truth == kind) & (said == kind))
    return 2 * hits / (np.sum(truth == kind) + np.sum(said == kind))


def report(title, parts, models, expected=SEPARATED):
    """A source that the site does not expect is one of its other loud sounds."""
    every = Examples.join(parts)
    results = [judged(part.events, models[part.origin[0]], expected) for part in parts]
    said, confidence = map(np.concatenate, zip(*results, strict=True))
    print(f"\n{title}; said {', '.join(CLASSES)}, unknown")
    for origin, kind in sorted(set(zip(every.origin, every.truth, strict=True))):
        own = said[(every.origin == origin) & (every.truth == kind)]
        print(f"  {origin:13} {CLASSES[kind]:9}", np.bincount(own, minlength=UNKNOWN + 1))
    is_stand_in = (every.origin == "clips") & (every.truth < ROAD)
    is_absent = np.isin(every.truth, [CLASSES.index(n) for n in SEPARATED if n not in expected])
    for name, rows in (("whole passages", ~is_stand_in), ("and stand-ins", slice(None))):
        truth, own = np.where(is_absent, OTHER, every.truth)[rows], said[rows]
        is_right = (own == truth)[confidence[rows] >= 0.9]
        scores = ", ".join(f"{n} {f1(truth, own, CLASSES.index(n)):.2f}" for n in expected)
        print(f"  {name}: F1 {scores}; {is_right.sum()} of {len(is_right)} right at 0.9 or more")


def main(data, real, examples):
    models = {
        origin: fit.fit(examples[examples.origin != origin])
        for origin in ("boeing", "niederwangen", "ambience")
    }
    for origin in {name.split("/")[1] for name in LOGS}:
        needed = set(detail(features(examples.events[examples.origin == origin])))
        models[origin] = fit.fit(examples[examples.origin != origin], [DETAILS[i] for i in needed])
    models["clips"], clip_sounds = None, clips(data)

    def parts(meter, is_calibrated=True):
        return [
            flyovers(real.flyovers, meter),
            trains(real.trains, is_calibrated, meter),
            loud_ambience(real.ambience, meter),
            Examples.join([heard(own, kind, "clips", meter) for kind, own in clip_sounds.items()]),
        ]

    report("With bands", thirds := parts(scenes.records_of), models)
    for source in SEPARATED:
        report(f"With bands, and only {source} expected", thirds, models, (source,))
    for title, meter in METERS.items():
        report(title, parts(meter), models)
    report("The trains no louder than the rest", parts(scenes.records_of, False), models)
    report("With bands, by the model as shipped", thirds, dict.fromkeys(models))
    print("\nTrains and aircraft claimed where none is known")
    quiet = {
        name: (scenes.events_in(records), len(records) / 3600, name.split("/")[1])
        for name, records in real.logs.items()
    }
    seconds = sum(len(own) for k, v in real.ambience.items() if k != "aircraft" for own in v)
    quiet["ambience"] = (scenes.ambient(real.ambience).events, seconds / 3600, "ambience")
    for name, (events, hours, origin) in quiet.items():
        claims, shipped = (np.sum(judged(events, own)[0] < ROAD) for own in (models[origin], None))
        print(f"  {name}: {claims} ({shipped} as shipped) of {len(events)} events in {hours:.1f} h")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    folder = parser.parse_args().data
    recordings = Recordings.read(folder)
    main(folder, recordings, scenes.examples(recordings, fit.HOURS))
