"""Every figure of a station's report, as tables. They come from the same code as the commands'."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np

from aggregator.deriving.validity import calibration
from aggregator.formulas.uncertainty import Verdict
from aggregator.model.calendar import By
from aggregator.model.limits import Basis, Limit
from aggregator.model.measured_error import MeasuredError
from aggregator.model.rows.base import Row
from aggregator.model.rows.figures import LimitTallyRow, SummaryRow
from aggregator.model.rows.levels import LevelsRow
from aggregator.model.rows.upkeep import CheckRow, LogRow
from aggregator.model.rows.verdicts import PeriodRow, VerdictRow
from aggregator.results.assessment import annual
from aggregator.results.assessment.assess import Assessment
from aggregator.results.assessment.compliance import Judge
from aggregator.results.assessment.rating_levels import annoyance_rows, rating_levels
from aggregator.results.assessment.tally import tally
from aggregator.results.figures import evidence, patterns, sources
from aggregator.results.figures.tables import Figures, days_span_ms
from aggregator.results.figures.timeline import add_timeline
from aggregator.results.indicators.levels import LevelsQuery, levels
from aggregator.results.records import log_rows, mask_rows
from aggregator.results.site_history import changes_within
from aggregator.store import log, site_changes
from aggregator.store.database import Store
from aggregator.store.stations import Station, site_calendar
from noisecore.errors import InputError
from noisecore.times import to_ms

__all__ = [
    "MOST_DAYS",
    "Figures",
    "Row",
    "add_site_history",
    "enclosing_checks",
    "gather",
    "year_before",
]

MOST_DAYS = 732


def gather(store: Store, station: Station, first: date, last: date) -> Figures:
    """Of whole local days, both included. Call it within `store.reading()`."""
    if not 0 <= (last - first).days < MOST_DAYS:
        raise InputError(f"a report covers 1 to {MOST_DAYS} days; check --from and --to")
    with store.keeping():
        return _gathered(store, station, first, last)


def _gathered(store: Store, station: Station, first: date, last: date) -> Figures:
    site, span_ms = station.site, days_span_ms(station, first, last)
    # The summary is made last, and is the first sheet.
    figures = Figures(station, first, last, span_ms, {"summary": []})
    [total], figures.months, figures.days = (
        levels(store, station, LevelsQuery(by, *span_ms)) for by in (By.TOTAL, By.MONTH, By.DAY)
    )
    if not total.seconds + total.excluded_s:
        raise InputError(
            f"{station.id} has no data from {first} to {last}; `status` shows what it has"
        )
    judge = by_reference = Judge(store, station, *span_ms, site.min_coverage)
    if figures.reference_span_ms != span_ms:
        by_reference = Judge(store, station, *figures.reference_span_ms, site.min_coverage)
    figures.uncertainty = judge.uncertainties()
    periods = judge.periods(site_calendar(station))
    figures.sources = list(sources.shares(site, *judge.incident(periods)))
    figures.sources_by_month = list(sources.by_month(figures.months, periods))
    assessed = by_reference.assessed(site.period_limit())
    figures.periods = [PeriodRow(**{n: own.row[n] for n in PeriodRow.COLUMNS}) for own in assessed]
    figures.tables["summary"] = [_summary(store, figures, total, assessed)]
    _add_verdicts(by_reference, figures)
    figures.rating = rated = rating_levels(store, station, judge, span_ms, site.min_coverage)
    figures.annoyance = list(annoyance_rows(judge, rated, judge.facades_db()["Lden"]))
    patterns.add_levels(store, figures)
    patterns.add_events(store, figures)
    figures.weather = list(patterns.weather_by_month(store, station, figures.months))
    evidence.add_tones(figures, assessed)
    evidence.add_impulses(store, figures, assessed)
    sources.add_transport(store, figures, by_reference)
    sources.add_marked(store, figures)
    figures.calibration = enclosing_checks(store, figures)
    add_site_history(store, figures)
    figures.masks = list(mask_rows(store, station, *span_ms))
    figures.declarations = _declarations(store, figures)
    for model in log.read(store, station.key, ["model"])[-1:]:
        figures.model_error = MeasuredError.stored(model.details, "all")
        figures.crossed_error = MeasuredError.stored(model.details, "examples")
    add_timeline(store, figures)
    return figures


def add_site_history(store: Store, figures: Figures) -> None:
    station, span_ms = figures.station, figures.span_ms
    figures.places = [own for *_, own in site_changes.history(store, station).stays(*span_ms)]
    if changes := changes_within(store, station, *span_ms):
        figures.site_history = changes


def _summary(
    store: Store, figures: Figures, total: LevelsRow, assessed: Sequence[Assessment]
) -> SummaryRow:
    is_whole = annual.is_whole(total, figures.months, figures.station.site.min_coverage)
    days = (figures.last - figures.first).days + 1
    is_year = days in (365, 366)
    measured = [day.start.date() for day in figures.days if day.seconds + day.excluded_s]
    expanded_db = {row.indicator: row.U for row in figures.uncertainty}
    then, is_comparable = _last_year(store, figures, total, is_whole)
    return SummaryRow(
        **total,
        is_year=is_year,
        is_whole=is_whole,
        is_annual=is_year and is_whole,
        is_biennial=days in (730, 731) and is_whole,
        first_measured=measured[0],
        last_measured=measured[-1],
        U_Lden=expanded_db["Lden"],
        U_Lnight=expanded_db["Lnight"],
        coverage_last_year=then.coverage,
        Lden_change=total.Lden - then.Lden if is_comparable else np.nan,
        Lnight_change=total.Lnight - then.Lnight if is_comparable else np.nan,
        tones_sought=any(own.tones.searched_s for own in assessed),
        impulses_sought=any(own.row.impulses is not None for own in assessed),
    )


def year_before(day: date) -> date:
    return day.replace(year=day.year - 1, day=min(day.day, 28) if day.month == 2 else day.day)


def _last_year(
    store: Store, figures: Figures, now: LevelsRow, is_whole: bool
) -> tuple[LevelsRow, bool]:
    """Its levels, and whether they may be compared: only if both ranges are whole."""
    station, first = figures.station, year_before(figures.first)
    last = year_before(figures.last + timedelta(days=1)) - timedelta(days=1)
    span_ms = days_span_ms(station, first, max(last, first))
    [then] = levels(store, station, LevelsQuery(By.TOTAL, *span_ms))
    if (
        not is_whole
        or not then.seconds
        or {"uncalibrated", "misreading"} & {*then.flags.split(), *now.flags.split()}
    ):
        return then, False
    months = levels(store, station, LevelsQuery(By.MONTH, *span_ms))
    return then, annual.is_whole(then, months, station.site.min_coverage)


def _add_verdicts(judge: Judge, figures: Figures) -> None:
    """They are those of `comply`, untouched."""
    found = {limit: list(judge.verdicts(limit)) for limit in figures.station.site.applied_limits}
    every = [row for rows in found.values() for row in rows]
    figures.verdicts = [row for limit, rows in found.items() for row in _tally(limit, rows)]
    figures.weeks = [row for row in every if row.basis == Basis.WEEK]
    figures.compliance = every


def _tally(limit: Limit, rows: Sequence[VerdictRow]) -> Iterator[LimitTallyRow]:
    for own in tally(rows):
        counts = own.complies, own.exceeds, own.too_close, own.not_enough_data
        by_text: dict[str, Any] = dict(zip(map(str, Verdict), counts, strict=True))
        yield LimitTallyRow(
            limit_name=limit.name,
            origin=limit.origin,
            checked=limit.checked,
            basis=str(limit.basis),
            source=str(limit.source),
            **{name: own[name] for name in ("indicator", "limit", "highest")},
            **by_text,
            verdict=own.verdict,
            too_close=own.too_close,
            not_enough_data=own.not_enough_data,
            needs=own.needs,
        )


def _declarations(store: Store, figures: Figures) -> list[LogRow]:
    """That there were no tones or impulses. Those taken back are left out."""
    station, kind, (start_ms, end_ms) = figures.station, "no_penalties", figures.reference_span_ms
    standing = {entry.id for entry in log.standing(store, station.key, kind, start_ms + 1, end_ms)}
    return [row for row in log_rows(store, station, [kind], start_ms, end_ms) if row.id in standing]


def enclosing_checks(store: Store, figures: Figures) -> list[CheckRow]:
    """Those within the range, and the one on either side that encloses it."""
    checks = calibration.history(store, figures.station)
    first, last = np.searchsorted([to_ms(check["time"]) for check in checks], figures.span_ms)
    # A superseded check closes no cycle: its repeat does.
    while last < len(checks) and checks[last].superseded:
        last += 1
    while first > 1 and checks[first - 1].superseded:
        first -= 1
    return [
        CheckRow(**{name: check[name] for name in calibration.HISTORY_COLUMNS})
        for check in checks[max(first - 1, 0) : last + 1]
    ]
