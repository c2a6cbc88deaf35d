"""`noisewatch levels`"""

import math
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from aggregator.indicators.calendar import By
from aggregator.indicators.choices import Source
from aggregator.indicators.schemes import SCHEMES, find_scheme
from noisewatch.cli.options import (
    CoverageOption,
    DataOption,
    FromOption,
    SiteConfigOption,
    StationOption,
    ToOption,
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
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """LAeq, Lday, Levening, Lnight, Lden, maxima, percentiles and coverage."""
    from aggregator.indicators import levels as indicators
    from noisewatch.cli.opening import open_station

    with open_station(data, config, station) as (store, found):
        calendar = indicators.site_calendar(found, find_scheme(scheme) if scheme else None)
        query = indicators.LevelsQuery(
            by, *calendar.parse_range(first, last), calendar.scheme, min_coverage, source
        )
        rows = indicators.levels(store, found, query)
    print_rows(rows, indicators.COLUMNS, output, table_columns=TABLE_COLUMNS)
    if not calendar.scheme.checked:
        warn(f"the hours of scheme {calendar.scheme.name} are unchecked against the legal text")
    if output is Format.TABLE and (bases := {row["percentile_basis"] for row in rows} - {None}):
        say(
            f"Scheme {calendar.scheme.name}, {found.zone}."
            f" Percentiles of {'; '.join(sorted(bases))}."
        )
    _explain(rows, by)


def _explain(rows: Sequence[dict[str, Any]], by: By) -> None:
    if not any(row["seconds"] for row in rows):
        warn(rows[0]["note"] if rows else "no valid data in this range")
    for flag, meaning in _FLAG_WARNINGS.items():
        if any(flag in row["flags"].split() for row in rows):
            warn(meaning)
    short = sum("coverage under" in row["note"] and math.isnan(row["Lden"]) for row in rows)
    if short and by is not By.HOUR:
        warn(
            f"no Lden in {short} of {len(rows)} rows, where a period is under the minimum coverage;"
            " --min-coverage 0 pools all valid time"
        )
