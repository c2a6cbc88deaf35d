"""`noisewatch import`, `imports` and `withdraw`"""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from aggregator.intake.importers.intervals import Position
from aggregator.intake.tables.dates import DateOrder
from noisecore.errors import InputError
from noisewatch.cli.options import (
    FULL_SCALE,
    AuthorOption,
    ChannelOption,
    DataOption,
    ResponseOption,
    SiteConfigOption,
    StationOption,
    StationsOption,
    column_choices,
)
from noisewatch.cli.output import Format, FormatOption, say


def import_files(
    files: Annotated[list[Path], typer.Argument(help="Meter logs or audio files.")],
    station: StationOption,
    timezone: Annotated[
        str | None,
        typer.Option(help="Where the site is, such as Europe/Rome. Default: the station's."),
    ] = None,
    full_scale_db: Annotated[float | None, FULL_SCALE] = None,
    start: Annotated[
        str | None,
        typer.Option(
            help="Audio, or a log without clock times: when it began. Recordings follow each other."
        ),
    ] = None,
    channel: ChannelOption = None,
    response_file: ResponseOption = None,
    tagger: Annotated[
        Path | None, typer.Option(metavar="MODEL", help="Audio: also score it with this model.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="WHAT=NAME",
            help="Logs: the column, by name or number, for LAeq or another level, or for time,"
            " end, duration or site. An empty NAME leaves it out. Repeatable.",
        ),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN=VALUE",
            help="Logs: take only the rows with this value, such as one site's. Repeatable.",
        ),
    ] = None,
    interval: Annotated[
        str | None, typer.Option(help="Logs: how long a row lasts, such as 100ms, 1s or 15min.")
    ] = None,
    stamp: Annotated[
        Position | None, typer.Option(help="Logs: where in its interval a row is stamped.")
    ] = None,
    date_order: Annotated[
        DateOrder | None, typer.Option(help="Logs: whether day, month or year comes first.")
    ] = None,
    date: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], help="Logs without dates: that of the first row."),
    ] = None,
    utc_offset: Annotated[
        str | None,
        typer.Option(help="Logs: the offset of a clock that ignores summer time, such as +01:00."),
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="Logs: such as utf-16 or cp1250.")] = None,
    separator: Annotated[str | None, typer.Option(help="Logs: a character, or tab.")] = None,
    exclude_marked: Annotated[
        bool,
        typer.Option("--exclude-marked", help="Logs: leave out rows marked as excluded or paused."),
    ] = False,
    sheet: Annotated[str | None, typer.Option(help="Workbooks: the sheet's name.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say how the files are understood, and store nothing.")
    ] = False,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Store logs or recordings under a station: all of them, or nothing."""
    from noisewatch.cli.asking import just_one, open_network

    pairs = [text.partition("=") for text in only or ()]
    if not all(equals for _, equals, _ in pairs):
        raise InputError("--only takes COLUMN=VALUE, as in --only 'Sensor=12'")
    with open_network(data, config) as network:
        network.import_files(
            files,
            just_one(station),
            timezone=timezone,
            dry_run=dry_run,
            start=start,
            full_scale_db=full_scale_db,
            channel=channel,
            response_file=response_file,
            tagger=tagger,
            columns=column_choices(column),
            only={name: value for name, _, value in pairs},
            interval=interval,
            stamp=stamp,
            date_order=date_order,
            first_date=date,
            utc_offset=utc_offset,
            encoding=encoding,
            separator=separator,
            exclude_marked=exclude_marked,
            sheet=sheet,
        )


def imports(
    station: StationsOption,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """List a station's imports."""
    from noisewatch.cli.asking import open_stations, show

    with open_stations(data, config, station) as found:
        show(found.imports(), output, station)


def withdraw(
    number: Annotated[int, typer.Argument(min=1, max=2**53, help="As `imports` lists it.")],
    station: StationOption,
    reason: Annotated[str, typer.Option(help="Why, for the log.")] = "",
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Delete the records of a mistaken import."""
    from noisewatch.cli.asking import open_station

    with open_station(data, config, station) as found:
        count = found.withdraw(number, reason=reason, author=author)
    say(f"Withdrew import {number}, of {count} records.")
