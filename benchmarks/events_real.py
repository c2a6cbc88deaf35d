"""Events in real sound with the tagger: public clips over a steady background.

Clips are labelled by ESC-50's author, Karol Piczak, and by their Freesound recordists. Nothing is
fitted to them. The tagger's few constants were chosen by hand on the clips of the uploaders in
half A; of half B, only the totals were seen. Trains and aircraft are both expected.
"""

import argparse
import csv
import tempfile
import zlib
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from noisecore.weighting import a_weighting_db
from tests.support import cli
from tests.support.data import PASCAL_DB, ms, wav, write_config

RATE_HZ, SPACING_S, BACKGROUND_DB = 48000, 60, 42.0
START = "2025-06-02T08:00:00+02:00"


def a_weighted(samples):
    """In the frequency domain, and so apart from the meter."""
    frequency_hz = np.maximum(np.fft.rfftfreq(len(samples), 1 / RATE_HZ), 1)
    return np.fft.irfft(
        np.fft.rfft(samples) * 10 ** (a_weighting_db(frequency_hz) / 20), len(samples)
    )


def level_db(mean_square):
    return 10 * np.log10(mean_square) + PASCAL_DB


def read_clip(path):
    samples, rate_hz = soundfile.read(path, always_2d=True)
    return np.trim_zeros(signal.resample_poly(samples[:, 0], RATE_HZ, rate_hz))


def drawn_out(parts, seconds, swell_db):
    """A recording's clips, repeated under a swell: a stand-in for a whole passage."""
    fade = RATE_HZ // 4
    sound = parts[0]
    while len(sound) < seconds * RATE_HZ:
        part = (parts := [*parts[1:], parts[0]])[0]
        angle = np.linspace(0, np.pi / 2, fade)
        joint = sound[-fade:] * np.cos(angle) + part[:fade] * np.sin(angle)
        sound = np.concatenate([sound[:-fade], joint, part[fade:]])
    sound = sound[: int(seconds * RATE_HZ)]
    return sound * 10 ** (-swell_db / 20 * np.linspace(-1, 1, len(sound)) ** 2)


