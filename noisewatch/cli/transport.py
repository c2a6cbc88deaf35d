"""`noisewatch rail` and `noisewatch airport`"""

from enum import StrEnum
from typing import Annotated

import typer

from aggregator.indicators.calendar import Calendar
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
    from aggregator.indicators.levels import data_range
    from aggregator.indicators.rail import COLUMNS, rail_rows
    from aggregator.indicators.schemes import REFERENCE
    from noisewatch.cli.opening import open_station

    with open_station(data, config, station) as (store, found), store.reading():
        span_ms = data_range(
            store, found, *Calendar(found.zone, REFERENCE).parse_range(first, last)
        )
        minimum = found.site.minimum(min_coverage)
        print_rows(rail_rows(store, found, *span_ms, minimum) if span_ms else [], COLUMNS, output)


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
    from aggregator.indicators import airport as indicators
    from aggregator.indicators.levels import data_range
    from noisewatch.cli.opening import open_station

    with open_station(data, config, station) as (store, found), store.reading():
        calendar = Calendar(found.zone, indicators.CALENDAR_DAY)
        span_ms = data_range(store, found, *calendar.parse_range(first, last))
        minimum = found.site.minimum(min_coverage)
        days = list(indicators.airport_days(store, found, *span_ms, minimum)) if span_ms else []
    if by is Span.day:
        print_rows(days, indicators.DAY_COLUMNS, output)
    else:
        years = sorted({row["date"].year for row in days})
        print_rows([indicators.lva(days, year) for year in years], indicators.YEAR_COLUMNS, output)
