"""Made-up sites whose true levels are known, from which knowledge can be taken away."""

from dataclasses import dataclass

import numpy as np

import noisewatch
from aggregator.model.site import Site
from aggregator.store import feeds, stations
from aggregator.store.database import Store
from noisecore.columns import BAND_FMIN, BAND_LEQ, TAGS
from tests.support.data import log_records, ms, put

START_MS = ms("2025-03-03T06:00")
DAY_S = 86400
FLAT = {name: 40 - 0.9 * index for index, name in enumerate(BAND_FMIN)}


def level_of(energy):
    return 10 * np.log10(np.mean(energy))


def passage(top_db, length_s):
    """Energy by the second: level for `length_s`, between ramps of 35 dB."""
    ramp = np.linspace(top_db - 35, top_db, int(np.clip(length_s / 2, 3, 20)))
    return 10 ** (np.r_[ramp, np.full(length_s, top_db), ramp[::-1]] / 10)


@dataclass
class Railside:
    """Days of seconds beside a road and a railway."""

    rest: np.ndarray
    trains: np.ndarray
    due_s: list

    @classmethod
    def of(cls, seed, days=1, *, rest_db=45, top_db=84, length_s=14, every_s=1500, dawn_db=0):
        rng, count = np.random.default_rng(seed), days * DAY_S
        hour = (6 + np.arange(count) // 3600) % 24
        profile_db = np.select(
            [(hour >= 4) & (hour < 6), (hour < 4) | (hour >= 22)], [dawn_db - 6, -6]
        )
        rest = 10 ** ((rest_db + profile_db + rng.normal(0, 1, count)) / 10)
        around = np.arange(-8, 9)
        for second in rng.integers(10, count - 10, count // 120):
            rest[second + around] *= 1 + 10 ** rng.uniform(0.5, 1.5) / (1 + (around / 0.9) ** 2)
        trains, due_s = np.zeros(count), []
        for second in range(600, count - 900, every_s):
            own = passage(top_db + rng.normal(0, 2), length_s)
            trains[second : second + len(own)] += own * 10 ** rng.normal(0, 0.05, len(own))
            due_s.append(second + len(own) // 2 - int(rng.integers(0, 60)))
        return cls(rest, trains, due_s)

    def true_db(self, source, row):
        first, stop = (
            (1000 * int(row[n].timestamp()) - START_MS) // 1000 for n in ("start", "end")
        )
        return level_of({"train": self.trains, "rest": self.rest}[source][first:stop])

    def store(
        self, folder, site, *, timetable=1.0, step_s=1, blind_hours=(), bands=False, tagger=False
    ):
        """`timetable` is the share of the trains that it lists."""
        energy = (self.rest + self.trains).reshape(-1, step_s).mean(axis=1)
        level_db, columns = 10 * np.log10(energy), {}
        if bands:
            columns |= {name: np.full(len(energy), own_db) for name, own_db in FLAT.items()}
            columns |= dict.fromkeys(BAND_LEQ, level_db - 12)
        if tagger:
            is_train = (self.trains > self.rest)[::step_s]
            columns |= {
                name: np.where(is_train & (name == "tag_train"), 0.7, 0.01) for name in TAGS
            }
        records = log_records(START_MS, level_db, 1000 * step_s, **columns)
        hour = (6 + np.arange(len(energy)) * step_s // 3600) % 24
        site = Site.model_validate({"timezone": "Europe/Rome"} | site)
        with Store(folder, create=True) as store, store.writing():
            key = stations.ensure(store, "s", site=site).key
            listed = self.due_s[:: round(1 / timetable)] if timetable else []
            due = [feeds.Due(START_MS + 1000 * second, "train", "R") for second in listed]
            feeds.replace_timetable(store, key, "t", (0, 2**41), due)
        put(folder, records[~np.isin(hour, blind_hours)], site=site)
        return noisewatch.open(folder)
