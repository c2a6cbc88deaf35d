"""`noisewatch aggregator`"""

import typer

from noisewatch.cli.daemon import start_daemon
from noisewatch.cli.options import ConfigOption

app = typer.Typer(no_args_is_help=True, help="The central service.")


@app.command()
def run(config: ConfigOption) -> None:
    """Receive the stations' records, store them, and keep the indicators current."""
    from aggregator.daemon import service
    from aggregator.model.config import AggregatorConfig
    from noisecore.config import load

    service.run(load(config, AggregatorConfig), start_daemon())
