"""`noisewatch feed`"""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aggregator.intake.importers.intervals import Position
from noisecore.errors import InputError
from noisecore.times import to_text
from noisewatch.cli.options import (
    ColumnsOption,
    DataOption,
    DateOrderOption,
    EncodingOption,
    SiteConfigOption,
    StationOption,
    ZoneOption,
    column_choices,
    finite,
)
from noisewatch.cli.output import say

if TYPE_CHECKING:
    from aggregator.store.database import Store
    from aggregator.store.stations import Station

app = typer.Typer(no_args_is_help=True, help="Load what others know about a site.")

Vehicle = StrEnum("Vehicle", ["train", "aircraft"])
RainKind = StrEnum("RainKind", ["amount", "total", "rate"])
WindUnit = StrEnum("WindUnit", ["m/s", "km/h", "mph", "kn"])
LearnOption = Annotated[bool, typer.Option(help="Then fit the site's model, as `learn` does.")]


@app.command()
def adsb(
    paths: Annotated[list[Path], typer.Argument(help="Recorded aircraft.json files, or folders.")],
    station: StationOption,
    learn: LearnOption = True,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Recorded ADS-B. The site needs its latitude and longitude."""
    from aggregator.intake.feeds.adsb import RANGE_M, read_recordings
    from noisewatch.cli.opening import open_for_change

    with open_for_change(data, config, station) as (store, found):
        sightings = read_recordings(paths, found.site)
        sightings.save(store, found)
        _learn(store, found, learn)
    aircraft = {position.address for position in sightings.positions}
    say(
        f"{sightings.snapshots} snapshots over {len(sightings.minutes)} minutes;"
        f" {len(aircraft)} aircraft came within {RANGE_M / 1000:g} km."
    )


@app.command()
def timetable(
    path: Annotated[Path, typer.Argument(help="A GTFS zip or folder, or a table of passages.")],
    station: StationOption,
    first: Annotated[datetime | None, typer.Option("--from", formats=["%Y-%m-%d"])] = None,
    last: Annotated[datetime | None, typer.Option("--to", formats=["%Y-%m-%d"])] = None,
    name: Annotated[
        str | None,
        typer.Option(
            help="A later edition under this name replaces it for its days. Default: the file's."
        ),
    ] = None,
    offset_s: Annotated[
        int, typer.Option(min=-7200, max=7200, help="Seconds from the listed time to the site.")
    ] = 0,
    within_m: Annotated[
        float, typer.Option(min=1, callback=finite, help="GTFS: how near the track must come.")
    ] = 300,
    source: Annotated[Vehicle | None, typer.Option(help="Tables: if it does not say.")] = None,
    time_column: Annotated[str | None, typer.Option(help="Tables: its name or number.")] = None,
    date_order: DateOrderOption = None,
    timezone: ZoneOption = None,
    encoding: EncodingOption = None,
    learn: LearnOption = True,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """When trains or flights are due."""
    from aggregator.intake.feeds.edition import edition
    from aggregator.intake.feeds.gtfs import read_gtfs
    from aggregator.intake.feeds.gtfs_files import is_gtfs
    from aggregator.intake.feeds.passage_list import read_passages
    from aggregator.intake.tables.time_columns import TimeOptions
    from aggregator.model.geometry import Origin
    from aggregator.store.feeds import replace_timetable
    from noisecore.times import find_zone
    from noisewatch.cli.opening import open_for_change

    dates = (first.date(), last.date()) if first and last else None
    if (first or last) and not (dates and dates[0].year > 1970 and dates[0] <= dates[1]):
        raise InputError("give both --from and --to, in that order")
    with open_for_change(data, config, station) as (store, found):
        if is_gtfs(path):
            entries = read_gtfs(path, Origin.of(found.site), within_m, dates)
        else:
            options = TimeOptions(
                find_zone(timezone) if timezone else found.zone, date_order, encoding=encoding
            )
            entries = read_passages(path, options, source and str(source), dates, time_column)
        if not entries:
            raise InputError(
                f"{path}: nothing passes the site; check its place, the dates and --within-m"
            )
        entries, span_ms = edition(entries, dates, found.zone, offset_s)
        with store.writing():
            replace_timetable(store, found.key, name or path.resolve().stem, span_ms, entries)
        _learn(store, found, learn)
    first_due, last_due = (to_text(entries[i].due_ms, found.zone) for i in (0, -1))
    say(f"{len(entries)} passages, from {first_due} to {last_due}.")


@app.command()
def weather(
    path: Annotated[Path, typer.Argument(help="A table with wind, rain, fog or snow.")],
    station: StationOption,
    wind_unit: Annotated[WindUnit | None, typer.Option(help="If the header does not say.")] = None,
    rain: Annotated[
        RainKind | None, typer.Option(help="Each row's amount, a running total, or a rate.")
    ] = None,
    stamp: Annotated[Position, typer.Option(help="Where a row is stamped.")] = Position.END,
    column: ColumnsOption = None,
    date_order: DateOrderOption = None,
    timezone: ZoneOption = None,
    encoding: EncodingOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Weather, by which rain, snow, fog and wind are excluded. Loading it again replaces it."""
    from aggregator.intake.tables.time_columns import TimeOptions
    from aggregator.intake.weather.table import WeatherOptions, read_weather
    from aggregator.store import weather as stored
    from noisecore.times import find_zone
    from noisewatch.cli.opening import open_for_change

    with open_for_change(data, config, station) as (store, found):
        time = TimeOptions(
            find_zone(timezone) if timezone else found.zone, date_order, encoding=encoding
        )
        options = WeatherOptions(time, column_choices(column), wind_unit, rain, stamp)
        observations, understood = read_weather(path, options)
        span_ms = int(observations["start_ms"][0]), int(observations["time_ms"][-1])
        with store.writing():
            stored.replace_table(store, found.key, path.stem, span_ms, observations)
    say(
        f"{len(observations)} rows, {' to '.join(to_text(ms, found.zone) for ms in span_ms)}:"
        f" {understood}."
    )


def _learn(store: "Store", station: "Station", wanted: bool) -> None:
    from aggregator.deriving import learning
    from noisewatch.cli.opening import refresh, signature

    if wanted:
        refresh(store, station)
        signed = signature(None, "")
        say(f"Site model: {learning.learn(store, station, signed.author, signed.time_ms).verdict}.")
