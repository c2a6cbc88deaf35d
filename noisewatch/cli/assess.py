"""`noisewatch assess`, `comply`, `limits` and `differential`"""

from collections.abc import Iterator
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aggregator.model.calendar import Calendar
from aggregator.model.schemes import REFERENCE
from noisecore.errors import InputError
from noisecore.times import to_datetime
from noisewatch.cli.options import (
    CoverageOption,
    DataOption,
    FromOption,
    SiteConfigOption,
    StationOption,
    ToOption,
    finite,
)
from noisewatch.cli.output import Format, FormatOption, print_rows, say, warn

if TYPE_CHECKING:
    from aggregator.results.assessment.assess import Assessment

Evidence = StrEnum("Evidence", ["tones", "impulses"])
Windows = StrEnum("Windows", ["open", "closed"])
_SHOWN = (
    *("start", "period", "LAeq", "KI", "KT", "KB", "LV", "impulses", "tones_hz", "limit", "U"),
    *("verdict", "coverage", "weather"),
)
_EVIDENCE_COLUMNS = {
    "impulses": ("time", "period", "LAFmax", "LAImax", "LASmax", "width_s"),
    "tones": (
        *("start", "period", "band_hz", "suspected", "present_s", "penalised_s", "window"),
        *("level_db", "prominence_db", "phon", "highest_other_phon"),
    ),
}


def assess(
    station: StationOption,
    first: FromOption = None,
    last: ToOption = None,
    limit: Annotated[
        str | None, typer.Option(help="Such as class-III; see `limits`. Default: the site's.")
    ] = None,
    infrastructure: Annotated[
        bool | None, typer.Option(help="Transport noise, which takes no K. Default: the site's.")
    ] = None,
    contours: Annotated[int | None, typer.Option(help="ISO 226 of 1987, 2003 or 2023.")] = None,
    window_min: Annotated[
        int | None, typer.Option(help="Minutes in which to look for tones.")
    ] = None,
    present_min: Annotated[
        float | None,
        typer.Option(min=0, callback=finite, help="Correct for a noise present this long by day."),
    ] = None,
    evidence: Annotated[Evidence | None, typer.Option(help="List these instead.")] = None,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Each day and night: LAeq, the penalties KI, KT and KB, LV, and a verdict."""
    from aggregator.results.assessment import assess as judging
    from noisewatch.cli.opening import caution, open_range

    with open_range(data, config, station, first, last, REFERENCE) as (store, found, span_ms):
        rules = {"contours": contours, "tone_window_min": window_min}
        found = found.at(found.site.changed({"infrastructure": infrastructure, "rating": rules}))
        chosen = judging.period_limit(found.site, limit)
        present_s = None if present_min is None else 60 * present_min
        query = judging.AssessQuery(*span_ms, found.site.minimum(min_coverage), chosen, present_s)
        results = list(judging.assess(store, found, query))
        caution(store, found, span_ms)
    if evidence:
        rows = (row for result in results for row in _evidence(result, evidence))
        print_rows(rows, _EVIDENCE_COLUMNS[evidence], output)
        return
    print_rows([result.row for result in results], judging.COLUMNS, output, table_columns=_SHOWN)
    if output is Format.TABLE:
        for note in dict.fromkeys(n for r in results for n in r.row["note"].split("; ") if n):
            say(f"Note: {note}.")
        for name in dict.fromkeys(t.name for r in results for t in r.tones.tones if t.suspected):
            warn(f"a tone is suspected on the border of the bands {name} Hz; see --evidence tones")


def _evidence(result: "Assessment", what: str) -> Iterator[dict[str, Any]]:
    about = {name: result.row[name] for name in ("start", "period")}
    zone = about["start"].tzinfo
    if what == "tones":
        for tone in result.tones.tones:
            yield (
                about
                | vars(tone)
                | {"band_hz": tone.name, "window": to_datetime(tone.window_ms, zone)}
            )
    else:
        for time_ms, *values in result.impulses.tolist():
            measured = dict(zip(_EVIDENCE_COLUMNS["impulses"][2:], values, strict=True))
            yield about | measured | {"time": to_datetime(time_ms, zone)}


def comply(
    station: StationOption,
    limit: Annotated[
        list[str] | None, typer.Option(help="Repeatable. Default: the site's.")
    ] = None,
    first: FromOption = None,
    last: ToOption = None,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Verdicts on every limit, each by its own method: period, week, hour, Lden or LVA."""
    from aggregator.results.assessment.compliance import COLUMNS, Judge
    from noisewatch.cli.opening import caution, open_range

    with open_range(data, config, station, first, last, REFERENCE) as (store, found, span_ms):
        chosen = [found.site.limit(name) for name in limit] if limit else found.site.applied_limits
        if not chosen:
            raise InputError(f"{station} has no limits; give --limit, or set `limits` under [site]")
        # A strip's limit bears on those of the zoning.
        found = found.at(found.site.changed({"limits": [*found.site.limits, *(limit or ())]}))
        judge = Judge(store, found, *span_ms, found.site.minimum(min_coverage))
        print_rows((row for each in chosen for row in judge.verdicts(each)), COLUMNS, output)
        caution(store, found, span_ms)


def limits(output: FormatOption = Format.TABLE) -> None:
    """The limits that noisewatch knows, with their sources."""
    from aggregator.model.limits import LIMITS

    columns = ("name", "basis", "source", "day_db", "night_db", "origin", "checked")
    print_rows(map(vars, LIMITS.values()), columns, output)


def differential(
    station: StationOption,
    ambient: Annotated[tuple[str, str], typer.Option(metavar="FROM TO", help="The source is on.")],
    residual: Annotated[tuple[str, str], typer.Option(metavar="FROM TO", help="It is off.")],
    windows: Windows = Windows.open,
    min_coverage: CoverageOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """The differential test between two intervals measured inside a dwelling."""
    from aggregator.results.assessment import differential as test
    from noisewatch.cli.opening import open_station

    with open_station(data, config, station) as (store, found), store.reading():
        calendar = Calendar(found.zone, REFERENCE)
        spans_ms = calendar.parse_span(*ambient), calendar.parse_span(*residual)
        row = test.differential(store, found, *spans_ms, windows, found.site.minimum(min_coverage))
    print_rows([row], test.COLUMNS, output)
