"""`noisewatch events`, `label` and `learn`"""

from enum import StrEnum
from typing import Annotated

import typer

from aggregator.model.calendar import By
from aggregator.model.schemes import find_scheme
from noisecore.columns import BAND_LEQ
from noisewatch.cli.levels import SchemeOption
from noisewatch.cli.options import (
    AuthorOption,
    DataOption,
    FromOption,
    SiteConfigOption,
    StationOption,
    ToOption,
    finite,
)
from noisewatch.cli.output import Format, FormatOption, print_rows, say, warn

Kind = StrEnum("Kind", ["train", "aircraft", "road", "other", "unknown"])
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
    station: StationOption,
    source: Annotated[
        list[Kind] | None, typer.Option(case_sensitive=False, help="Only these. Repeatable.")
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
    from aggregator.model.choices import Source
    from aggregator.results.events import counts, listing
    from aggregator.results.indicators.levels import LevelsQuery, levels
    from aggregator.store.events import find_event
    from aggregator.store.stations import site_calendar
    from noisewatch.cli.opening import open_station

    with open_station(data, config, station) as (store, found), store.reading():
        calendar = site_calendar(found, find_scheme(scheme) if scheme else None)
        span_ms = calendar.parse_range(first, last)
        query = listing.EventQuery(
            *span_ms,
            tuple(map(str, source or ())),
            min_level,
            min_duration,
            min_confidence,
            max_confidence,
            labelled,
        )
        if profile:
            event, _ = find_event(store, found, profile)
            curve = listing.profile(store, found, int(event["start_ms"]), int(event["end_ms"]))
            columns = ("offset_s", curve["basis"])
            points = zip(curve["offset_s"].tolist(), curve["level_db"].tolist(), strict=True)
            print_rows((dict(zip(columns, p, strict=True)) for p in points), columns, output)
        elif by:
            rows = counts.counts(store, found, LevelsQuery(by, *span_ms, calendar.scheme), query)
            print_rows(rows, counts.COLUMNS, output, table_columns=("start", *counts.COLUMNS[2:]))
        else:
            bands = BAND_LEQ if spectrum else ()
            listed = listing.event_rows(store, found, query)
            print_rows(listed, listing.COLUMNS + bands, output, table_columns=_SHOWN + bands)
        for row in levels(store, found, LevelsQuery(By.TOTAL, *span_ms, source=Source.RESIDUAL)):
            if not row["seconds"]:
                warn(f"events are not available: {row['note']}")
            if "simulated" in row["flags"]:
                warn("this is SIMULATED data")


def label(
    station: StationOption,
    event: Annotated[list[str], typer.Option("--event", "--id", help="Its id. Repeatable.")],
    source: Annotated[
        str, typer.Option(help="train, aircraft, road, other or unknown; none takes a label back.")
    ],
    high_energy: Annotated[
        bool, typer.Option("--high-energy", help="It is a blast, a sonic boom or the like.")
    ] = False,
    reason: Annotated[str, typer.Option(help="How you know.")] = "",
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Say what an event was. A label always wins, and survives a rebuild."""
    from aggregator.deriving import derive
    from aggregator.deriving.events import labels
    from noisewatch.cli.opening import open_station, signature

    with open_station(data, config, station) as (store, found):
        with store.writing():
            for identity in event:
                signed = signature(author, reason)
                labels.label(
                    store, found, identity, source.lower(), signed, high_energy=high_energy
                )
        derive.refresh(store, found)
    say(f"Labelled {', '.join(event)} as {source.lower()}.")


def learn(
    station: StationOption,
    forget: Annotated[bool, typer.Option("--forget", help="Stop using the site's model.")] = False,
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Fit the site's own model to its labels and matches, and adopt it if it does better."""
    from aggregator.deriving import derive, learning
    from noisewatch.cli.opening import open_for_change, signature

    with open_for_change(data, config, station) as (store, found):
        signed = signature(author, "")
        if forget:
            learning.forget(store, found, signed.author, signed.time_ms)
            say("The site's model is withdrawn.")
            return
        derive.refresh(store, found)
        lesson = learning.learn(store, found, signed.author, signed.time_ms)
    columns = ("adopted", "f1_before", "f1_after", "days", *lesson.examples, "verdict")
    print_rows([vars(lesson) | lesson.examples], columns, output)
