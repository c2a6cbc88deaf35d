"""`noisewatch events`"""

from typing import TYPE_CHECKING, Annotated

import typer

from aggregator.model.calendar import By
from aggregator.model.rows.events import CountRow
from noisecore.columns import BAND_LEQ
from noisewatch.cli.levels import SchemeOption
from noisewatch.cli.options import (
    DataOption,
    FromOption,
    SiteConfigOption,
    StationsOption,
    ToOption,
    finite,
)
from noisewatch.cli.output import Format, FormatOption

if TYPE_CHECKING:
    from aggregator.api.event_queries import EventFilter

Share = Annotated[float, typer.Option(min=0, max=1, callback=finite)]
_SHOWN = (
    "id",
    "peak_time",
    "duration_s",
    "LAE",
    "LAFmax",
    "source",
    "confidence",
    "flags",
    "evidence",
)


def events(
    station: StationsOption,
    source: Annotated[
        list[str] | None,
        typer.Option(
            help="Only train, aircraft, road, other, unknown or your own class. Repeatable."
        ),
    ] = None,
    first: FromOption = None,
    last: ToOption = None,
    min_level: Annotated[float | None, typer.Option(callback=finite, help="Of LAFmax, dB.")] = None,
    min_duration: Annotated[float, typer.Option(callback=finite, help="10 dB-down, seconds.")] = 0,
    min_confidence: Share = 0,
    max_confidence: Share = 1,
    labelled: Annotated[bool | None, typer.Option("--labelled/--unlabelled")] = None,
    by: Annotated[
        By | None, typer.Option(case_sensitive=False, help="Count them, with N60, N65 and N70.")
    ] = None,
    scheme: SchemeOption = None,
    spectrum: Annotated[bool, typer.Option("--spectrum", help="Add the band levels.")] = False,
    profile: Annotated[
        str | None, typer.Option(metavar="ID", help="Print this event's level in time.")
    ] = None,
    min_coverage: Annotated[float | None, typer.Option(min=0, max=1, hidden=True)] = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Passages, each with its source, a confidence and the evidence."""
    from noisewatch.cli.asking import open_station, open_stations, show

    only: EventFilter = {
        "source": source,
        "min_level_db": min_level,
        "min_duration_s": min_duration,
        "min_confidence": min_confidence,
        "max_confidence": max_confidence,
        "labelled": labelled,
    }
    if profile:
        with open_station(data, config, station) as one:
            show(one.profile(profile), output)
        return
    with open_stations(data, config, station) as found:
        if by:
            counts = found.event_counts(first, last, by=by, scheme=scheme, **only)
            show(counts, output, station, [name for name in CountRow.COLUMNS if name != "end"])
        else:
            rows = found.iter_events(first, last, scheme=scheme, spectrum=spectrum, **only)
            show(rows, output, station, _SHOWN + (BAND_LEQ if spectrum else ()))
