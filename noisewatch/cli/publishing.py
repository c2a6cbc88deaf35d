"""`noisewatch publish`"""

from typing import Annotated

import typer

from noisewatch.cli.options import AuthorOption, DataOption, SiteConfigOption, StationOption
from noisewatch.cli.output import say


def publish(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A stored report, as 2025-06.pdf.")],
    station: StationOption,
    undo: Annotated[bool, typer.Option("--undo", help="Take it from the public again.")] = False,
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Show a stored report to the public, whole, where its site is public."""
    from noisewatch.cli.asking import open_station

    with open_station(data, config, station) as own:
        own.publish_report(name, public=not undo, author=author)
    shown = "is shown while its site has public = true, with any names and notes that it holds"
    say(f"{name} {'is not public' if undo else shown}.")
