"""`noisewatch correct`, `site-change` and `site-history`"""

from typing import Annotated

import typer

from noisecore.errors import InputError
from noisecore.rows import cell
from noisewatch.cli.options import (
    AuthorOption,
    DataOption,
    FromOption,
    SiteConfigOption,
    StationOption,
    StationsOption,
    ToOption,
    finite,
)
from noisewatch.cli.output import Format, FormatOption, say
from noisewatch.cli.validity import UndoOption


def _number(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=text, callback=finite)
    return option


def correct(
    station: StationOption,
    first: FromOption = None,
    last: ToOption = None,
    offset: Annotated[float | None, _number("In dB: 6 if the meter read 6 dB low.")] = None,
    check: Annotated[
        int | None,
        typer.Option(metavar="ID", help="Undo this check's error, since the check before it."),
    ] = None,
    reason: Annotated[str, typer.Option(help="How you know the error and its time.")] = "",
    undo: UndoOption = None,
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Correct a wrong sensitivity for an interval, and print the id. Raw records do not change."""
    from noisewatch.cli.asking import open_station

    if undo is not None and (offset, check, first, last) != (None,) * 4:
        raise InputError("give --undo ID alone, and the new correction afterwards")
    with open_station(data, config, station) as found:
        if undo is not None:
            found.undo_correction(undo, reason=reason, author=author)
            say(f"Correction {undo} is undone.")
            return
        made = found.correct(first, last, reason, offset_db=offset, check=check, author=author)
    print(made.id)
    say(
        f"Levels from {cell('start', made.start)} to {cell('end', made.end)} are corrected by"
        f" {made.offset_db:+g} dB. `correct --undo {made.id}` takes it back."
    )


def site_change(
    station: StationOption,
    at: Annotated[str | None, typer.Option(help="The date or time from which it holds.")] = None,
    latitude: Annotated[float | None, _number("In degrees north.")] = None,
    longitude: Annotated[float | None, _number("In degrees east.")] = None,
    elevation_m: Annotated[float | None, _number("Of the microphone, above sea level.")] = None,
    height_m: Annotated[float | None, _number("Of the microphone, above the ground.")] = None,
    facade: Annotated[
        bool | None, typer.Option("--facade/--no-facade", help="It stands before a facade.")
    ] = None,
    facade_db: Annotated[float | None, _number("What the facade's reflection adds.")] = None,
    microphone: Annotated[str | None, typer.Option(help="Its model and serial number.")] = None,
    full_scale_db: Annotated[float | None, _number("The new sensitivity, for the record.")] = None,
    reason: Annotated[str, typer.Option(help="Why it changed.")] = "",
    undo: UndoOption = None,
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Record a move or a new microphone, and print the id. Earlier results stay as they are."""
    from noisewatch.cli.asking import open_station

    with open_station(data, config, station) as found:
        if undo is not None and at is None:
            found.undo_site_change(undo, reason=reason, author=author)
            say(f"Change {undo} is undone.")
            return
        if at is None or undo is not None:
            raise InputError("give either --at, --reason and what changed, or --undo ID")
        made = found.change_site(
            at,
            reason,
            author=author,
            latitude=latitude,
            longitude=longitude,
            elevation_m=elevation_m,
            height_m=height_m,
            facade=facade,
            facade_db=facade_db,
            microphone=microphone,
            full_scale_db=full_scale_db,
        )
    print(made.id)
    say(f"It holds from {cell('start', made.start)}. `site-change --undo {made.id}` takes it back.")


def site_history(
    station: StationsOption,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """The site's position, height, facade, microphone and sensitivity through time."""
    from noisewatch.cli.asking import open_stations, show

    with open_stations(data, config, station) as found:
        show(found.site_history(), output, station)
