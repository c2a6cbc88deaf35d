"""`noisewatch fleet list`, `check`, `set`, `upgrade`, and what goes with them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from noisecore.errors import InputError
from noisewatch.cli.options import AuthorOption, DataOption, SiteConfigOption
from noisewatch.cli.output import Format, FormatOption, print_rows, say

if TYPE_CHECKING:
    from aggregator.api import Table
    from aggregator.api.fleet import Fleet
    from aggregator.model.rows.fleet import CommandRow

app = typer.Typer()

Id = Annotated[str, typer.Argument(metavar="ID", help="The station's id.")]
Ids = Annotated[
    list[str] | None, typer.Argument(metavar="[ID]...", help="Ids or patterns. Default: all.")
]
Reason = Annotated[str, typer.Option(help="Why, for the log.")]
Wait = Annotated[
    int | None,
    typer.Option(
        min=0,
        metavar="SECONDS",
        help="How long to wait for the outcome; the command stays queued after that."
        " Default: until it is likely to be there, unless the station is offline.",
    ),
]
Patience = Annotated[
    int,
    typer.Option(
        min=5,
        max=86400,
        metavar="SECONDS",
        help="With no receipt by then, it goes back.",
    ),
]

_SHOWN = ("station", "command", "state", "detail")
# A station that is online answers well within this, unless the aggregator is not running.
_FIRST_ANSWER_S = 10


@app.command("list")
def list_stations(
    stations: Ids = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Each station's version, health, settings from afar and last command."""
    from noisewatch.cli.asking import open_fleet, show

    shown = ("station", "state", "version", "heard", "alarms", "settings", "last_command")
    with open_fleet(data, config) as network:
        show(network.fleet.stations(*stations or ()), output, shown=shown)


