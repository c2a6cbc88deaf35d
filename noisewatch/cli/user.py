"""`noisewatch user`"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from noisewatch.cli.options import DataOption, SiteConfigOption
from noisewatch.cli.output import Format, FormatOption, say

if TYPE_CHECKING:
    from aggregator.api.accounts import Accounts

app = typer.Typer(no_args_is_help=True, help="Keep the accounts of the web page.")
Name = Annotated[str, typer.Argument(metavar="NAME", help="The account's name.")]
Role = Literal["viewer", "operator", "administrator"]


@app.command("list")
def list_accounts(
    data: DataOption = None, config: SiteConfigOption = None, output: FormatOption = Format.TABLE
) -> None:
    """Each account with its role."""
    from noisewatch.cli.asking import show

    with _accounts(data, config) as accounts:
        show(accounts.list(), output)


@app.command()
def add(
    name: Name,
    role: Annotated[Role, typer.Option(help="A viewer reads, and an operator decides too.")],
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Make an account. The password is asked for, or read from standard input."""
    with _accounts(data, config) as accounts:
        accounts.add(name, role, _password())
    say(f"Added the {role} {name}.")


@app.command()
def password(name: Name, data: DataOption = None, config: SiteConfigOption = None) -> None:
    """Give an account a new password, which ends its logins."""
    with _accounts(data, config) as accounts:
        accounts.change(name, password=_password())
    say(f"{name} has a new password.")


@app.command()
def role(
    name: Name,
    role: Annotated[Role, typer.Argument(help="The new role.")],
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Give an account another role. It holds at once."""
    with _accounts(data, config) as accounts:
        accounts.change(name, role=role)
    say(f"{name} now has the role {role}.")


@app.command()
def remove(name: Name, data: DataOption = None, config: SiteConfigOption = None) -> None:
    """Remove an account. What it decided stays in the log."""
    with _accounts(data, config) as accounts:
        accounts.remove(name, last_too=True)
        say(f"Removed {name}.")
        if not accounts.roles():
            say("No account is left. Without a token, the page is open to all on this machine.")


@contextmanager
def _accounts(data: Path | None, config: Path | None) -> Iterator["Accounts"]:
    from noisewatch.cli.asking import open_fleet

    with open_fleet(data, config) as network:
        yield network.accounts


def _password() -> str:
    """Never an argument, which other users and the shell's history would see."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
