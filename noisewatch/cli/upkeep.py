"""`noisewatch rebuild` and `verify`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from noisecore.errors import InputError
from noisewatch.cli.options import DataOption, FromOption, SiteConfigOption, ToOption
from noisewatch.cli.output import say, warn

if TYPE_CHECKING:
    from aggregator.model.config import AggregatorConfig
    from aggregator.results.trace.checking import ReportCheck, StationCheck
    from aggregator.results.trace.verifying import Outcome
    from aggregator.store.database import Store
    from aggregator.store.stations import Station

AnyStationOption = Annotated[str | None, typer.Option("--station", help="Default: all stations.")]


def rebuild(
    station: AnyStationOption = None,
    first: FromOption = None,
    last: ToOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Derive everything again from the raw records and the log, under the config if given."""
    from aggregator.deriving import derive
    from aggregator.store import stations
    from aggregator.store.database import Store
    from aggregator.store.stations import site_calendar
    from noisecore.times import LATEST_MS
    from noisewatch.cli.opening import open_for_change, settings_of

    with Store(settings_of(data, config)[0]) as store:
        names = [station] if station else [each.id for each in stations.every(store)]
    for name in names:
        with open_for_change(data, config, name) as (store, found):
            start_ms, end_ms = site_calendar(found).parse_range(first, last)
            derive.invalidate(store, found, start_ms or 0, end_ms or LATEST_MS)
        say(f"Rebuilt {name}.")


def verify(
    station: AnyStationOption = None,
    first: FromOption = None,
    last: ToOption = None,
    report: Annotated[
        Path | None, typer.Option("--report", help="Also say whether this report still holds.")
    ] = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Check the stored records against their digests, and the results against the records."""
    from aggregator.results.trace.verifying import integrity_problems
    from aggregator.store import stations
    from aggregator.store.database import Store
    from noisewatch.cli.opening import settings_of

    if report and (first or last):
        raise InputError("a report states its own range; leave out --from and --to")
    data_dir, settings = settings_of(data, config)
    with Store(data_dir) as store:
        if problems := integrity_problems(store):
            raise InputError(f"{store.path} is damaged; restore a backup: {'; '.join(problems)}")
        print("The database is sound.")
        if report:
            is_sound = _verify_report(store, settings, report, station)
        else:
            chosen = [stations.get(store, station)] if station else stations.every(store)
            is_sound = _verify_stations(store, chosen, first, last)
    if not is_sound:
        raise typer.Exit(1)


def _verify_stations(
    store: "Store", chosen: list["Station"], first: str | None, last: str | None
) -> bool:
    from aggregator.store.stations import site_calendar
    from noisecore.times import LATEST_MS

    outcomes = []
    for station in chosen:
        start_ms, end_ms = site_calendar(station).parse_range(first, last)
        outcomes.append(_verify_range(store, station, start_ms or 0, end_ms or LATEST_MS))
    if (first or last) and not any(outcome.days for outcome in outcomes):
        raise InputError("there is no data in this range; `status` shows what there is")
    return not any(outcome.problems for outcome in outcomes)


def _verify_report(
    store: "Store", settings: "AggregatorConfig", report: Path, only: str | None
) -> bool:
    from aggregator.results.trace.checking import verify_report
    from noisewatch.cli.progress import progress_line

    with progress_line(f"Verifying {report.name}") as progress:
        check = verify_report(store, report, settings, only, progress)
    for own in check.stations:
        _print_outcome(own.station, own.outcome)
        for change in own.inputs_changed:
            print(f"{own.station}: {change}")
        if own.holds:
            _print_figures(check, own)
    print(
        f"{report} {'still holds: its inputs are unchanged' if check.holds else 'no longer holds'}."
    )
    return check.holds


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


def _verify_range(store: "Store", station: "Station", start_ms: int, end_ms: int) -> "Outcome":
    from aggregator.results.trace import verifying
    from noisewatch.cli.progress import progress_line

    with progress_line(f"Verifying {station.id}") as progress:
        outcome = verifying.verify(store, station, start_ms, end_ms, progress)
    _print_outcome(station.id, outcome)
    return outcome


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
    station: Annotated[str, typer.Option(help="The station's id.")],
    to: Annotated[Path, typer.Option(help="Another data folder, which may be new.")],
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Move a station, with its records, log and settings, to another data folder."""
    from aggregator.outputs.mirror.handover import hand_over
    from aggregator.store import stations
    from aggregator.store import transfer as moving
    from aggregator.store.database import Store
    from noisewatch.cli.opening import settings_of

    with Store(settings_of(data, config)[0]) as source:
        stations.get(source, station)
        with Store(to, create=True) as target:
            moving.transfer(
                source, target, station, lambda: hand_over(source.data_dir, to, station)
            )
    say(f"Moved {station} to {to}.")
