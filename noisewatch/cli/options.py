"""Options that several commands share."""

import math
from pathlib import Path
from typing import Annotated

import typer

from aggregator.intake.tables.dates import DateOrder
from noisecore.errors import InputError


def finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter("must be a number")
    return value


def numbers(text: str, option: str, counts: tuple[int, ...] = ()) -> list[float]:
    """A list with commas, of one of these lengths."""
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        values = [math.nan]
    if not math.isfinite(sum(values)) or (counts and len(values) not in counts):
        wanted = " or ".join(map(str, counts)) or "some"
        raise InputError(f"{option} takes {wanted} numbers, with commas between and decimal points")
    return values


def column_choices(texts: list[str] | None) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts or ()]
    if not all(equals for _, equals, _ in pairs):
        raise InputError("--column takes WHAT=NAME, as in --column 'time=Start time'")
    return {what.strip().lower(): name for what, _, name in pairs}


FULL_SCALE = typer.Option(
    min=0,
    max=200,
    callback=finite,
    help="The level of a sample of value 1.0, in dB re 20 uPa: 93.98 for a file in pascals.",
)

ChannelOption = Annotated[
    int | None, typer.Option(min=1, help="The channel to measure, counting from 1.")
]
ResponseOption = Annotated[
    Path | None, typer.Option("--response-file", help="The microphone's frequency response.")
]
ConfigOption = Annotated[Path, typer.Option("--config", help="The TOML configuration file.")]
SiteConfigOption = Annotated[
    Path | None, typer.Option("--config", help="A configuration file with the site's settings.")
]
DataOption = Annotated[
    Path | None,
    typer.Option(
        "--data",
        envvar="NOISEWATCH_DATA",
        help="The data folder. Default: the config's, or ./noisewatch-data.",
    ),
]
# A list, since otherwise the last of two would win without a word.
StationOption = Annotated[list[str], typer.Option("--station", help="The station's id.")]
_STATIONS = "A station's id, or a pattern such as 'north-*'. Repeatable."
StationsOption = Annotated[list[str], typer.Option("--station", help=_STATIONS)]
AnyStationsOption = Annotated[
    list[str] | None, typer.Option("--station", help=f"{_STATIONS} Default: all.")
]
FromOption = Annotated[
    str | None,
    typer.Option(
        "--from", help="The first day, month or year, such as 2025-06 or yesterday, or an instant."
    ),
]
ToOption = Annotated[
    str | None, typer.Option("--to", help="The last day, month or year (included), or an instant.")
]
CoverageOption = Annotated[
    float | None,
    typer.Option(
        "--min-coverage",
        min=0,
        max=1,
        callback=finite,
        help="The share of a period that must be valid for it to count. Default: 0.7.",
    ),
]
AuthorOption = Annotated[str | None, typer.Option(help="Who decides. Default: the user.")]
ColumnsOption = Annotated[
    list[str] | None,
    typer.Option(metavar="WHAT=NAME", help="The column, by name or number, for this. Repeatable."),
]
DateOrderOption = Annotated[
    DateOrder | None, typer.Option(help="Whether day, month or year comes first in the file.")
]
ZoneOption = Annotated[
    str | None, typer.Option(help="Of the file's times. Default: the station's.")
]
EncodingOption = Annotated[str | None, typer.Option(help="Of the file, such as utf-16 or cp1250.")]
