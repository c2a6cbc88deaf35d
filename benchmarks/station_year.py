"""A simulated station-year, and what it costs to keep, query, report and rebuild.

A folder given as an argument keeps the year for the next run.
"""

import sys
from contextlib import closing
from dataclasses import replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from aggregator.api.commit import Staging
from aggregator.model.site import About, Instrument
from aggregator.store import stations, weather
from aggregator.store.database import Store
from benchmarks.commands import NOISEWATCH, cost_of
from noisecore.times import DAY_MS, HOUR_MS
from noisewatch.demo.history import CALENDAR, SCENE, SITE
from noisewatch.simulator.records import simulated_records
from noisewatch.simulator.soundscape import soundscape

YEAR, STATION = 2025, "year"
START_MS = CALENDAR.day_start(date(YEAR, 1, 1))
# Four days without power, so that the report has a gap to show.
_LOST = range(200, 204)


def make(data_dir: Path) -> None:
    """One simulated week, repeated. The store compresses each quarter of an hour alone."""
    if (data_dir / "complete").exists():
        return
    site = SITE.model_copy(
        update={
            "limits": ("class-IV", "rail-strip-A", "who-road"),
            "infrastructure": False,
            "height_m": 4.0,
            "about": About(name="Simulated roadside", zone="IV"),
            "chain": (Instrument(name="Simulated meter"),),
        }
    )
    with Store(data_dir, create=True) as store:
        key = stations.ensure(store, STATION, site=site).key
        with store.writing():
            weather.add(store, key, "simulated", _weather())
    week = [
        simulated_records(soundscape(SCENE, START_MS // 1000 + 86400 * day, 86400))
        for day in range(7)
    ]
    with closing(Staging(CALENDAR.zone)) as staging:
        staging.add(
            "simulated year",
            (
                replace(week[day % 7], start_ms=week[day % 7].start_ms + _shift_ms(day))
                for day in range(365)
                if day not in _LOST
            ),
        )
        staging.commit(data_dir, STATION)
    (data_dir / "complete").touch()


def _shift_ms(day: int) -> int:
    return day // 7 * 7 * DAY_MS


def _weather() -> weather.Observations:
    random, hours = np.random.default_rng(0), np.arange(1, 365 * 24 + 1)
    seen = weather.blank(START_MS + HOUR_MS * hours)
    seen["start_ms"] = seen["time_ms"] - HOUR_MS
    seen["wind_m_s"] = random.weibull(2, len(hours)) * 2.5
    seen["direction_deg"] = random.normal(250, 60, len(hours)) % 360
    seen["rain_mm"] = 2.0 * (np.repeat(random.random(len(hours) // 6), 6) < 0.04)
    seen["temperature_c"] = 14 - 9 * np.cos(2 * np.pi * hours / len(hours))
    return seen


def measure(data_dir: Path) -> None:
    maker = "import sys, pathlib, benchmarks.station_year as b; b.make(pathlib.Path(sys.argv[1]))"
    cost_of(sys.executable, "-c", maker, data_dir)
    where = "--data", data_dir, "--station", STATION
    print(f"rebuild: {cost_of(NOISEWATCH, 'rebuild', *where)}", flush=True)
    size_gb = sum(file.stat().st_size for file in data_dir.glob("*.sqlite*")) / 1e9
    print(f"Disk: {size_gb * 365 / (365 - len(_LOST)):.2f} GB for 365 days")
    for by in ("year", "day"):
        print(f"levels --by {by}: {cost_of(NOISEWATCH, 'levels', *where, '--by', by, runs=5)}")
    out = "--year", YEAR, "--out", data_dir / "report.pdf"
    print(f"report: {cost_of(NOISEWATCH, 'report', *where, *out)}")


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        measure(Path(sys.argv[1] if sys.argv[1:] else folder))
