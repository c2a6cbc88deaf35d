"""`noisewatch feed`"""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aggregator.intake.importers.intervals import Position
from noisecore.rows import cell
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
    from aggregator.api import Station
    from aggregator.api.feeds import Loaded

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
    from noisewatch.cli.asking import open_station

    with open_station(data, config, station) as found:
        loaded = found.feed_adsb(paths)
        _learn(found, learn)
    say(f"{loaded.account}.")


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
    trams: Annotated[bool, typer.Option("--trams", help="GTFS: take trams too.")] = False,
    metros: Annotated[bool, typer.Option("--metros", help="GTFS: take metros too.")] = False,
    route: Annotated[
        list[str] | None, typer.Option(help="GTFS: only this route, by id or name. Repeatable.")
    ] = None,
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
    from noisewatch.cli.asking import open_station

    with open_station(data, config, station) as found:
        loaded = found.feed_timetable(
            path,
            first.date() if first else None,
            last.date() if last else None,
            name=name,
            offset_s=offset_s,
            within_m=within_m,
            trams=trams,
            metros=metros,
            routes=route or (),
            source=source and str(source),
            time_column=time_column,
            timezone=timezone,
            date_order=date_order,
            encoding=encoding,
        )
        _learn(found, learn)
    say(f"{loaded.account}, from {_span(loaded)}.")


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
    from noisewatch.cli.asking import open_station

    with open_station(data, config, station) as found:
        loaded = found.feed_weather(
            path,
            wind_unit=wind_unit,
            rain=rain,
            stamp=stamp,
            columns=column_choices(column),
            timezone=timezone,
            date_order=date_order,
            encoding=encoding,
        )
    say(f"{loaded.count} rows, {_span(loaded)}: {loaded.account}.")


def _span(loaded: "Loaded") -> str:
    return f"{cell('start', loaded.start)} to {cell('end', loaded.end)}"


def _learn(station: "Station", wanted: bool) -> None:
    if wanted:
        say(f"Site model: {station.learn()[0].verdict}.")