@app.command()
def check(
    station: Id,
    meter: Annotated[bool, typer.Option(help="Run the class 1 signals too.")] = False,
    last: Annotated[bool, typer.Option("--last", help="Only show the last check.")] = False,
    wait: Wait = None,
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Run `station check` from afar, and bring the recent log. Status 1 unless it passes."""
    from noisewatch.cli.asking import just_one, open_fleet, show

    with open_fleet(data, config) as network:
        fleet, station = network.fleet, just_one([station])
        if not last:
            given = fleet.check(station, meter=meter, author=author)
            [row] = _await(fleet, given, wait, 900 if meter else 90)
            if row.state != "done":
                later = f"`noisewatch fleet check {station} --last` shows it once it is made"
                raise InputError(f"the check is {row.state} ({row.detail}); {later}")
        if not (checked := fleet.last_check(station)):
            raise InputError(f"{station} has not been checked; leave out --last")
    say(f"The log of {station} up to {checked.time:%Y-%m-%d %H:%M:%S}:\n{checked.log}\n")
    show(checked.findings, output, shown=("check", "status", "detail"))
    for finding in checked.findings:
        if finding.remedy:
            say(f"{finding.check}: {finding.remedy}.")
    if any(finding.status == "FAILED" for finding in checked.findings):
        raise typer.Exit(1)


# Without this, a negative value would be taken for an option.
@app.command("set", context_settings={"ignore_unknown_options": True})
def set_settings(
    station: Annotated[str, typer.Argument(metavar="ID", help="An id, or a pattern.")],
    settings: Annotated[
        list[str],
        typer.Argument(
            metavar="KEY=VALUE...",
            help="batch_s, live_topic, spool_cap_mb, keep_confirmed_days, device, rate_hz, channel,"
            " full_scale_db or under_range_db. The value `default` is the station's own.",
        ),
    ],
    patience: Patience = 300,
    wait: Wait = None,
    reason: Reason = "",
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Change settings. The station takes them back if it then cannot measure or connect."""
    from noisewatch.cli.asking import open_fleet

    with open_fleet(data, config) as network:
        given = network.fleet.set(
            station, _pairs(settings), patience_s=patience, reason=reason, author=author
        )
        _tell(_await(network.fleet, given, wait, 60), output)


@app.command()
def upgrade(
    release: Annotated[Path, typer.Argument(help="A file from `fleet sign`.")],
    stations: Ids = None,
    trial: Annotated[
        int, typer.Option(min=1, max=86400, metavar="SECONDS", help="How long it must measure.")
    ] = 60,
    patience: Patience = 300,
    wait: Wait = None,
    reason: Reason = "",
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Install a signed release on one station and, once it has a receipt, on the others."""
    from noisewatch.cli.asking import open_fleet

    with open_fleet(data, config) as network:
        given = network.fleet.upgrade(
            release,
            *stations or (),
            trial_s=trial,
            patience_s=patience,
            reason=reason,
            author=author,
        )
        _tell(_await(network.fleet, given, wait, 2 * trial + patience + 120), output)


@app.command("commands")
def list_commands(
    stations: Ids = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """The commands that were given, with their authors and outcomes."""
    from noisewatch.cli.asking import open_fleet, show

    with open_fleet(data, config) as network:
        shown = ("station", "given", "author", *_SHOWN[1:])
        show(network.fleet.commands(*stations or ()), output, shown=shown)


@app.command()
def cancel(
    station: Id,
    reason: Reason = "",
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Withdraw the commands that wait for a station."""
    from noisewatch.cli.asking import open_fleet, show

    with open_fleet(data, config) as network:
        show(network.fleet.cancel(station, reason=reason, author=author), output, shown=_SHOWN)


@app.command("release-key")
def release_key(
    file: Annotated[Path, typer.Argument(help="For the private key.")] = Path("release.key"),
) -> None:
    """Make the key that signs releases, on any machine. Prints the public key's file."""
    from noisecore.release import PUBLIC_KEY_NAME
    from noisewatch.releasing import make_key

    public = make_key(file)
    print(public)
    say(
        f"Keep {file} safe, and off the server. Before stations join, copy {public} into the"
        f" server's fleet.authority_dir as {PUBLIC_KEY_NAME}."
    )


@app.command()
def sign(
    wheels: Annotated[
        list[Path], typer.Argument(help="That of noisewatch, and those that stations lack.")
    ],
    key: Annotated[Path, typer.Option(help="The private release key.")],
    to: Annotated[Path | None, typer.Option(help="Default: noisewatch-VERSION.release.")] = None,
) -> None:
    """Make a signed release of wheels, on any machine. Prints its file."""
    from noisewatch import releasing

    print(releasing.sign(wheels, key, to))


def _pairs(words: list[str]) -> dict[str, str]:
    pairs, rest = {}, iter(words)
    for word in rest:
        key, is_joined, joined = word.partition("=")
        if key.startswith("-"):
            raise InputError(f"there is no option {key[:80]}; see `noisewatch fleet set -h`")
        if (value := joined if is_joined else next(rest, None)) is None:
            raise InputError(f"{key[:80]} has no value; write KEY=VALUE")
        if key in pairs:
            raise InputError(f"{key[:80]} is given twice; give it once")
        pairs[key] = value
    return pairs


def _await(
    fleet: "Fleet", given: "Table[CommandRow]", wait_s: int | None, usual_s: int
) -> "Table[CommandRow]":
    if wait_s is not None:
        return fleet.wait(given, wait_s)
    if all(row.state != "online" for row in fleet.stations(*(row.station for row in given))):
        return given
    say("Queued. Waiting for the outcome; Ctrl-C ends only the waiting.")
    rows = fleet.wait(given, _FIRST_ANSWER_S)
    if all(row.state == "waiting" for row in rows):
        return rows
    online = {row.station for row in fleet.stations() if row.state == "online"}
    fleet.wait([row for row in rows if row.station in online or row.state != "waiting"], usual_s)
    return fleet.wait(given, 0)


def _tell(rows: "Table[CommandRow]", output: Format) -> None:
    print_rows(rows, rows.columns, output, table_columns=_SHOWN)
    states = {row.state for row in rows}
    if states & {"waiting", "working"}:
        say("It stays queued; `noisewatch fleet commands` shows the outcome.")
    if states - {"waiting", "working", "done"}:
        raise typer.Exit(1)