def pink_minute(random):
    size = SPACING_S * RATE_HZ
    pink = np.fft.irfft(
        np.fft.rfft(random.normal(size=size)) / np.sqrt(np.arange(size // 2 + 1) + 1200)
    )
    return pink * 10 ** ((BACKGROUND_DB - level_db(np.mean(a_weighted(pink) ** 2))) / 20)


def write_scene(path, sounds, random):
    """One a minute, each with its loudest second 20 to 35 dB over pink noise. Returns their LAE."""
    size, pink = SPACING_S * RATE_HZ, pink_minute(random)
    exposures_db = []
    with soundfile.SoundFile(wav(path, np.zeros(1)), "w", RATE_HZ, 1, "FLOAT") as file:
        for sound in sounds:
            heard = sound[: 48 * RATE_HZ]
            minute = np.pad(heard, (10 * RATE_HZ, size - 10 * RATE_HZ - len(heard)))
            seconds = np.mean(a_weighted(minute).reshape(-1, RATE_HZ) ** 2, axis=1)
            gain_db = BACKGROUND_DB + random.uniform(20, 35) - level_db(seconds.max())
            exposures_db.append(level_db(seconds.sum()) + gain_db)
            file.write(pink + minute * 10 ** (gain_db / 20))
    return exposures_db


def import_sound(file, model):
    audio = ("--full-scale-db", PASCAL_DB, "--start", START, "--tagger", model)
    cli.succeed("import", file, "--station", "s", "--data", file.parent, *audio)
    file.unlink()


def expecting_both(folder):
    return write_config(folder / "site.toml", site={"events": {"expected": ["train", "aircraft"]}})


def judge(title, items, model, folder):
    """`items` are (index row, sound). Each is judged by the loudest event in its minute."""
    file, where = folder / "scene.wav", ("--station", "s", "--data", folder)
    if not folder.exists():
        folder.mkdir(parents=True)
        true_db = write_scene(file, (sound for _, sound in items), np.random.default_rng(1))
        import_sound(file, model)
        np.save(folder / "true.npy", true_db)
    true_db = np.load(folder / "true.npy")
    where = (*where, "--config", expecting_both(folder))
    cli.succeed("rebuild", *where)
    by_minute = defaultdict(list)
    for event in cli.rows("events", *where):
        by_minute[(ms(event["peak_time"]) - ms(START)) // 60_000].append(event)
    found = [max(by_minute[i], key=lambda e: e["LAE"], default=None) for i in range(len(items))]
    outcomes = [
        (
            row["label"],
            half(row),
            event["source"] if event else "missed",
            event and event["LAE"] - db,
        )
        for (row, _), event, db in zip(items, found, true_db, strict=True)
    ]
    errors = [
        abs(e) if e is not None else np.inf for label, _, _, e in outcomes if label != "other"
    ]
    print(f"\n{title}\n  vehicles: {np.isfinite(errors).sum()} of {len(errors)} found,", end=" ")
    print(f"{np.sum(np.less_equal(errors, 1))} with LAE within 1 dB, worst {max(errors):.2f} dB")
    for label in sorted({outcome[0] for outcome in outcomes}):
        print(f"  {label:9}", dict(Counter(said for own, _, said, _ in outcomes if own == label)))
    for halves in ("A", "B", "AB"):
        # Whether a tram is a train depends on the site, so trams count neither way.
        pairs = [(own, said) for own, part, said, _ in outcomes if part in halves and own != "tram"]
        scores = {
            kind: 2 * pairs.count((kind, kind)) / sum(pair.count(kind) for pair in pairs)
            for kind in ("train", "aircraft", "road")
        }
        print(f"  F1, uploaders {halves:2}:", ", ".join(f"{k} {v:.2f}" for k, v in scores.items()))


def half(row):
    return "AB"[zlib.crc32(row["uploader"].encode()) % 2]


def clips(data, model, work):
    with (data / "audio/index.csv").open() as file:
        items = [(row, read_clip(data / "audio" / row["file"])) for row in csv.DictReader(file)]
    judge("The clips as they are", items, model, work / "clips")
    recordings = defaultdict(list)
    for row, sound in items:
        if row["label"] in ("train", "aircraft"):
            recordings[row["recording"]].append((row, sound))
    vehicles = [item for item in items if item[0]["label"] == "road"]
    for swell_db in (15, 3):
        random = np.random.default_rng(2)
        passages = [
            (own[0][0], drawn_out([sound for _, sound in own], random.uniform(20, 30), swell_db))
            for own in recordings.values()
        ] + vehicles
        judge(
            f"Drawn out to 20-30 s under a swell of {swell_db} dB, among the cars and buses",
            [passages[i] for i in random.permutation(len(passages))],
            model,
            work / f"passages-{swell_db}",
        )
    traffic([sound for _, sound in vehicles], model, work / "traffic")


def traffic(sounds, model, folder, minutes=60):
    """Only cars and buses, in strings of up to six that overlap: any claim is false."""
    random, where = np.random.default_rng(3), ("--station", "s", "--data", folder)
    if not folder.exists():
        folder.mkdir(parents=True)
        pink = pink_minute(random)
        sounds = [sound / np.std(a_weighted(sound)) for sound in sounds]
        path = wav(folder / "scene.wav", np.zeros(1))
        with soundfile.SoundFile(path, "w", RATE_HZ, 1, "FLOAT") as file:
            for _ in range(minutes):
                minute = pink.copy()
                for time_s in np.cumsum(random.uniform(1.5, 6, random.integers(1, 7))) + 5:
                    sound = sounds[random.integers(len(sounds))]
                    gain = 10 ** ((BACKGROUND_DB + random.normal(22, 3) - PASCAL_DB) / 20)
                    minute[int(time_s * RATE_HZ) :][: len(sound)] += gain * sound
                file.write(minute)
        import_sound(path, model)
    where = (*where, "--config", expecting_both(folder))
    cli.succeed("rebuild", *where)
    said = Counter(event["source"] for event in cli.rows("events", *where))
    print(f"\nAn hour with a string of 1 to 6 cars and buses each minute\n  {dict(said)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path, help="from `noisewatch tagger install`")
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--keep", type=Path, help="a folder in which to keep and reuse the imports")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        clips(arguments.data, arguments.model, arguments.keep or Path(scratch))
