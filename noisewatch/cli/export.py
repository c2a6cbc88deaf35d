"""`noisewatch export` and `backup`"""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from noisecore.errors import NoisewatchError
from noisewatch.cli.options import DataOption, FromOption, SiteConfigOption, StationOption, ToOption
from noisewatch.cli.output import say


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
    from noisewatch.cli.asking import just_one, open_network

    path = None if out == Path("-") else out
    with open_network(data, config) as network:
        target = path or sys.stdout.buffer
        count = network.export(
            just_one(station), target, first, last, what=what.value, italian=italian
        )
    sys.stdout.buffer.flush()
    if path:
        say(f"Wrote {count} rows to {path}.")


def backup(
    to: Annotated[Path, typer.Option(metavar="FOLDER", help="A new or empty folder.")],
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Copy the store and the reports, even while the service runs, and check the copy."""
    from noisewatch.cli.asking import open_network

    with open_network(data, config) as network:
        data_dir, done = network.data_dir, network.backup(to)
    if done.damaged_blocks:
        raise NoisewatchError(
            f"{to} was written, but {done.damaged_blocks} of its {done.blocks} blocks of records"
            " are unreadable; keep your older backups, and check both disks"
        )
    say(f"Copied {data_dir} to {to} ({done.size_bytes / 1e6:.1f} MB), and checked the copy.")
