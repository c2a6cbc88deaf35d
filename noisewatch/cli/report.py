"""`noisewatch report`"""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from noisecore.errors import InputError
from noisewatch.cli.options import DataOption, SiteConfigOption, StationsOption
from noisewatch.cli.output import say

Language = StrEnum("Language", ["en", "it"])


def report(
    station: StationsOption,
    out: Annotated[Path, typer.Option(help="A name ending in .pdf, .xlsx or .json.")],
    year: Annotated[int | None, typer.Option(min=1971, max=2098)] = None,
    first: Annotated[str | None, typer.Option("--from", help="The first day or month.")] = None,
    last: Annotated[str | None, typer.Option("--to", help="The last, included.")] = None,
    language: Annotated[Language, typer.Option(case_sensitive=False)] = Language.en,
    data: DataOption = None,
    config: SiteConfigOption = None,
    month: Annotated[str | None, typer.Option(metavar="YYYY-MM")] = None,
    number: Annotated[
        str | None, typer.Option(help="The report's number, printed on every page.")
    ] = None,
) -> None:
    """Write the report of a year, a month or any run of days."""
    from noisewatch.cli.asking import open_network

    given = [own for own in ((year, year), (month, month), (first, last)) if any(own)]
    if len(given) != 1 or not (given[0][0] and given[0][1]):
        raise InputError("give either --year, or --month, or both --from and --to")
    if month and not re.fullmatch(r"\d{4}-(0?[1-9]|1[0-2])", month.strip()):
        raise InputError(f"--month {month}: write it with its year, as 2025-06")
    with open_network(data, config) as network:
        network.report(
            station, out, given[0][0], given[0][1], language=str(language), number=number
        )
    say(f"Wrote {out}.")
