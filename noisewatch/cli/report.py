"""`noisewatch report`"""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from noisecore.errors import InputError
from noisewatch.cli.options import DataOption, SiteConfigOption
from noisewatch.cli.output import say

Language = StrEnum("Language", ["en", "it"])


def report(
    station: Annotated[list[str], typer.Option(help="The station's id. Repeat it for several.")],
    out: Annotated[Path, typer.Option(help="A name ending in .pdf, .xlsx or .json.")],
    year: Annotated[int | None, typer.Option(min=1971, max=2098)] = None,
    first: Annotated[str | None, typer.Option("--from", help="The first day, YYYY-MM-DD.")] = None,
    last: Annotated[str | None, typer.Option("--to", help="The last day, included.")] = None,
    language: Annotated[Language, typer.Option(case_sensitive=False)] = Language.en,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Write the report of a year, or of any run of days."""
    from aggregator.outputs.report.writing import write_report
    from aggregator.store.database import Store
    from noisewatch.cli.opening import open_station, settings_of

    if year and not (first or last):
        days = date(year, 1, 1), date(year, 12, 31)
    elif first and last and not year:
        days = _day(first, "--from"), _day(last, "--to")
    else:
        raise InputError("give either --year, or both --from and --to")
    found = []
    for name in dict.fromkeys(station):
        with open_station(data, config, name) as (_, own):
            found.append(own)
    with Store(settings_of(data, config)[0]) as store:
        write_report(store, found, *days, out, str(language))
    say(f"Wrote {out}.")


def _day(text: str, option: str) -> date:
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"{option}: a report covers whole days; give one as YYYY-MM-DD") from None
    if not 1970 < day.year < 2099:
        raise InputError(f"{option}: {text} is outside the years 1971 to 2098")
    return day
