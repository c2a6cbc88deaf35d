"""`noisewatch mask`, `exclusions` and `calibration`"""

from typing import Annotated

import typer

from noisecore.errors import InputError
from noisecore.rows import cell
from noisewatch.cli.options import (
    AuthorOption,
    DataOption,
    FromOption,
    SiteConfigOption,
    StationOption,
    StationsOption,
    ToOption,
    finite,
)
from noisewatch.cli.output import Format, FormatOption, say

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
    from noisewatch.cli.asking import open_station

    with open_station(data, config, station) as found:
        if undo is not None:
            found.unmask(undo, reason=reason, author=author)
            say(f"Mask {undo} is undone.")
        elif first and last:
            made = found.mask(first, last, reason, author=author)
            print(made.id)
            times = f"{cell('start', made.start)} to {cell('end', made.end)}"
            say(f"Masked {times}. `mask --undo {made.id}` takes it back.")
        else:
            raise InputError("give --from, --to and --reason, or --undo ID")


def exclusions(
    station: StationsOption,
    first: FromOption = None,
    last: ToOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Every stretch of measured time that does not count, with its reason."""
    from noisewatch.cli.asking import open_stations, show

    with open_stations(data, config, station) as found:
        show(found.exclusions(first, last), output, station)


def calibration(
    station: StationsOption,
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
    supersede: Annotated[
        int | None,
        typer.Option(metavar="ID", help="Let the repeat of this check stand in for it."),
    ] = None,
    reason: Annotated[str, typer.Option(help="Why it is superseded or taken back.")] = "",
) -> None:
    """List the calibrator checks and the cycles that they close; or add one, as for an import."""
    from noisewatch.cli.asking import just_one, open_network, show

    if (at is None) != (measured is None):
        raise InputError("to record a check, give both --at and --measured")
    if reason and undo is None and supersede is None:
        raise InputError("--reason goes with --supersede or --undo")
    with open_network(data, config) as network:
        if at is not None or undo is not None or supersede is not None:
            one = network.station(just_one(station))
            with one.together():
                if undo is not None:
                    one.undo_check(undo, reason=reason, author=author)
                if at is not None and measured is not None:
                    one.record_check(
                        at,
                        measured,
                        reference_db=reference,
                        adjusted=adjusted,
                        calibrator=calibrator,
                        author=author,
                    )
                if supersede is not None:
                    number = one.supersede_check(supersede, reason=reason, author=author)
            if supersede is not None:
                say(f"Check {supersede} is superseded. `calibration --undo {number}` reverses it.")
        checks = network.stations(*station).calibration()
        show(checks, output, station)
        is_failed = at is not None and checks[-1].cycle_valid is False and not checks[-1].adjusted
        if is_failed and not any("--supersede" in text for text in checks.cautions):
            say(
                "The last check voids its cycle. If it was badly made and repeated within minutes,"
                f" record the repeat, and confirm it with `--supersede {checks[-1].id}`."
            )
