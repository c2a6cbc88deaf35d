"""`noisewatch mark`, `marks`, `specific`, `differential` and `survey`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from aggregator.model.choices import Character, SourceKind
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
)
from noisewatch.cli.output import Format, FormatOption, say
from noisewatch.cli.report import Language
from noisewatch.cli.validity import UndoOption

Windows = StrEnum("Windows", ["open", "closed"])
_JUDGED = ("U", "limit", "verdict", "level_at_least", "level_at_most", "needs", "note")
_SPECIFIC = ("start", "period", "source", "ambient", "residual", "specific", "K", "level", *_JUDGED)
_DIFFERENTIAL = ("start", "period", "source", "ambient", "K", "residual", "differential", *_JUDGED)
_SURVEY = ("start", "period", "samples", "LAeq", "KI", "KT", "KB", "LV", *_JUDGED)


def mark(
    station: StationOption,
    source: Annotated[str | None, typer.Option(help="The name of the source that runs.")] = None,
    residual: Annotated[bool, typer.Option("--residual", help="No marked source runs.")] = False,
    first: FromOption = None,
    last: ToOption = None,
    kind: Annotated[SourceKind | None, typer.Option(help="For a source's first mark.")] = None,
    character: Annotated[Character, typer.Option(help="For `rating`.")] = Character.NONE,
    weekly: Annotated[
        str, typer.Option(help="Only these local hours, such as 'fri,sat 22:00-02:00'.")
    ] = "",
    only: Annotated[
        bool, typer.Option("--only", help="The source is off for the rest of those days.")
    ] = False,
    reason: Annotated[str, typer.Option(help="How this is known.")] = "",
    undo: UndoOption = None,
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Mark a time as a source's or as residual, once or weekly, and print the mark's id."""
    from noisewatch.cli.asking import open_station

    with open_station(data, config, station) as found:
        if undo is not None:
            found.unmark(undo, reason=reason, author=author)
            say(f"Mark {undo} is undone.")
            return
        if (source is not None) == residual or not first:
            raise InputError("give --source NAME or --residual, with --from; or give --undo ID")
        made = found.mark(
            "residual" if source is None else source,
            first,
            last,
            reason,
            kind=kind,
            character=character,
            weekly=weekly,
            only=only,
            author=author,
        )
    print(made.id)
    say(f"Marked as {made.source}. `mark --undo {made.id}` takes it back.")


def marks(
    station: StationsOption,
    first: FromOption = None,
    last: ToOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """The marks in force."""
    from noisewatch.cli.asking import open_stations, show

    with open_stations(data, config, station) as found:
        show(found.marks(first, last), output, station)


def specific(
    station: StationsOption,
    first: FromOption = None,
    last: ToOption = None,
    source: Annotated[str | None, typer.Option(help="Default: every marked source.")] = None,
    limit: Annotated[
        str | None, typer.Option(help="Default: the emission limit of the site's class.")
    ] = None,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Each marked source's own level by day and night, with the residual taken out."""
    from noisewatch.cli.asking import open_stations, show

    with open_stations(data, config, station) as found:
        table = found.specific(first, last, source=source, limit=limit, min_coverage=min_coverage)
    show(table, output, station, _SPECIFIC)


def differential(
    station: StationsOption,
    ambient: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="FROM TO", help="The source is on. Default: as marked."),
    ] = None,
    residual: Annotated[
        tuple[str, str] | None, typer.Option(metavar="FROM TO", help="It is off.")
    ] = None,
    windows: Windows = Windows.open,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
    source: Annotated[
        str | None,
        typer.Option(help=f"A marked source or, with intervals, a kind: {', '.join(SourceKind)}."),
    ] = None,
    first: FromOption = None,
    last: ToOption = None,
) -> None:
    """The differential test inside a dwelling, from marks or between two intervals."""
    from noisewatch.cli.asking import open_stations, show

    with open_stations(data, config, station) as found:
        table = found.differential(
            ambient,
            residual,
            windows=windows,
            min_coverage=min_coverage,
            source=source,
            first=first,
            last=last,
        )
    show(table, output, station, _DIFFERENTIAL)


def survey(
    station: StationOption,
    observed: Annotated[
        list[str], typer.Option(metavar="FROM/TO", help="An observation time. Repeatable.")
    ],
    measured: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FROM/TO", help="A measurement time. Repeatable. Default: all valid records."
        ),
    ] = None,
    limit: Annotated[str | None, typer.Option(help="Default: the site's.")] = None,
    samples: Annotated[bool, typer.Option("--samples", help="List these instead.")] = False,
    out: Annotated[Path | None, typer.Option(help="Write a .pdf, .xlsx or .json too.")] = None,
    language: Annotated[Language, typer.Option(case_sensitive=False)] = Language.en,
    weather: Annotated[str, typer.Option(help="As observed on the spot, for the report.")] = "",
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """An attended survey: LAeq from samples, each weighted by its observation time."""
    from noisewatch.cli.asking import just_one, open_network, show

    times = _intervals(observed, "--observed"), _intervals(measured or [], "--measured")
    with open_network(data, config) as network:
        found = network.station(just_one(station))
        if out:
            network.survey_report(
                found.id, out, *times, limit=limit, weather=weather, language=str(language)
            )
            say(f"Wrote {out}.")
        if samples:
            show(found.samples(*times), output)
        else:
            show(found.survey(*times, limit=limit), output, shown=_SURVEY)


def _intervals(texts: list[str], option: str) -> list[tuple[str, str]]:
    if any(text.count("/") != 1 for text in texts):
        raise InputError(f"{option} takes FROM/TO, as in 2025-06-02T06:00/2025-06-02T14:00")
    return [text.partition("/")[::2] for text in texts]
