"""`noisewatch assess`, `comply` and `limits`"""

from enum import StrEnum
from typing import Annotated

import typer

from noisecore.errors import InputError
from noisewatch.cli.options import (
    AuthorOption,
    CoverageOption,
    DataOption,
    FromOption,
    SiteConfigOption,
    StationOption,
    StationsOption,
    ToOption,
    finite,
)
from noisewatch.cli.output import Format, FormatOption, say

Evidence = StrEnum("Evidence", ["tones", "impulses"])
_SHOWN = (
    *("start", "period", "LAeq", "KI", "KT", "KB", "LV", "impulses", "tones_hz", "limit", "U"),
    *("level_at_least", "level_at_most"),
    *("verdict", "coverage", "weather"),
)
_VERDICTS_SHOWN = (
    *("limit_name", "basis", "source", "start", "indicator", "level", "level_at_least"),
    *("level_at_most", "U", "limit", "verdict", "expected", "heard", "needs", "note"),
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
        for need in dict.fromkeys(n for row in table for n in row["needs"].split("; ") if n):
            say(f"Open verdicts need {need}.")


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
    show(table, output, station, _VERDICTS_SHOWN)


def declare(
    station: StationOption,
    first: FromOption = None,
    last: ToOption = None,
    no_impulses: Annotated[bool, typer.Option("--no-impulses", help="There were none.")] = False,
    no_tones: Annotated[bool, typer.Option("--no-tones", help="There were none.")] = False,
    reason: Annotated[str, typer.Option(help="How you know.")] = "",
    undo: Annotated[int | None, typer.Option(metavar="ID", help="Take this one back.")] = None,
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Record that there were no impulses or no tones, where the records cannot show it."""
    from noisewatch.cli.asking import open_station

    with open_station(data, config, station) as found:
        if undo is not None:
            found.undo_declaration(undo, reason=reason, author=author)
            say(f"Declaration {undo} is undone.")
        elif first and last and (no_impulses or no_tones):
            number = found.declare_no_penalties(
                first, last, reason, impulses=no_impulses, tones=no_tones, author=author
            )
            print(number)
            say(f"Declared. `declare --undo {number}` takes it back.")
        else:
            raise InputError(
                "give --from, --to, --reason and --no-impulses or --no-tones; or --undo ID"
            )


def limits(output: FormatOption = Format.TABLE) -> None:
    """The limits that noisewatch knows, with their sources."""
    from aggregator.api.network import limits as known
    from noisewatch.cli.asking import show

    show(known(), output)
