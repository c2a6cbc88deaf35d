"""`noisewatch mirror`"""

from typing import Annotated

import typer

from noisecore.errors import InputError, NoisewatchError
from noisewatch.cli.options import ConfigOption, DataOption
from noisewatch.cli.output import say
from noisewatch.cli.progress import progress_line


def mirror(
    config: ConfigOption,
    data: DataOption = None,
    refill: Annotated[bool, typer.Option("--refill", help="Copy everything again.")] = False,
) -> None:
    """Copy what is waiting to InfluxDB. A running aggregator does this by itself."""
    from aggregator.outputs.mirror.service import catch_up
    from aggregator.store import stations
    from aggregator.store.database import Store
    from noisewatch.cli.opening import refresh, settings_of

    data_dir, settings = settings_of(data, config)
    if settings.influxdb is None:
        raise InputError(f"{config} has no table [influxdb]; add one with url and database")
    with Store(data_dir) as store:
        for station in stations.every(store):
            refresh(store, station)
        with progress_line("Copying") as progress:
            done = catch_up(store, settings.influxdb, refill=refill, on_progress=progress)
    say(f"Sent {done.server.lines_sent:,} points to {settings.influxdb.database}.")
    if done.server.refusals or done.unreadable:
        raise NoisewatchError("some points were left out; mend the cause above, then use --refill")
