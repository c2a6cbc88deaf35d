"""`noisewatch export` and `backup`"""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from noisecore.errors import NoisewatchError
from noisewatch.cli.options import DataOption, FromOption, SiteConfigOption, StationOption, ToOption
from noisewatch.cli.output import say, warn


class What(StrEnum):
    SECONDS = "seconds"
    ROLLUPS = "rollups"
    EVENTS = "events"


def export(
    station: StationOption,
    what: Annotated[
        What, typer.Option(case_sensitive=False, help="Raw records, quarters of an hour or events.")
    ] = What.SECONDS,
    first: FromOption = None,
    last: ToOption = None,
    out: Annotated[
        Path | None, typer.Option(help="A .csv or .parquet file. Default: CSV on standard output.")
    ] = None,
    italian: Annotated[
        bool, typer.Option("--italian", help="CSV with semicolons, decimal commas and dd/mm/yyyy.")
    ] = False,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Write a station's data as CSV or Parquet. Seconds can be imported again without loss."""
    from aggregator.outputs.export import results, writing
    from aggregator.outputs.export.seconds import seconds_sheet
    from aggregator.store.stations import site_calendar
    from noisewatch.cli.opening import open_range
    from noisewatch.cli.progress import progress_line

    path = None if out == Path("-") else out
    if path:
        writing.check_target(path, italian=italian)
    with (
        open_range(data, config, station, first, last) as (store, found, span_ms),
        progress_line("Exporting") as progress,
    ):
        if what is What.SECONDS:
            sheet = seconds_sheet(store, found, span_ms, progress)
        else:
            make = results.rollups_sheet if what is What.ROLLUPS else results.events_sheet
            sheet = make(store, found, *site_calendar(found).parse_range(first, last))
        if path:
            count = writing.write_file(sheet, path, italian=italian)
        else:
            count = writing.write_csv(sheet, sys.stdout.buffer, italian=italian)
            sys.stdout.buffer.flush()
    if not count:
        warn(f"{station} has no {what} in this range")
    if path:
        say(f"Wrote {count} rows to {path}.")


def backup(
    to: Annotated[Path, typer.Option(metavar="FOLDER", help="A new or empty folder.")],
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Copy the store and the reports, even while the service runs, and check the copy."""
    from aggregator.store.backup import back_up
    from noisewatch.cli.opening import settings_of

    data_dir = settings_of(data, config)[0]
    done = back_up(data_dir, to)
    if done.damaged_blocks:
        raise NoisewatchError(
            f"{to} was written, but {done.damaged_blocks} of its {done.blocks} blocks of records"
            " are unreadable; keep your older backups, and check both disks"
        )
    say(f"Copied {data_dir} to {to} ({done.size_bytes / 1e6:.1f} MB), and checked the copy.")
