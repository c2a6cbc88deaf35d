"""`noisewatch status` and `noisewatch log`"""

from typing import Annotated

import typer

from noisecore.times import LATEST_MS, to_datetime, to_text
from noisewatch.cli.options import DataOption, FromOption, SiteConfigOption, StationOption, ToOption
from noisewatch.cli.output import Format, FormatOption, print_rows, warn


def status(
    data: DataOption = None, config: SiteConfigOption = None, output: FormatOption = Format.TABLE
) -> None:
    """Each station's state, span of data, health and alarms."""
    from aggregator.results import network
    from aggregator.store import quarantine
    from aggregator.store.database import Store
    from noisewatch.cli.opening import settings_of

    with Store(settings_of(data, config)[0]) as store:
        shown = ("station", "state", "first", "last", "spool_records", "alarms")
        print_rows(network.status(store), network.COLUMNS, output, table_columns=shown)
        if rejected := quarantine.rejected(store):
            received_ms, topic, reason = rejected[-1]
            warn(
                f"{quarantine.counters(store)['messages_rejected']} messages were set aside, the"
                f" last at {to_text(received_ms)} on {topic!r}: {reason}"
            )


def alerts(
    cleared: Annotated[bool, typer.Option("--cleared", help="Also those that are over.")] = False,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """The alerts that are raised."""
    from aggregator.outputs.alerts import ledger
    from aggregator.store.database import Store
    from noisewatch.cli.opening import settings_of

    with Store(settings_of(data, config)[0]) as store:
        print_rows(ledger.listing(store, cleared_too=cleared), ledger.COLUMNS, output)


def log(
    station: StationOption,
    kind: Annotated[
        list[str] | None, typer.Option(help="Only these, such as gap or calibration. Repeatable.")
    ] = None,
    first: FromOption = None,
    last: ToOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """A station's gaps, calibrations and notices, and the decisions made about its data."""
    from aggregator.store import log as entries
    from aggregator.store.stations import site_calendar
    from noisewatch.cli.opening import open_station

    with open_station(data, config, station) as (store, found):
        start_ms, end_ms = site_calendar(found).parse_range(first, last)
        chosen = entries.read(store, found.key, kind or (), start_ms or 0, end_ms or LATEST_MS)
    rows = [
        vars(entry)
        | {name: to_datetime(getattr(entry, f"{name}_ms"), found.zone) for name in _TIMES}
        | {
            "details": ", ".join(
                f"{k}={v}" for k, v in entry.details.items() if v != "" and not isinstance(v, list)
            )
        }
        for entry in sorted(chosen, key=lambda entry: entry.start_ms)
    ]
    shown = ("id", "kind", "start", "end", "author", "reason", "details")
    print_rows(rows, (*shown, "recorded"), output, table_columns=shown)


_TIMES = ("start", "end", "recorded")
