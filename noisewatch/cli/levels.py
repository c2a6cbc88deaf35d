"""`noisewatch levels`"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

import typer

from aggregator.model.calendar import By
from aggregator.model.choices import Source, Split
from aggregator.model.schemes import SCHEMES, find_scheme
from noisecore.errors import InputError
from noisewatch.cli.options import (
    CoverageOption,
    DataOption,
    FromOption,
    SiteConfigOption,
    StationOption,
    ToOption,
    numbers,
)
from noisewatch.cli.output import Format, FormatOption, print_rows, say, warn

TABLE_COLUMNS = (
    *("start", "LAeq", "Lday", "Levening", "Lnight", "Lden", "LAFmax"),
    *("L10", "L50", "L90", "coverage"),
)
SchemeOption = Annotated[
    str | None,
    typer.Option(
        help=f"{', '.join(SCHEMES)}, or the hours at which day, evening and night begin, such as"
        " 06:30,20,22. Default: the site's, or it."
    ),
]
_FLAG_WARNINGS = {
    "simulated": "this is SIMULATED data",
    "uncalibrated": "some of this data is uncalibrated",
    "overload": "some of this data is overloaded, so the true levels are higher",
}


def levels(
    station: StationOption,
    by: Annotated[By, typer.Option(case_sensitive=False)] = By.DAY,
    scheme: SchemeOption = None,
    source: Annotated[Source, typer.Option(case_sensitive=False)] = Source.TOTAL,
    first: FromOption = None,
    last: ToOption = None,
    min_coverage: CoverageOption = None,
    exclusions: Annotated[
        bool, typer.Option(help="Leave out masks, bad weather and the other invalid time.")
    ] = True,
    split: Annotated[Split | None, typer.Option(help="A row for each class of days.")] = None,
    percentiles: Annotated[str | None, typer.Option(help="More of them, such as 2,25,75.")] = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """LAeq, Lday, Levening, Lnight, Lden, maxima, percentiles and coverage."""
    from aggregator.results.indicators import levels as indicators
    from aggregator.results.indicators.levels import PERCENTS
    from aggregator.results.indicators.splits import day_classes
    from aggregator.store.stations import site_calendar
    from noisewatch.cli.opening import open_station

    with open_station(data, config, station) as (store, found):
        calendar = site_calendar(found, find_scheme(scheme) if scheme else None)
        more = (
            [n for n in numbers(percentiles, "--percentiles") if n not in PERCENTS]
            if percentiles
            else []
        )
        if not all(0 < percent < 100 for percent in more):
            raise InputError("--percentiles must lie between 0 and 100")
        query = indicators.LevelsQuery(
            by, *calendar.parse_range(first, last), calendar.scheme, min_coverage, source
        )
        query = replace(query, unfiltered=not exclusions, percents=(*PERCENTS, *more))
        classes = day_classes(split, found.site).items() if split else [("", None)]
        rows: list[dict[str, Any]] = [
            row | {"days": name}
            for name, days in classes
            for row in indicators.levels(store, found, replace(query, days=days))
        ]
    extra = ("days",) * bool(split) + tuple(f"L{percent:g}" for percent in more)
    print_rows(rows, indicators.COLUMNS + extra, output, table_columns=TABLE_COLUMNS + extra)
    if not calendar.scheme.checked:
        warn(f"the hours of scheme {calendar.scheme.name} are unchecked against the legal text")
    if output is Format.TABLE and (bases := {row["percentile_basis"] for row in rows} - {None}):
        weather = {row["weather"] for row in rows if row["seconds"]}
        say(
            f"Scheme {calendar.scheme.name}, {found.zone}. Percentiles of"
            f" {'; '.join(sorted(bases))}."
            f" Weather {weather.pop() if len(weather) == 1 else 'partly checked'}."
            f" Excluded: {sum(row['excluded_s'] for row in rows):.0f} s."
        )
    if found.site.facade:
        say(
            f"Lden and Lnight include a facade correction of {found.site.facade_correction_db:g}"
            f" dB."
        )
    _explain(rows, by)


def warn_of_flags(rows: Sequence[dict[str, Any]]) -> None:
    for flag, meaning in _FLAG_WARNINGS.items():
        if any(flag in row["flags"].split() for row in rows):
            warn(meaning)


def _explain(rows: Sequence[dict[str, Any]], by: By) -> None:
    if not any(row["seconds"] for row in rows):
        warn(rows[0]["note"] if rows else "no valid data in this range")
    warn_of_flags(rows)
    if by is By.HOUR or by.part_of_hour_ms:
        return
    remedy = "--by total --min-coverage 0 pools all valid time"
    lacking = [row for row in rows if row["seconds"] and math.isnan(row["Lden"])]
    if any("coverage under" in row["note"] for row in lacking):
        warn(
            f"no Lden in {len(lacking)} of {len(rows)} rows, where a period is missing or under the"
            f" minimum coverage; {remedy}"
        )
    elif any("left out" in row["note"] for row in rows):
        warn(f"Lden leaves out the periods that are under the minimum coverage; {remedy}")
