"""`noisewatch fleet add` and `fleet revoke`"""

from typing import Annotated

import typer

from noisewatch.cli.options import AuthorOption, DataOption, SiteConfigOption
from noisewatch.cli.output import say, warn

Id = Annotated[str, typer.Argument(metavar="ID", help="The station's id.")]


def add(
    station: Id,
    valid_min: Annotated[float, typer.Option(help="For how many minutes the code works.")] = 60,
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Print the code with which a new station, or a new card for an old one, joins."""
    from noisewatch.cli.asking import open_fleet

    with open_fleet(data, config) as network:
        code = network.invite(station, valid_min=valid_min, author=author)
        is_known = station in network.stations().ids
    print(code)
    say(f"It works once, within {valid_min:g} min. There, run `sudo noisewatch station join CODE`.")
    if is_known:
        say(f"{station} exists. Its history stays; its card is shut out when another joins.")


def revoke(
    station: Id,
    reason: Annotated[str, typer.Option(help="Why, for the log.")] = "",
    undo: Annotated[
        bool, typer.Option("--undo", help="Let it in by password again. A key stays revoked.")
    ] = False,
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Shut a station out at once. Its data stays, and `fleet add` admits another card."""
    from noisewatch.cli.asking import open_fleet

    with open_fleet(data, config) as network:
        if undo:
            network.lift_revocation(station, reason=reason, author=author)
            say(f"{station} may use a password again. In place of a key, it needs `fleet add`.")
            return
        is_at_broker = network.revoke(station, reason=reason, author=author)
    say(f"Revoked {station}. Its data stays; `fleet retire` ends its alerts.")
    if not is_at_broker:
        warn(
            "the aggregator takes nothing more under this id, but noisewatch does not manage this"
            " broker, which still lets the station in. Remove its password or revoke its"
            " certificate there before the id is used again, or it will be heard again too"
        )
