"""`noisewatch mask`, `exclusions` and `calibration`"""

from typing import Annotated

import typer

from noisecore.errors import InputError
from noisecore.times import parse_instant, to_datetime, to_text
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

UndoOption = Annotated[
    int | None, typer.Option(metavar="ID", help="Take back the one with this id.")
]
Level = typer.Option(min=50, max=150, callback=finite)


def mask(
    station: StationOption,
    first: FromOption = None,
    last: ToOption = None,
    reason: Annotated[str, typer.Option(help="Why this time must not count.")] = "",
    undo: UndoOption = None,
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Exclude an interval from the results, and print the mask's id. Nothing is deleted."""
    from aggregator.deriving.validity import masks
    from aggregator.store import blocks
    from aggregator.store.stations import site_calendar
    from noisewatch.cli.opening import open_station, refresh, signature

    with open_station(data, config, station) as (store, found):
        if undo is not None:
            masks.unmask(store, found, undo, signature(author, reason))
            say(f"Mask {undo} is undone.")
        elif first and last:
            span_ms = site_calendar(found).parse_span(first, last)
            print(number := masks.mask(store, found, *span_ms, signature(author, reason)))
            times = " to ".join(to_text(instant_ms, found.zone) for instant_ms in span_ms)
            say(f"Masked {times}. `mask --undo {number}` takes it back.")
            if not blocks.holds(store, found.key, *span_ms):
                warn("the station has no records in that time yet")
        else:
            raise InputError("give --from, --to and --reason, or --undo ID")
        refresh(store, found)


def exclusions(
    station: StationOption,
    first: FromOption = None,
    last: ToOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Every stretch of measured time that does not count, with its reason."""
    from aggregator.deriving.validity.judging import excluded_spans
    from noisewatch.cli.opening import open_range

    with open_range(data, config, station, first, last) as (store, found, span_ms):
        spans = excluded_spans(store, found, *span_ms)
    rows = (
        vars(span)
        | {
            "start": to_datetime(span.start_ms, found.zone),
            "end": to_datetime(span.end_ms, found.zone),
        }
        | {"seconds": (span.end_ms - span.start_ms) / 1000}
        for span in spans
    )
    print_rows(rows, ("start", "end", "seconds", "reason", "detail"), output)


def calibration(
    station: StationOption,
    at: Annotated[
        str | None, typer.Option(help="Record a check that was made at this time.")
    ] = None,
    measured: Annotated[float | None, Level] = None,
    reference: Annotated[float, Level] = 94.0,
    adjusted: Annotated[
        bool, typer.Option("--adjusted", help="It was then set to read true.")
    ] = False,
    calibrator: Annotated[str, typer.Option(help="Its model and serial number.")] = "",
    undo: UndoOption = None,
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """List the calibrator checks and the cycles that they close; or add one, as for an import."""
    from aggregator.deriving.validity import calibration as checks
    from aggregator.intake.ingest import store_note
    from aggregator.store import log
    from aggregator.store.checks import cycles, mark_changed_cycles
    from noisecore.notes import Calibration
    from noisewatch.cli.opening import open_station, refresh, signature

    if (at is None) != (measured is None):
        raise InputError("to record a check, give both --at and --measured")
    with open_station(data, config, station) as (store, found):
        signed = signature(author, "")
        with store.writing():
            if undo is not None:
                before = cycles(store, found)
                log.retract(store, found.key, "calibration", undo, signed)
                mark_changed_cycles(store, found, before)
            if at:
                time_ms = parse_instant(at, found.zone, "--at")
                note = Calibration(
                    start_ms=time_ms,
                    end_ms=time_ms,
                    author=signed.author,
                    reference_db=reference,
                    measured_db=measured,
                    adjusted=adjusted,
                    calibrator=calibrator[:200],
                )
                store_note(store, found, note, signed.time_ms)
        refresh(store, found)
        print_rows(checks.history(store, found), checks.HISTORY_COLUMNS, output)
