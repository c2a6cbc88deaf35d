"""`noisewatch assess`, `comply`, `limits` and `differential`"""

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
    finite,
)
from noisewatch.cli.output import Format, FormatOption, say

Evidence = StrEnum("Evidence", ["tones", "impulses"])
Windows = StrEnum("Windows", ["open", "closed"])
_SHOWN = (
    *("start", "period", "LAeq", "KI", "KT", "KB", "LV", "impulses", "tones_hz", "limit", "U"),
    *("verdict", "coverage", "weather"),
)


def assess(
    station: StationsOption,
    first: FromOption = None,
    last: ToOption = None,
    limit: Annotated[
        str | None, typer.Option(help="Such as class-III; see `limits`. Default: the site's.")
    ] = None,
    infrastructure: Annotated[
        bool | None, typer.Option(help="Transport noise, which takes no K. Default: the site's.")
    ] = None,
    contours: Annotated[int | None, typer.Option(help="ISO 226 of 1987, 2003 or 2023.")] = None,
    window_min: Annotated[
        int | None, typer.Option(help="Minutes in which to look for tones.")
    ] = None,
    present_min: Annotated[
        float | None,
        typer.Option(min=0, callback=finite, help="Correct for a noise present this long by day."),
    ] = None,
    evidence: Annotated[Evidence | None, typer.Option(help="List these instead.")] = None,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Each day and night: LAeq, the penalties KI, KT and KB, LV, and a verdict."""
    from noisewatch.cli.asking import open_stations, show

    with open_stations(data, config, station) as found:
        ask = {None: found.assess, "tones": found.tones, "impulses": found.impulses}[evidence]
        table = ask(
            first,
            last,
            limit=limit,
            infrastructure=infrastructure,
            contours=contours,
            window_min=window_min,
            present_min=present_min,
            min_coverage=min_coverage,
        )
    show(table, output, station, None if evidence else _SHOWN)
    if output is Format.TABLE and not evidence:
        for note in dict.fromkeys(n for row in table for n in row["note"].split("; ") if n):
            say(f"Note: {note}.")


def comply(
    station: StationsOption,
    limit: Annotated[
        list[str] | None, typer.Option(help="Repeatable. Default: the site's.")
    ] = None,
    first: FromOption = None,
    last: ToOption = None,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
    summary: Annotated[
        bool, typer.Option("--summary", help="Only the summary of each limit, in any format.")
    ] = False,
) -> None:
    """Verdicts on every limit, each by its own method: period, week, hour, Lden or LVA."""
    from aggregator.api.verdict_queries import summarise
    from noisewatch.cli.asking import open_stations, show

    with open_stations(data, config, station) as found:
        table = found.comply(first, last, limit=limit, min_coverage=min_coverage)
    if summary:
        show(summarise(table), output, station)
        return
    if output is Format.TABLE:
        heading = summarise(table)
        heading.cautions = []
        show(heading, output, station)
        print()
    show(table, output, station)


def limits(output: FormatOption = Format.TABLE) -> None:
    """The limits that noisewatch knows, with their sources."""
    from aggregator.api.network import limits as known
    from noisewatch.cli.asking import show

    show(known(), output)


def differential(
    station: StationsOption,
    ambient: Annotated[tuple[str, str], typer.Option(metavar="FROM TO", help="The source is on.")],
    residual: Annotated[tuple[str, str], typer.Option(metavar="FROM TO", help="It is off.")],
    windows: Windows = Windows.open,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """The differential test between two intervals measured inside a dwelling."""
    from noisewatch.cli.asking import open_stations, show

    with open_stations(data, config, station) as found:
        table = found.differential(ambient, residual, windows=windows, min_coverage=min_coverage)
    show(table, output, station)
