"""`noisewatch levels`"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from aggregator.model.calendar import By
from aggregator.model.choices import Source, Split
from aggregator.model.rows.levels import LevelsRow
from aggregator.model.schemes import SCHEMES, find_scheme
from noisewatch.cli.options import (
    CoverageOption,
    DataOption,
    FromOption,
    SiteConfigOption,
    StationsOption,
    ToOption,
    numbers,
)
from noisewatch.cli.output import Format, FormatOption, say

if TYPE_CHECKING:
    from aggregator.api import Station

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


def levels(
    station: StationsOption,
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
    from noisewatch.cli.asking import open_stations, show

    with open_stations(data, config, station) as found:
        table = found.levels(
            first,
            last,
            by=by,
            source=source,
            scheme=scheme,
            min_coverage=min_coverage,
            exclusions=exclusions,
            split=split,
            percentiles=numbers(percentiles, "--percentiles") if percentiles else (),
        )
        added = table.columns[len(LevelsRow.COLUMNS) : -len(LevelsRow.ADDED)]
        show(table, output, station, TABLE_COLUMNS + added)
        for own in found:
            rows = [row for row in table if row.station == own.id]
            for text in _legend(own, rows, scheme, output):
                say(f"{own.id}: " * (len(found.ids) > 1) + text)


def _legend(
    station: "Station", rows: Sequence[LevelsRow], scheme: str | None, output: Format
) -> Iterator[str]:
    site = station.site
    if output is Format.TABLE and (
        bases := {r.percentile_basis for r in rows if r.percentile_basis}
    ):
        weather = {row.weather for row in rows if row.seconds}
        yield (
            f"Scheme {find_scheme(scheme or site.scheme).name}, {station.zone}. Percentiles of"
            f" {'; '.join(sorted(bases))}."
            f" Weather {weather.pop() if len(weather) == 1 else 'partly checked'}."
            f" Excluded: {sum(row.excluded_s for row in rows):.0f} s."
        )
    if any(facades_db := sorted({row.facade_correction_db for row in rows})):
        amounts = dict.fromkeys(f"{db:g}" for db in (facades_db[0], facades_db[-1]))
        yield (
            "Lden, Lday, Levening and Lnight include a facade correction of"
            f" {' to '.join(amounts)} dB."
        )
