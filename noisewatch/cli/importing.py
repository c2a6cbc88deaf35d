"""`noisewatch import`, `imports` and `withdraw`"""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from aggregator.intake.importers.intervals import Position
from aggregator.intake.tables.dates import DateOrder
from noisewatch.cli.options import (
    FULL_SCALE,
    AuthorOption,
    ChannelOption,
    DataOption,
    ResponseOption,
    SiteConfigOption,
    StationOption,
    column_choices,
)
from noisewatch.cli.output import Format, FormatOption, print_rows, say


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
    from noisewatch.cli.opening import settings_of
    from noisewatch.import_job import AudioHints, ImportJob, LogHints

    data_dir, settings = settings_of(data, config)
    ImportJob(data_dir, station, settings, timezone, dry_run=dry_run).run(
        files,
        AudioHints(full_scale_db, start, channel, response_file, tagger),
        LogHints(
            column_choices(column),
            interval,
            stamp,
            date_order,
            date,
            utc_offset,
            encoding,
            separator,
            exclude_marked,
            sheet,
            only or (),
        ),
    )


def imports(
    station: StationOption,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """List a station's imports."""
    from aggregator.intake.importers.withdrawal import COLUMNS, imports_of
    from noisewatch.cli.opening import open_station

    with open_station(data, config, station) as (store, found):
        print_rows(imports_of(store, found), COLUMNS, output)


def withdraw(
    number: Annotated[int, typer.Argument(min=1, max=2**53, help="As `imports` lists it.")],
    station: StationOption,
    reason: Annotated[str, typer.Option(help="Why, for the log.")] = "",
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Delete the records of a mistaken import."""
    from aggregator.intake.importers import withdrawal
    from noisewatch.cli.opening import open_for_change, signature

    with open_for_change(data, config, station) as (store, found):
        count = withdrawal.withdraw(store, found, number, signature(author, reason))
    say(f"Withdrew import {number}, of {count} records.")
