"""What `label` and `learn` reach on real sound, from a few labels.

No whole recordings of one site are to be had, so these stand in:
- One site, with the tagger: a public clip is drawn out into each passage. A site's trains are one
  recordist's, its aircraft another's, and its traffic the cars and buses of all.
- Mixed sites, no tagger: the real flyovers at random levels, and clips of many recordists, of
  aircraft and of all else, drawn out to the same lengths.

Labels are drawn at random, and only the events without one are scored.
"""

import argparse
import csv
import shutil
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

import noisewatch
from benchmarks.events_real import RATE_HZ, START, drawn_out, read_clip, write_scene
from noisecore.bands import EXACT_HZ
from noisecore.columns import BAND_LEQ
from noisecore.weighting import a_weighting_db
from tests.support import cli
from tests.support.data import PASCAL_DB, log_records, ms, put

DRAWS, EACH = 5, 14
#: The recordists of a site's trains and of its aircraft, and whether those land overhead.
SITES = (("fs_lonemonk", "fs_daveincamas", False), ("fs_felix.blume", "fs_cliftonmcarlson", True))


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def import_scene(folder, sounds, random, *options):
    folder.mkdir(parents=True)
    write_scene(file := folder / "scene.wav", sounds, random)
    audio = ("--full-scale-db", PASCAL_DB, "--start", START, *options)
    cli.succeed("import", file, "--station", "s", "--data", folder, *audio)
    file.unlink()


def passage(clips, seconds, swell_db, random):
    parts = [clips[index] for index in random.permutation(len(clips))]
    return drawn_out([part / np.std(part) for part in parts], seconds, swell_db)


def one_site(data, model, folder, site):
    """The truth of each minute."""
    random, truth = np.random.default_rng(0), ["train", "aircraft", "road"] * EACH
    if not folder.exists():
        clips, wanted = defaultdict(list), (("train", site[0]), ("aircraft", site[1]))
        for row in rows_of(data / "audio/index.csv"):
            if row["label"] == "road" or (row["label"], row["uploader"]) in wanted:
                clips[row["label"]].append(read_clip(data / "audio" / row["file"]))
        sounds = []
        for kind in truth:
            clip = clips[kind][random.integers(len(clips[kind]))]
            # A low landing is within 10 dB of its top for 3 s.
            shape = (6, 40) if site[2] and kind == "aircraft" else (random.uniform(15, 30), 18)
            sounds.append(clip if kind == "road" else passage([clip], *shape, random))
        import_scene(folder, sounds, random, "--tagger", model)
    return truth


def mixed_sites(data, folder):
    random = np.random.default_rng(1)
    others = [row for row in rows_of(data / "audio/index.csv") if row["label"] != "aircraft"][::2]
    planes = sorted((data / "passages/boeing_flyovers").glob("plane*.csv"))
    flown = [row for row in rows_of(data / "audio/index.csv") if row["label"] == "aircraft"][::2]
    if not folder.exists():
        clips = (read_clip(data / "audio" / row["file"]) for row in others + flown)
        sounds = [
            passage([np.pad(clip, (0, max(RATE_HZ - len(clip), 0)))], seconds, 18, random)
            for clip, seconds in zip(clips, random.uniform(16, 37, 999), strict=False)
        ]
        import_scene(folder, sounds, random)
        start_ms = ms(START) + 60_000 * len(sounds)
        put(
            folder, *(flyover(path, start_ms + 60_000 * i, random) for i, path in enumerate(planes))
        )
    return ["other"] * len(others) + ["aircraft"] * (len(flown) + len(planes))


def flyover(path, start_ms, random):
    """A minute of pink background at 42 dB with a real flyover in it, 20 to 35 dB over that."""
    rows, gains = rows_of(path), 10 ** (a_weighting_db(EXACT_HZ) / 10)
    times_s = [float(row["t_s"]) for row in rows]
    heard = np.column_stack(
        [
            np.interp(np.arange(60) - 10, times_s, [float(r.get(n, -99)) for r in rows], -99, -99)
            for n in BAND_LEQ
        ]
    )
    heard = 10 ** (heard / 10)
    heard *= 10 ** (4.2 + random.uniform(2, 3.5)) / (heard @ gains).max()
    heard += 10**4.2 / gains.sum() * 10 ** random.normal(0, 0.05, heard.shape)
    bands = dict(zip(BAND_LEQ, 10 * np.log10(heard.T), strict=True))
    return log_records(start_ms, 10 * np.log10(heard @ gains), **bands)


def loudest(station):
    """The loudest event of each minute that has one."""
    events = sorted(station.events(), key=lambda event: event.LAE)
    return {(int(e.peak_time.timestamp()) * 1000 - ms(START)) // 60_000: e for e in events}


def f1(truth, found, kind, skipped=()):
    pairs = [
        (own, found[minute].source if minute in found else None)
        for minute, own in enumerate(truth)
        if minute not in skipped
    ]
    return 2 * pairs.count((kind, kind)) / sum(pair.count(kind) for pair in pairs)


def teach(title, folder, truth, count, labelled):
    scored, results = [kind for kind in ("train", "aircraft") if kind in truth], []
    cli.succeed("rebuild", "--data", folder)
    for seed in range(DRAWS):
        with tempfile.TemporaryDirectory() as scratch:
            shutil.copytree(folder, scratch, dirs_exist_ok=True)
            with noisewatch.open(scratch) as network:
                station, random, chosen = network.station("s"), np.random.default_rng(seed), []
                before = loudest(station)
                for kind in labelled:
                    own = random.permutation([m for m in sorted(before) if truth[m] == kind])
                    station.label([before[minute].id for minute in own[:count]], kind)
                    chosen += own[:count].tolist()
                adopted, after = station.learn()[0].adopted, loudest(station)
                results.append([adopted, *(f1(truth, after, kind, chosen) for kind in scored)])
    adopted, *scores = np.transpose(results)
    print(f"{title}, {count} labels of {', '.join(labelled)}: adopted {adopted.sum():.0f}/{DRAWS}")
    for kind, own in zip(scored, scores, strict=True):
        untaught = f1(truth, before, kind)
        print(f"  {kind:9} F1 {untaught:.2f} to {own.mean():.2f} (least {own.min():.2f})")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path, help="from `noisewatch tagger install`")
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--keep", type=Path, help="a folder in which to keep and reuse the imports")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        work = arguments.keep or Path(temporary)
        for number, site in enumerate(SITES):
            truth = one_site(arguments.data, arguments.model, work / f"site{number}", site)
            title = "One site" + " with low landings" * site[2]
            for labelled in (("train", "aircraft", "road"), ("aircraft", "road"), ("aircraft",)):
                teach(title, work / f"site{number}", truth, 4, labelled)
        truth = mixed_sites(arguments.data, work / "mixed")
        teach("Mixed sites", work / "mixed", truth, 20, ("aircraft", "other"))
