"""The demo station's past weeks."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from aggregator.importers.commit import import_records
from aggregator.indicators.calendar import Calendar
from aggregator.indicators.schemes import SCHEMES
from aggregator.store import blocks, stations
from aggregator.store.database import Store
from noisecore.errors import InputError
from noisecore.flags import Flag
from noisecore.records import Records
from noisewatch.cli.progress import progress_line
from noisewatch.simulator.passages import Scene
from noisewatch.simulator.records import simulated_records
from noisewatch.simulator.soundscape import soundscape
from noisewatch.simulator.truth import Truth

STATION_ID = "demo"
SCENE = Scene()
CALENDAR = Calendar(ZoneInfo(SCENE.timezone), SCHEMES["it"])


@dataclass(frozen=True)
class History:
    """Whole days, and how the simulator says that they should come out."""

    start_ms: int
    end_ms: int
    truth: Truth


def clear(data_dir: Path) -> None:
    """Remove an earlier demo's station, and nothing that was measured."""
    with Store(data_dir, create=True) as store, store.writing():
        station = stations.find(store, STATION_ID)
        if station is None:
            return
        for instant_ms in blocks.span(store, station.key) or ():
            near = blocks.read(store, station.key, instant_ms - 1, instant_ms + 1)
            if not near.has(Flag.SIMULATED).all():
                raise InputError(
                    f"{data_dir} has real data under the station {STATION_ID!r};"
                    " give the demo another folder with --data"
                )
        stations.remove(store, station)


def simulate(data_dir: Path, days: int, until_s: int) -> History:
    """Store that many whole days, and today up to `until_s`."""
    today = CALENDAR.day_of(until_s * 1000)
    truth = Truth(SCENE.timezone)
    first = today - timedelta(days=days)
    with progress_line("Simulating") as progress:

        def batches() -> Iterator[Records]:
            for offset in range(days + 1):
                start_s, end_s = _bounds_s(first + timedelta(days=offset))
                if seconds := min(end_s, until_s) - start_s:
                    sound = soundscape(SCENE, start_s, seconds)
                    if offset < days:
                        truth.add(sound)
                    yield simulated_records(sound)
                progress(offset / days)

        import_records(data_dir, STATION_ID, CALENDAR.zone, "simulated history", batches())
    return History(CALENDAR.day_start(first), CALENDAR.day_start(today), truth)


def _bounds_s(day: date) -> tuple[int, int]:
    return CALENDAR.day_start(day) // 1000, CALENDAR.day_start(day + timedelta(days=1)) // 1000
