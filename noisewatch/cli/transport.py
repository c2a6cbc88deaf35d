"""`noisewatch rail` and `noisewatch airport`"""

from enum import StrEnum
from typing import Annotated

import typer

from noisewatch.cli.options import (
    CoverageOption,
    DataOption,
    FromOption,
    SiteConfigOption,
    StationOption,
    ToOption,
)
from noisewatch.cli.output import Format, FormatOption, print_rows

Span = StrEnum("Span", ["day", "year"])


def rail(
    station: StationOption,
    first: FromOption = None,
    last: ToOption = None,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """The trains' LAeq,TR for each day and night (DM 16/3/1998, annex C)."""
    from aggregator.model.schemes import REFERENCE
    from aggregator.results.indicators.rail import COLUMNS, rail_rows
    from noisewatch.cli.opening import caution, open_range

    with open_range(data, config, station, first, last, REFERENCE) as (store, found, span_ms):
        print_rows(
            rail_rows(store, found, *span_ms, found.site.minimum(min_coverage)), COLUMNS, output
        )
        caution(store, found, span_ms)


def airport(
    station: StationOption,
    by: Annotated[Span, typer.Option(help="LVAj by calendar day, or LVA by year.")] = Span.day,
    first: FromOption = None,
    last: ToOption = None,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """The aircraft's LVAj and LVA (DM 31/10/1997)."""
    from aggregator.results.indicators import airport as indicators
    from noisewatch.cli.opening import caution, open_range

    scheme = indicators.CALENDAR_DAY
    with open_range(data, config, station, first, last, scheme) as (store, found, span_ms):
        days = list(
            indicators.airport_days(store, found, *span_ms, found.site.minimum(min_coverage))
        )
        caution(store, found, span_ms)
    if by is Span.day:
        print_rows(days, indicators.DAY_COLUMNS, output)
    else:
        years = sorted({row["date"].year for row in days})
        print_rows([indicators.lva(days, year) for year in years], indicators.YEAR_COLUMNS, output)
