"""Trains and aircraft in real one-second logs, with both expected, no tagger, feeds or labels.

Each source of data is judged by networks fitted without it. The clips are never fitted to.
"""

import argparse
import csv
from collections import defaultdict
from pathlib import Path

import numpy as np
import soundfile

from aggregator.deriving.events.evidence.shape import shape_scores
from aggregator.deriving.events.fusion import probabilities
from aggregator.model.event import AIRCRAFT, CLASSES, ROAD, TRAIN, UNKNOWN
from aggregator.model.site import EventRules
from benchmarks.prior import fit, scenes, widening
from benchmarks.prior.recordings import LOGS, Recordings, band_levels_db
from benchmarks.prior.scenes import Examples
from noisecore.decibels import to_energy, to_level
from noisecore.records import MISSING

BACKGROUND_DB = 42.0


def heard(sounds, kind, origin, is_calibrated=False):
    """The loudest event of each sound, over steady noise; 20 to 35 dB over if uncalibrated."""
    random, found = np.random.default_rng(1), []
    for bands_db in sounds:
        energy = scenes.steady_background(random, 2 * len(bands_db) + 120, BACKGROUND_DB)
        gain_db = BACKGROUND_DB + random.uniform(20, 35) - widening.laeq_db(bands_db).max()
        energy[60:][: len(bands_db)] += to_energy(bands_db + (0 if is_calibrated else gain_db))
        events = scenes.events_in(scenes.records_of(energy))
        found.append(events[np.argsort(events["LAE"])[-1:]])
    events = np.concatenate(found)
    return Examples(events, np.full(len(events), CLASSES.index(kind)), np.full(len(events), origin))


def flyovers(real):
    random = np.random.default_rng(2)
    return heard([widening.with_skirts(random, own, 1.5) for own in real], "aircraft", "boeing")


def trains(real, is_calibrated=True):
    """Each history has its passage's one spectrum throughout."""
    sounds = []
    for train in real:
        tenths = to_energy(train.laf_db[: len(train.laf_db) // 10 * 10])
        level_db = to_level(tenths.reshape(-1, 10).mean(axis=1))
        sounds.append(widening.with_level(np.tile(train.spectrum_db, (len(level_db), 1)), level_db))
    return heard(sounds, "train", "niederwangen", is_calibrated)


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
    return Examples.join([heard(own, label, "clips") for label, own in sounds.items()])


def loud_ambience(ambience):
    """Each 25 s of it as an event of its own, which fades in and out."""
    random, parts = np.random.default_rng(4), []
    for label in sorted(set(ambience) - {"aircraft"}):
        pieces = [own[s : s + 25] for own in ambience[label] for s in range(0, len(own) - 9, 25)]
        sounds = [widening.with_skirts(random, piece, 2.5) for piece in pieces]
        parts.append(heard(sounds, "road" if label == "road" else "other", "ambience"))
    return Examples.join(parts)


def plain_ambience(ambience):
    """The events of each recording as it is, at 60 dB, and the hours that they last."""
    recordings = [own for label in set(ambience) - {"aircraft"} for own in ambience[label]]
    energies = [to_energy(own + 60 - np.median(widening.laeq_db(own))) for own in recordings]
    events = np.concatenate([scenes.events_in(scenes.records_of(own)) for own in energies])
    return events, sum(map(len, recordings)) / 3600


def without_bands(events):
    plain = events.copy()
    plain["spectrum"] = MISSING
    return plain


def judged(events, fitted):
    """Each event's source and confidence."""
    chances = probabilities(shape_scores(events, fitted))
    is_sure = chances.max(axis=1) >= EventRules().min_confidence
    return np.where(is_sure, chances.argmax(axis=1), UNKNOWN), chances.max(axis=1)


def f1(truth, said, kind):
    hits = np.sum((truth == kind) & (said == kind))
    return 2 * hits / (np.sum(truth == kind) + np.sum(said == kind))


def report(title, parts, models, prepare):
    every = Examples.join(parts)
    results = [judged(prepare(part.events), models[part.origin[0]]) for part in parts]
    said, confidence = map(np.concatenate, zip(*results, strict=True))
    print(f"\n{title}; said {', '.join(CLASSES)}, unknown")
    for origin, kind in sorted(set(zip(every.origin, every.truth, strict=True))):
        own = said[(every.origin == origin) & (every.truth == kind)]
        print(f"  {origin:13} {CLASSES[kind]:9}", np.bincount(own, minlength=UNKNOWN + 1))
    is_stand_in = (every.origin == "clips") & (every.truth < ROAD)
    for name, rows in (("whole passages", ~is_stand_in), ("and stand-ins", slice(None))):
        truth, own = every.truth[rows], said[rows]
        # Road and other are both the residual.
        is_right = (np.minimum(own, ROAD) == np.minimum(truth, ROAD))[confidence[rows] >= 0.9]
        is_exact = (own == truth)[confidence[rows] >= 0.9]
        print(
            f"  {name}: F1 train {f1(truth, own, TRAIN):.2f}, aircraft"
            f" {f1(truth, own, AIRCRAFT):.2f}; of {len(is_right)} with confidence 0.9 or more,"
            f" {is_exact.mean():.0%} right, {is_right.mean():.0%} with road and other as one"
        )


def main(data, real, examples):
    origins = {name.split("/")[1] for name in LOGS} | {"boeing", "niederwangen", "ambience"}
    models = {origin: fit.fit(examples[examples.origin != origin]) for origin in sorted(origins)}
    models["clips"] = None
    parts = [
        flyovers(real.flyovers),
        trains(real.trains),
        loud_ambience(real.ambience),
        clips(data),
    ]
    report("With bands", parts, models, np.copy)
    report("LAeq alone", parts, models, without_bands)
    parts[1] = trains(real.trains, is_calibrated=False)
    report("With bands, and the trains no louder than the rest", parts, models, np.copy)
    print("\nTrains and aircraft claimed where none is known")
    quiet = {
        name: (scenes.events_in(records), len(records) / 3600, name.split("/")[1])
        for name, records in real.logs.items()
    }
    quiet["ambience"] = (*plain_ambience(real.ambience), "ambience")
    for name, (events, hours, origin) in quiet.items():
        claims = np.sum(judged(events, models[origin])[0] < ROAD)
        print(f"  {name}: {claims} of {len(events)} events in {hours:.1f} h")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    folder = parser.parse_args().data
    recordings = Recordings.read(folder)
    main(folder, recordings, scenes.examples(recordings, fit.HOURS))
