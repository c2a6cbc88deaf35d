"""`noisewatch rebuild` and `verify`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from noisecore.errors import InputError
from noisewatch.cli.options import (
    AnyStationsOption,
    DataOption,
    FromOption,
    SiteConfigOption,
    StationOption,
    ToOption,
)
from noisewatch.cli.output import say, warn

if TYPE_CHECKING:
    from aggregator.api.verifying import Outcome, ReportCheck, StationCheck


def rebuild(
    station: AnyStationsOption = None,
    first: FromOption = None,
    last: ToOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Derive everything again from the raw records and the log, under the config if given."""
    from noisewatch.cli.asking import open_stations

    with open_stations(data, config, station or ()) as found:
        for own in found:
            own.rebuild(first, last)
            say(f"Rebuilt {own.id}.")


def verify(
    station: AnyStationsOption = None,
    first: FromOption = None,
    last: ToOption = None,
    report: Annotated[
        Path | None, typer.Option("--report", help="Also say whether this report still holds.")
    ] = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Check the stored records against their digests, and the results against the records."""
    from noisewatch.cli.asking import just_one, open_network

    if report and (first or last):
        raise InputError("a report states its own range; leave out --from and --to")
    with open_network(data, config) as network:
        check = report and network.verify_report(report, just_one(station) if station else None)
        outcomes = {} if check else network.verify(*station or (), first=first, last=last)
    print("The database is sound.")
    for station_id, outcome in outcomes.items():
        _print_outcome(station_id, outcome)
    if report and check:
        _print_report(report, check)
    if any(outcome.problems for outcome in outcomes.values()) or (check and not check.holds):
        raise typer.Exit(1)


def _print_report(report: Path, check: "ReportCheck") -> None:
    for own in check.stations:
        _print_outcome(own.station, own.outcome)
        for change in own.inputs_changed:
            print(f"{own.station}: {change}")
        if own.holds:
            _print_figures(check, own)
    print(
        f"{report} {'still holds: its inputs are unchanged' if check.holds else 'no longer holds'}."
    )


def _print_figures(check: "ReportCheck", own: "StationCheck") -> None:
    origin = f"version {check.software} derived its results by other rules"
    if own.figures_differing is None:
        outlook = (
            f"Today's may differ: {origin}."
            if check.has_other_rules
            else "Its results were derived by today's rules, but may have been judged otherwise."
        )
        print(f"{own.station}: the report carries no figures to compare. {outlook}")
    elif own.figures_differing:
        print(f"{own.station}: today's rules would give other figures:")
        for each in own.figures_differing:
            then, now = ("none" if value is None else value for value in (each.then, each.now))
            print(f"  {each.figure} is {then} in the report, and {now} today")
    else:
        others = f" Others may differ: {origin}." if check.has_other_rules else ""
        print(f"{own.station}: today's rules give the same headline figures.{others}")


def _print_outcome(station_id: str, outcome: "Outcome") -> None:
    for problem in outcome.problems:
        print(f"{station_id}: {problem}")
    if outcome.problems:
        say("Altered or missing records need a backup; for results alone, `rebuild` is enough.")
    elif outcome.waiting and not outcome.compared:
        print(f"{station_id}: the records are intact; days checked: {outcome.days}.")
    else:
        print(f"{station_id}: records and results agree; days checked: {outcome.days}.")
    if outcome.waiting:
        warn(f"{outcome.waiting} quarters of an hour are yet to be derived, and were not compared")


def transfer(
    station: StationOption,
    to: Annotated[Path, typer.Option(help="Another data folder, which may be new.")],
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Move a station, with its records, log and settings, to another data folder."""
    from noisewatch.cli.asking import just_one, open_network

    with open_network(data, config) as network:
        network.transfer(just_one(station), to)
    say(f"Moved {station[0]} to {to}.")
