"""`noisewatch rail` and `noisewatch airport`"""

from enum import StrEnum
from typing import Annotated

import typer

from noisewatch.cli.options import (
    CoverageOption,
    DataOption,
    FromOption,
    SiteConfigOption,
    StationsOption,
    ToOption,
)
from noisewatch.cli.output import Format, FormatOption

Span = StrEnum("Span", ["day", "year"])


def rail(
    station: StationsOption,
    first: FromOption = None,
    last: ToOption = None,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """The trains' LAeq,TR for each day and night (DM 16/3/1998, annex C)."""
    from noisewatch.cli.asking import open_stations, show

    with open_stations(data, config, station) as found:
        show(found.rail(first, last, min_coverage=min_coverage), output, station)


def airport(
    station: StationsOption,
    by: Annotated[Span, typer.Option(help="LVAj by calendar day, or LVA by year.")] = Span.day,
    first: FromOption = None,
    last: ToOption = None,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """The aircraft's LVAj and LVA (DM 31/10/1997)."""
    from noisewatch.cli.asking import open_stations, show

    with open_stations(data, config, station) as found:
        ask = found.airport if by is Span.day else found.airport_years
        show(ask(first, last, min_coverage=min_coverage), output, station)
