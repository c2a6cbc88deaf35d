"""Loading what others know about a site."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from aggregator.api.decisions import OneStation
from aggregator.api.selection import choice, within
from aggregator.store import site_changes
from aggregator.store.stations import Station
from noisecore.errors import InputError
from noisecore.times import MINUTE_MS, find_zone, to_datetime

if TYPE_CHECKING:
    from aggregator.intake.tables.time_columns import TimeOptions


@dataclass(frozen=True)
class Loaded:
    #: Passages, rows of weather, or snapshots of the sky.
    count: int
    start: datetime | None
    end: datetime | None
    #: How the file was understood, in words.
    account: str


def time_options(
    default_zone: str, timezone: str | None, date_order: str | None, encoding: str | None
) -> "TimeOptions":
    from aggregator.intake.tables.dates import DateOrder
    from aggregator.intake.tables.time_columns import TimeOptions

    order = choice(DateOrder, date_order, "date_order") if date_order else None
    return TimeOptions(find_zone(timezone or default_zone), order, encoding=encoding)


class Feeds(OneStation):
    """Each also stores the configuration's settings. `learn` is a step of its own."""

    def feed_adsb(self, paths: str | Path | Iterable[str | Path]) -> Loaded:
        """Recorded aircraft.json files, or folders of them. The site needs its position."""
        from aggregator.intake.feeds.adsb import RANGE_M, read_recordings

        with self._changing(adopting=True) as (store, station):
            history = site_changes.history(store, station)
            sightings = read_recordings(as_paths(paths), station.site, history)
            sightings.save(store, station)
        aircraft = {position.address for position in sightings.positions}
        minutes = sorted(sightings.reception.recorded)
        silent = len(minutes) - len(sightings.minutes)
        remark = f"; {silent} minutes show no message received, and count as unknown"
        return _loaded(
            station,
            sightings.snapshots,
            (minutes[0] * MINUTE_MS, (minutes[-1] + 1) * MINUTE_MS) if minutes else None,
            f"{sightings.snapshots} snapshots over {len(minutes)} minutes;"
            f" {len(aircraft)} aircraft came within {RANGE_M / 1000:g} km"
            + (remark if silent else ""),
        )

    def feed_timetable(
        self,
        path: str | Path,
        first: date | None = None,
        last: date | None = None,
        *,
        name: str | None = None,
        offset_s: int = 0,
        within_m: float = 300,
        source: str | None = None,
        time_column: str | None = None,
        timezone: str | None = None,
        date_order: str | None = None,
        encoding: str | None = None,
        trams: bool = False,
        metros: bool = False,
        routes: str | Iterable[str] = (),
    ) -> Loaded:
        """When trains or flights are due: a GTFS zip or folder, or a table of passages."""
        from aggregator.intake.feeds.edition import edition
        from aggregator.intake.feeds.gtfs import read_gtfs
        from aggregator.intake.feeds.gtfs_files import is_gtfs
        from aggregator.intake.feeds.gtfs_routes import RouteChoice
        from aggregator.intake.feeds.passage_list import read_passages
        from aggregator.model.geometry import Origin
        from aggregator.store.feeds import replace_timetable

        path, dates = Path(path), (first, last) if first and last else None
        if (first or last) and not (dates and dates[0].year > 1970 and dates[0] <= dates[1]):
            raise InputError("give both --from and --to, in that order")
        if source not in (None, "train", "aircraft"):
            raise InputError(f"source must be train or aircraft, not {source!r}")
        within(offset_s, -7200, 7200, "offset_s")
        chosen = RouteChoice(trams, metros, [routes] if isinstance(routes, str) else list(routes))
        with self._changing(adopting=True) as (store, station):
            if is_gtfs(path):
                entries = read_gtfs(path, Origin.of(station.site), within_m, dates, chosen)
            elif chosen != RouteChoice(routes=[]):
                raise InputError(f"{path} is not GTFS; leave out --trams, --metros and --route")
            else:
                options = time_options(station.zone.key, timezone, date_order, encoding)
                entries = read_passages(path, options, source, dates, time_column)
            if not entries:
                raise InputError(
                    f"{path}: nothing passes the site{chosen.remark()}; check its place, the"
                    " dates and --within-m"
                )
            entries, span_ms = edition(entries, dates, station.zone, offset_s)
            with store.writing():
                replace_timetable(store, station.key, name or path.resolve().stem, span_ms, entries)
        due_ms = entries[0].due_ms, entries[-1].due_ms
        return _loaded(station, len(entries), due_ms, f"{len(entries)} passages{chosen.remark()}")

    def feed_weather(
        self,
        path: str | Path,
        *,
        wind_unit: str | None = None,
        rain: str | None = None,
        stamp: str = "end",
        columns: Mapping[str, str] | None = None,
        timezone: str | None = None,
        date_order: str | None = None,
        encoding: str | None = None,
    ) -> Loaded:
        """A table of wind, rain, fog or snow. Loading it again replaces it."""
        from aggregator.intake.importers.intervals import Position
        from aggregator.intake.weather.table import WeatherOptions, read_weather
        from aggregator.intake.weather.units import M_S_PER
        from aggregator.store.weather import replace_table

        if wind_unit not in (None, *M_S_PER) or rain not in (None, "amount", "total", "rate"):
            raise InputError(
                f"wind_unit is one of {', '.join(M_S_PER)}; rain amount, total or rate"
            )
        with self._changing(adopting=True) as (store, station):
            time = time_options(station.zone.key, timezone, date_order, encoding)
            position = choice(Position, stamp, "stamp")
            options = WeatherOptions(time, dict(columns or {}), wind_unit, rain, position)
            observations, understood = read_weather(Path(path), options)
            span_ms = int(observations["start_ms"][0]), int(observations["time_ms"][-1])
            with store.writing():
                replace_table(store, station.key, Path(path).stem, span_ms, observations)
        return _loaded(station, len(observations), span_ms, understood)


def as_paths(given: str | Path | Iterable[str | Path]) -> list[Path]:
    return [Path(given)] if isinstance(given, str | Path) else list(map(Path, given))


def _loaded(station: Station, count: int, span_ms: tuple[int, int] | None, account: str) -> Loaded:
    start, end = (to_datetime(ms, station.zone) for ms in span_ms) if span_ms else (None, None)
    return Loaded(count, start, end, account)
