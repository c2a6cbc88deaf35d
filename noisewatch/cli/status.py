"""`noisewatch status` and `noisewatch log`"""

from typing import Annotated

import typer

from noisewatch.cli.options import (
    AnyStationsOption,
    DataOption,
    FromOption,
    SiteConfigOption,
    StationsOption,
    ToOption,
)
from noisewatch.cli.output import Format, FormatOption


def status(
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
    station: AnyStationsOption = None,
) -> None:
    """Each station's state, span of data, health and alarms."""
    from noisewatch.cli.asking import open_network, show

    with open_network(data, config) as network:
        shown = ("station", "state", "first", "last", "spool_records", "alarms")
        show(network.status(*station or ()), output, shown=shown)


def overview(
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
    station: AnyStationsOption = None,
) -> None:
    """Each site's Lden, Lnight and verdict over its last year of data."""
    from noisewatch.cli.asking import open_network, show

    with open_network(data, config) as network:
        shown = ("station", "name", "Lden", "Lnight", "coverage", "verdict", "cautions")
        show(network.overview(*station or ()), output, shown=shown)


def alerts(
    cleared: Annotated[bool, typer.Option("--cleared", help="Also those that are over.")] = False,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
    station: AnyStationsOption = None,
) -> None:
    """The alerts that are raised."""
    from noisewatch.cli.asking import open_network, show

    with open_network(data, config) as network:
        show(network.alerts(*station or (), cleared=cleared), output)


def log(
    station: StationsOption,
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
    from noisewatch.cli.asking import open_stations, show

    with open_stations(data, config, station) as found:
        shown = ("id", "kind", "start", "end", "author", "reason", "details")
        show(found.log(first, last, kind=kind), output, station, shown)
