"""`noisewatch indices`, `uncertainty`, `rating` and `annoyance`"""

from typing import Annotated

import typer

from aggregator.model.calendar import By
from aggregator.model.choices import Source
from noisewatch.cli.options import (
    CoverageOption,
    DataOption,
    FromOption,
    SiteConfigOption,
    StationOption,
    ToOption,
    finite,
)
from noisewatch.cli.output import Format, FormatOption, print_rows, say


def _say_if_at_facade(facade: bool) -> None:
    if facade:
        say("These levels are as measured, with the reflection from the facade.")


def indices(
    station: StationOption,
    by: Annotated[By, typer.Option(case_sensitive=False)] = By.DAY,
    first: FromOption = None,
    last: ToOption = None,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Ldn, CNEL, noise climate, TNI, LNP, the 18-hour L10 and the intermittency ratio."""
    from aggregator.results.indicators import indices as indicators
    from aggregator.results.indicators.levels import LevelsQuery
    from aggregator.store.stations import site_calendar
    from noisewatch.cli.opening import caution, open_range

    with open_range(data, config, station, first, last) as (store, found, span_ms):
        query = LevelsQuery(by, *site_calendar(found).parse_range(first, last), None, min_coverage)
        shown = [name for name in indicators.COLUMNS if name not in ("end", "percentile_basis")]
        rows = indicators.indices(store, found, query)
        print_rows(rows, indicators.COLUMNS, output, table_columns=shown)
        caution(store, found, span_ms)
    _say_if_at_facade(found.site.facade)


def uncertainty(
    station: StationOption,
    source: Annotated[Source, typer.Option(case_sensitive=False)] = Source.TOTAL,
    first: FromOption = None,
    last: ToOption = None,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Lden and Lnight of the range, with their 95% interval and its budget."""
    from aggregator.results.assessment.compliance import Judge
    from noisewatch.cli.opening import caution, open_range

    with open_range(data, config, station, first, last) as (store, found, span_ms):
        results = Judge(store, found, *span_ms, found.site.minimum(min_coverage)).long_term(source)
        caution(store, found, span_ms)
    rows = [
        {"indicator": name, "level": own.level_db, "U": own.budget.expanded_db, **vars(own.budget)}
        | {"coverage": float(own.coverage), "facade_correction_db": found.site.facade_correction_db}
        for name, own in results.items()
    ]
    print_rows(rows, list(rows[0]), output)


def rating(
    station: StationOption,
    first: FromOption = None,
    last: ToOption = None,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """ISO 1996-1 rating levels by source: LRdn, LRden, and LRden with 5 dB on weekend days."""
    from aggregator.results.assessment.compliance import Judge
    from aggregator.results.assessment.rating_levels import RATING_COLUMNS, rating_levels
    from noisewatch.cli.opening import caution, open_range

    with open_range(data, config, station, first, last) as (store, found, span_ms):
        minimum = found.site.minimum(min_coverage)
        rows = rating_levels(store, found, Judge(store, found, *span_ms, minimum), span_ms, minimum)
        caution(store, found, span_ms)
    print_rows(rows, RATING_COLUMNS, output)
    _say_if_at_facade(found.site.facade)


def annoyance(
    station: StationOption,
    expectation_db: Annotated[
        float,
        typer.Option(
            min=0, max=15, callback=finite, help="Schultz: up to 5 for a new source, 10 if rural."
        ),
    ] = 0,
    first: FromOption = None,
    last: ToOption = None,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """The percentage of people highly annoyed or sleep disturbed, by each method."""
    from aggregator.results.assessment import rating_levels as ratings
    from aggregator.results.assessment.compliance import Judge
    from noisewatch.cli.opening import caution, open_range

    with open_range(data, config, station, first, last) as (store, found, span_ms):
        minimum, facade_db = found.site.minimum(min_coverage), found.site.facade_correction_db
        judge = Judge(store, found, *span_ms, minimum)
        rated = ratings.rating_levels(store, found, judge, span_ms, minimum)
        rows = list(ratings.annoyance_rows(judge, rated, facade_db, expectation_db))
        caution(store, found, span_ms)
    print_rows(rows, ratings.ANNOYANCE_COLUMNS, output)
    say(f"The curves are for long-term levels. Facade correction: {facade_db:g} dB.")
