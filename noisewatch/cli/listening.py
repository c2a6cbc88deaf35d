"""`noisewatch clip`"""

import os
from pathlib import Path
from typing import Annotated

import typer

from noisecore.errors import InputError
from noisewatch.cli.options import (
    DataOption,
    SiteConfigOption,
    StationOption,
)


def clip(
    station: StationOption,
    event: Annotated[str, typer.Option(metavar="ID", help="As `events` lists it.")],
    out: Annotated[Path, typer.Option(help="The MP3 file to write.")],
    reason: Annotated[str, typer.Option(help="Why, for the log.")] = "",
    author: Annotated[str | None, typer.Option(help="Who listens. Default: the user.")] = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Fetch an event's sound from its station, if that keeps clips. The log notes who did."""
    from noisecore.files import write_whole
    from noisewatch.cli.asking import just_one, open_fleet

    if out.exists() or not (out.parent.is_dir() and os.access(out.parent, os.W_OK)):
        raise InputError(f"cannot write {out}; give --out a new file in a folder of yours")
    with open_fleet(data, config) as network:
        found = network.station(just_one(station)).clip(event, reason=reason, author=author)
    write_whole(out, found.audio)
    typer.echo(out)
