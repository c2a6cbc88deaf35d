"""False alarms of the microphone watch, and which faults it finds how soon.

python -m benchmarks.microphone_watch FOLDER_OF_REAL_LOGS
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Callable
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from aggregator.model.choices import Split
from aggregator.model.details import MINUTE, Minutes
from aggregator.model.site import Site
from aggregator.results import microphone_signs as signs
from aggregator.results.indicators.splits import day_classes
from noisecore.arrays import Floats
from noisecore.decibels import to_energy
from noisecore.records import MISSING

#: A night and a day, each minutes x the total and then 31 bands, in dB.
Day = tuple[Floats, Floats]
_IS_WORKING = day_classes(Split.DAY_TYPE, Site())["weekday"]
_WINDOW, _YEARS, _WITHIN = 29, 5, 10
_TREBLE = np.r_[0, np.clip((np.arange(31) - 19) / 5, 0, 1)]
_ROAD = np.r_[0, -10 - np.abs(np.arange(31) - 17) * np.where(np.arange(31) > 17, 2.5, 0.2)]


def _hiss(levels_db: Floats, floor_db: float) -> Floats:
    hiss_db = floor_db + np.r_[0, np.arange(31) - 37.0]
    return np.asarray(10 * np.log10(to_energy(levels_db) + to_energy(hiss_db)))


#: Each from the levels and the site's usual floor.
FAULTS: dict[str, Callable[[Floats, float], Floats]] = {
    **{f"gain {db:+} dB": lambda own, _, db=db: own + db for db in (-3, -6, 6, -10, -20)},  # type: ignore[misc]
    "hiss 12 dB over the floor": lambda own, floor_db: _hiss(own, floor_db + 12),
    "treble -10 dB": lambda own, _: own - 10 * _TREBLE,
}


def _minutes(levels_db: Floats) -> Minutes:
    minutes = np.zeros(len(levels_db), MINUTE)
    minutes["valid_ms"], minutes["exposure_residual"] = 1, to_energy(levels_db[:, 0])
    minutes["leq"] = np.nan_to_num(10 * levels_db[:, 1:], nan=MISSING)
    return minutes


def _traits(days: list[Day]) -> Floats:
    found = (signs.traits(*map(_minutes, day)) for day in days)
    return np.array([own for own in found if own is not None])


def _is_raised(days: Floats, today: int) -> bool:
    return signs.probable_fault(days[max(today - _WINDOW, 0) : today + 1]) is not None


def simulated_year(seed: int) -> list[Day]:
    """Its working days, with rain, snow, loud nights and holiday weeks that no feed announces."""
    random, days, weather_db, is_wet = np.random.default_rng(seed), [], 0.0, False
    snow = int(random.integers(20, 50))
    for number in range(365):
        day = date(2025, 1, 1) + timedelta(number)
        weather_db = 0.6 * weather_db + random.normal(0, 0.8)
        is_wet = random.random() < (0.55 if is_wet else 0.15)
        is_away = 220 <= number < 236 or not 6 <= number < 356
        both = []
        for level_db, away_db, spread_db, count in ((45, 1.5, 4, 240), (63, 4, 2, 300)):
            own = _ROAD + level_db + weather_db + random.normal(0, 0.7) - is_away * away_db
            own += is_wet * random.uniform(0, 1) * (4 + 6 * _TREBLE)
            own -= (snow <= number < snow + 7) * (4 + 4 * _TREBLE)
            own += 15 * (level_db < 50 and random.random() < 0.02)
            both.append(own + random.normal(0, spread_db, (count, 1)))
        if _IS_WORKING(day):
            days.append((both[0], both[1]))
    return days


def real_sites(folder: Path) -> dict[str, list[Day]]:
    """The logs that are long enough: neither has bands, and an hour stands for its minutes."""
    found: dict[str, dict[date, tuple[list[float], list[float]]]] = {}
    for name, column, minutes in (
        ("openoise/exampleHourlyData.csv", 2, 60),
        ("noisemonitor/test_data_laeq1m.csv", 1, 1),
    ):
        days = found[name] = defaultdict(lambda: ([], []))
        for row in list(csv.reader((folder / name).read_text().splitlines()))[1:]:
            moment = datetime.fromisoformat(row[0])
            for place, hours in enumerate((signs.NIGHT_H, signs.DAY_H)):
                if row[column] and moment.hour in range(*hours) and _IS_WORKING(moment.date()):
                    days[moment.date()][place].extend([float(row[column])] * minutes)

    def widened(levels_db: list[float]) -> Floats:
        return np.column_stack([levels_db, np.full((len(levels_db), 31), np.nan)])

    return {
        name: [(widened(night), widened(day)) for _, (night, day) in sorted(days.items())]
        for name, days in found.items()
    }


def report(name: str, sites: list[list[Day]], every_days: int) -> None:
    alarms = judged = 0
    delays: dict[str, list[float]] = defaultdict(list)
    for days in sites:
        sound, first = _traits(days), signs.LEAST_BASE_DAYS + signs.RUN_DAYS - 1
        raised = [_is_raised(sound, today) for today in range(first, len(sound))]
        alarms, judged = alarms + int((np.diff([0, *raised]) > 0).sum()), judged + len(raised)
        floor_db = float(np.median(sound[:, 0]))
        for fault, spoil in FAULTS.items():
            spoilt = _traits([(spoil(a, floor_db), spoil(b, floor_db)) for a, b in days])
            for onset in range(15, len(sound) - _WITHIN, every_days):
                mixed = np.vstack([sound[:onset], spoilt[onset:]])
                hits = (n + 1 for n in range(_WITHIN) if _is_raised(mixed, onset + n))
                delays[fault].append(next(hits, np.inf))
    print(f"{name}: {alarms} false alarms in {judged} working days judged")
    for fault, own in delays.items():
        found = [days for days in own if np.isfinite(days)]
        soon = f", after a median of {np.median(found):g} working days" if found else ""
        print(f"  {fault}: {len(found)} of {len(own)}{soon}")


if __name__ == "__main__":
    for log_name, log_days in real_sites(Path(sys.argv[1])).items() if sys.argv[1:] else ():
        report(f"real, {log_name}", [log_days], 2)
    report(f"simulated, {_YEARS} years", [simulated_year(seed) for seed in range(_YEARS)], 60)
