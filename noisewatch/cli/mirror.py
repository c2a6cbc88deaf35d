"""`noisewatch mirror`"""

from typing import Annotated

import typer

from noisecore.errors import InputError, NoisewatchError
from noisewatch.cli.options import ConfigOption, DataOption
from noisewatch.cli.output import say


def mirror(
    config: ConfigOption,
    data: DataOption = None,
    refill: Annotated[bool, typer.Option("--refill", help="Copy everything again.")] = False,
) -> None:
    """Copy what is waiting to InfluxDB. A running aggregator does this by itself."""
    from noisewatch.cli.asking import open_network

    with open_network(data, config) as network:
        if network.settings.influxdb is None:
            raise InputError(f"{config} has no table [influxdb]; add one with url and database")
        done = network.mirror(refill=refill)
    say(f"Sent {done.server.lines_sent:,} points to {network.settings.influxdb.database}.")
    if done.server.refusals or done.unreadable:
        raise NoisewatchError("some points were left out; mend the cause above, then use --refill")
