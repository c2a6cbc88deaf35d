"""`noisewatch fleet`"""

from typing import Annotated

import typer

from noisewatch.cli import admitting, fleet_commands
from noisewatch.cli.options import AuthorOption, DataOption, SiteConfigOption
from noisewatch.cli.output import say

app = typer.Typer(no_args_is_help=True, help="Look after the network's stations.")
app.command()(admitting.add)
app.command()(admitting.revoke)
app.add_typer(fleet_commands.app)


@app.command()
def retire(
    station: Annotated[str, typer.Argument(metavar="ID", help="The station's id.")],
    reason: Annotated[str, typer.Option(help="Why, for the log.")] = "",
    undo: Annotated[bool, typer.Option("--undo", help="Put it back in service.")] = False,
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Stop expecting a station. Its data stays, and its alerts end."""
    from noisewatch.cli.asking import open_fleet

    with open_fleet(data, config) as network:
        own = network.station(station)
        (own.reinstate if undo else own.retire)(reason=reason, author=author)
    say(f"{station} is back in service." if undo else f"Retired {station}. Its data stays.")
