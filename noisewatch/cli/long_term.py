"""`noisewatch indices`, `uncertainty`, `rating` and `annoyance`"""

from typing import TYPE_CHECKING, Annotated

import typer

from aggregator.model.calendar import By
from aggregator.model.choices import Source
from aggregator.model.rows.levels import IndicesRow
from noisewatch.cli.options import (
    CoverageOption,
    DataOption,
    FromOption,
    SiteConfigOption,
    StationsOption,
    ToOption,
    finite,
)
from noisewatch.cli.output import Format, FormatOption, say

if TYPE_CHECKING:
    from aggregator.api import Stations


def _say_if_at_facade(stations: "Stations") -> None:
    if ids := [own.id for own in stations if any(row.facade for row in own.site_history())]:
        whose = "These levels" if len(stations.ids) == 1 else f"The levels of {', '.join(ids)}"
        say(f"{whose} are as measured, with the reflection from the facade.")


def indices(
    station: StationsOption,
    by: Annotated[By, typer.Option(case_sensitive=False)] = By.DAY,
    first: FromOption = None,
    last: ToOption = None,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Ldn, CNEL, noise climate, TNI, LNP, the 18-hour L10 and the intermittency ratio."""
    from noisewatch.cli.asking import open_stations, show

    with open_stations(data, config, station) as found:
        table = found.indices(first, last, by=by, min_coverage=min_coverage)
        shown = [name for name in IndicesRow.COLUMNS if name not in ("end", "percentile_basis")]
        show(table, output, station, shown)
        _say_if_at_facade(found)


def uncertainty(
    station: StationsOption,
    source: Annotated[Source, typer.Option(case_sensitive=False)] = Source.TOTAL,
    first: FromOption = None,
    last: ToOption = None,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Lden and Lnight of the range, with their 95% interval and its budget."""
    from noisewatch.cli.asking import open_stations, show

    with open_stations(data, config, station) as found:
        table = found.uncertainty(first, last, source=source, min_coverage=min_coverage)
    show(table, output, station)


def rating(
    station: StationsOption,
    first: FromOption = None,
    last: ToOption = None,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """ISO 1996-1 rating levels by source: LRdn, LRden, and LRden with 5 dB on weekend days."""
    from noisewatch.cli.asking import open_stations, show

    with open_stations(data, config, station) as found:
        show(found.rating(first, last, min_coverage=min_coverage), output, station)
        _say_if_at_facade(found)


def annoyance(
    station: StationsOption,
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
    from noisewatch.cli.asking import open_stations, show

    with open_stations(data, config, station) as found:
        table = found.annoyance(
            first, last, expectation_db=expectation_db, min_coverage=min_coverage
        )
        show(table, output, station)
        corrections = dict.fromkeys(
            f"{-row.facade_db if row.facade else 0:g}" for row in found.site_history()
        )
    say(f"The curves are for long-term levels. Facade correction: {' or '.join(corrections)} dB.")
