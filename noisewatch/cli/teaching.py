"""`noisewatch review`, `groups`, `sample`, `label` and `learn`"""

from typing import Annotated

import typer

from noisecore.errors import InputError
from noisewatch.cli.options import (
    AuthorOption,
    DataOption,
    FromOption,
    SiteConfigOption,
    StationOption,
    ToOption,
)
from noisewatch.cli.output import Format, FormatOption, say

_EVENT = ("id", "peak_time", "duration_s", "LAE", "LAFmax")


def review(
    station: StationOption,
    first: FromOption = None,
    last: ToOption = None,
    most: Annotated[int, typer.Option(help="How many to list.")] = 20,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """The events whose label would move a source's level or a verdict most."""
    from noisewatch.cli.asking import open_station, show

    with open_station(data, config, station) as found:
        shown = (*_EVENT, "source", "doubt", "moves", "moves_db", "verdict_open")
        show(found.review(first, last, most=most), output, shown=shown)


def groups(
    station: StationOption,
    first: FromOption = None,
    last: ToOption = None,
    members: Annotated[
        str | None, typer.Option(metavar="ID", help="List this group, the most typical first.")
    ] = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Events by likeness. Check a group's typical and least typical ones, then label it whole."""
    from noisewatch.cli.asking import open_station, show

    with open_station(data, config, station) as found:
        if members:
            show(found.group(members), output, shown=(*_EVENT, "source", "flags"))
        else:
            show(found.groups(first, last), output)


def sample(
    station: StationOption,
    draw: Annotated[bool, typer.Option("--draw", help="Draw a new one first.")] = False,
    size: Annotated[
        int | None, typer.Option(help="With --draw: of each source, up to so many (30).")
    ] = None,
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Random events that test the site's model and never teach it. Label them in this order."""
    from noisewatch.cli.asking import open_station, show

    if size is not None and not draw:
        raise InputError("--size is that of a new sample: add --draw")
    with open_station(data, config, station) as found:
        if draw:
            found.draw_sample(size, author=author)
        if not len(rows := found.sample()):
            say("No sample is kept apart yet; --draw takes one from the unlabelled events.")
        # Without the source, which would sway the answer.
        show(rows, output, shown=(*_EVENT, "flags"))


def label(
    station: StationOption,
    event: Annotated[
        list[str] | None, typer.Option("--event", "--id", help="Its id. Repeatable.")
    ] = None,
    source: Annotated[
        str | None,
        typer.Option(
            help="train, aircraft, road, other, unknown, or a name of your own such as tram;"
            " none takes a label back."
        ),
    ] = None,
    high_energy: Annotated[
        bool, typer.Option("--high-energy", help="It is a blast, a sonic boom or the like.")
    ] = False,
    reason: Annotated[str, typer.Option(help="How you know.")] = "",
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    group: Annotated[
        str | None, typer.Option(metavar="ID", help="A whole group, from `groups`.")
    ] = None,
    undo: Annotated[
        int | None, typer.Option(metavar="NUMBER", help="Take a group's label back.")
    ] = None,
) -> None:
    """Say what an event or a group was. A label always wins, and survives a rebuild."""
    from noisewatch.cli.asking import open_station

    is_undo = undo is not None
    if bool(event) + bool(group) + is_undo != 1 or (source is None) != is_undo:
        raise InputError("give --source with either --event or --group, or give --undo alone")
    if high_energy and not event:
        raise InputError("--high-energy is said of single events: give --event")
    with open_station(data, config, station) as found:
        known = found.own_classes()
        if undo is not None:
            found.undo_group_label(undo, reason=reason, author=author)
            say(f"Group label {undo} is taken back.")
        elif group:
            number = found.label_group(group, source or "", reason=reason, author=author)
            typer.echo(number)
            say(f"Labelled the group; `label --undo {number}` takes that back.")
        elif event and source is not None:
            found.label(event, source, high_energy=high_energy, reason=reason, author=author)
            say(f"Labelled {', '.join(event)} as {source.lower()}.")
        for name in set(found.own_classes()) - set(known):
            say(f"{name!r} is a new class of your own. Its sound belongs to the residual.")


def learn(
    station: StationOption,
    forget: Annotated[bool, typer.Option("--forget", help="Stop using the site's model.")] = False,
    author: AuthorOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Fit the site's own model to its labels and matches. Four labels of a source will do."""
    from noisewatch.cli.asking import open_station, show

    with open_station(data, config, station) as found:
        if forget:
            found.forget(author=author)
            say("The site's model is withdrawn.")
        else:
            shown = ("adopted", "f1_before", "f1_after", "days", "train", "aircraft", "road")
            rows = found.learn(author=author)
            show(rows, output, shown=(*shown, "other", "verdict"))
            if rows[0].note:
                say(f"The model: {rows[0].note}.")
