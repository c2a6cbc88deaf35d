"""`noisewatch demo`"""

from pathlib import Path
from typing import Annotated

import typer


def demo(
    data: Annotated[Path, typer.Option(help="Where to keep its data.")] = Path("noisewatch-demo"),
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to serve on.")] = 8080,
    finish: Annotated[
        bool, typer.Option("--exit", help="Finish after printing the results.")
    ] = False,
    days: Annotated[int, typer.Option(min=1, max=400, help="Days of history.")] = 14,
) -> None:
    """Run the whole job on a simulated network. It needs no server, microphone or config."""
    from noisewatch.demo.run import run

    run(data, days, None if finish else port)
