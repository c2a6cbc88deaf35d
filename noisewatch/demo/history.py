"""The demo station's past weeks."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from aggregator.api.commit import Staging
from aggregator.deriving import derive, learning
from aggregator.intake.feeds.adsb import Sightings
from aggregator.model.calendar import Calendar
from aggregator.model.schemes import SCHEMES
from aggregator.model.site import About, Site
from aggregator.store import blocks, stations
from aggregator.store.database import Store
from aggregator.store.feeds import Due, replace_timetable
from aggregator.store.stations import Station
from noisecore.errors import InputError
from noisecore.flags import Flag
from noisecore.records import Records
from noisewatch.cli.progress import progress_line
from noisewatch.simulator.feeds import adsb_snapshots, due_times_s, silent_overflights
from noisewatch.simulator.passages import Passage, Scene
from noisewatch.simulator.records import simulated_records
from noisewatch.simulator.soundscape import soundscape
from noisewatch.simulator.truth import Truth

STATION_ID = "demo"
SCENE = Scene()
SITE = Site(
    timezone=SCENE.timezone,
    latitude=SCENE.latitude,
    longitude=SCENE.longitude,
    limits=("class-IV",),
    infrastructure=True,
    about=About(name="Railway street"),
)
CALENDAR = Calendar(ZoneInfo(SCENE.timezone), SCHEMES["it"])


@dataclass(frozen=True)
class History:
    """Whole days, and how the simulator says that they should come out."""

    start_ms: int
    end_ms: int
    truth: Truth


def clear(data_dir: Path, others: Iterable[str] = ()) -> None:
    """Remove an earlier demo's stations, and nothing that was measured."""
    with Store(data_dir, create=True) as store, store.writing():
        for station in filter(None, (stations.find(store, each) for each in (STATION_ID, *others))):
            for instant_ms in blocks.span(store, station.key) or ():
                near = blocks.read(store, station.key, instant_ms - 1, instant_ms + 1)
                if not near.has(Flag.SIMULATED).all():
                    raise InputError(
                        f"{data_dir} has real data under the station {station.id!r};"
                        " give the demo another folder with --data"
                    )
            stations.remove(store, station)


def simulate(data_dir: Path, days: int, until_s: int) -> History:
    """Store that many whole days, and today up to `until_s`."""
    today = CALENDAR.day_of(until_s * 1000)
    truth = Truth(SCENE.timezone)
    first = today - timedelta(days=days)
    passages: list[Passage] = []
    with progress_line("Simulating") as progress:

        def batches() -> Iterator[Records]:
            for offset in range(days + 1):
                start_s, end_s = _bounds_s(first + timedelta(days=offset))
                if seconds := min(end_s, until_s) - start_s:
                    sound = soundscape(SCENE, start_s, seconds)
                    if offset < days:
                        truth.add(sound)
                    passages.extend(sound.passages)
                    yield simulated_records(sound)
                progress(offset / days)

        with closing(Staging(CALENDAR.zone)) as staging:
            staging.add("simulated history", batches())
            with Store(data_dir) as store:
                station = stations.ensure(store, STATION_ID, site=SITE)
                dates = [first + timedelta(days=offset) for offset in range(days + 2)]
                store_feeds(store, station, SCENE, dates, (_bounds_s(first)[0], until_s), passages)
            staging.commit(data_dir, STATION_ID)
    return History(CALENDAR.day_start(first), CALENDAR.day_start(today), truth)


def learn(data_dir: Path) -> None:
    with Store(data_dir) as store:
        station = stations.get(store, STATION_ID)
        learning.learn(store, station, "demo", time.time_ns() // 1_000_000)
        derive.refresh(store, station)


def store_feeds(
    store: Store,
    station: Station,
    scene: Scene,
    dates: Sequence[date],
    span_s: tuple[int, int],
    passages: Sequence[Passage],
    silent_per_hour: float = 1.0,
) -> None:
    """The simulated timetable of these dates, and what a receiver saw during the span."""
    due = [
        Due(1000 * due_s, "train", f"R {2000 + number}")
        for day in dates
        for number, due_s in enumerate(due_times_s(scene, day))
    ]
    flights = [passage for passage in passages if passage.source == "aircraft"]
    flights += silent_overflights(scene, *span_s, silent_per_hour)
    sightings = Sightings(station.site)
    for snapshot in adsb_snapshots(scene, flights, *span_s):
        sightings.add(snapshot, "the simulator")
    with store.writing():
        replace_timetable(store, station.key, "simulated", (due[0].due_ms, due[-1].due_ms + 1), due)
        sightings.save(store, station)


def _bounds_s(day: date) -> tuple[int, int]:
    return CALENDAR.day_start(day) // 1000, CALENDAR.day_start(day + timedelta(days=1)) // 1000
