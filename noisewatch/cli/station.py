"""`noisewatch station`"""

from pathlib import Path
from typing import Annotated

import typer

from noisewatch.cli.daemon import start_daemon
from noisewatch.cli.options import ConfigOption
from noisewatch.cli.output import Format, FormatOption, print_rows, say

app = typer.Typer(no_args_is_help=True, help="The measuring station.")

OptionalConfig = Annotated[Path | None, typer.Option("--config", help="The configuration file.")]


@app.command()
def run(config: ConfigOption) -> None:
    """Measure and publish. A replayed file ends the run once all of it has a receipt."""
    from noisecore.config import load
    from station import service
    from station.config import StationConfig

    settings = load(config, StationConfig)
    if not service.run(settings, start_daemon()) and settings.audio.file:
        say("Stopped before the whole file had a receipt; the rest stays in the spool.")
        raise typer.Exit(1)


@app.command()
def check(config: OptionalConfig = None, output: FormatOption = Format.TABLE) -> None:
    """Run the class 1 test signals through the meter, and print the margins."""
    from station.conformance.bench import Bench
    from station.conformance.suite import run_all, tightest

    rows = [vars(r) | {"margin": r.margin} for r in tightest(run_all(Bench(48000)))]
    print_rows(rows, ("test", "case", "value", "lowest", "highest", "margin"), output)
