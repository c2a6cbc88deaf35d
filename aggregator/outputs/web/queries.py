"""The routes that read."""

from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter, HTTPException, Query, Request, Response

from aggregator.model.calendar import By
from aggregator.model.choices import Source
from aggregator.model.schemes import REFERENCE, find_scheme
from aggregator.outputs.alerts import ledger
from aggregator.outputs.web.context import Format, Range, described, open_station, open_store, table
from aggregator.results import network
from aggregator.results.assessment import assess
from aggregator.results.events import listing
from aggregator.results.indicators import levels as indicators
from aggregator.results.indicators.history import History, history
from aggregator.store.events import find_event
from aggregator.store.stations import site_calendar
from noisecore.arrays import Floats
from noisecore.bands import NOMINAL_HZ
from noisecore.errors import InputError
from noisecore.rows import flat

MAX_EVENTS = 5000
MAX_DAYS, MAX_DAYS_IN_DETAIL, MAX_DAYS_OFF_QUARTER = 3700, 400, 31
_MAX_DAYS_BY = {By.MINUTE: 8, By.QUARTER_HOUR: 100, By.HOUR: MAX_DAYS_IN_DETAIL}
_AROUND_MS = 20_000

router = APIRouter(prefix="/api")
Share = Annotated[float | None, Query(ge=0, le=1)]
Kind = Literal["train", "aircraft", "road", "other", "unknown"]


@router.get("/stations", responses=described(network.COLUMNS))
def list_stations(request: Request, output: Format = "json") -> Response:
    """Every station, with its state and health."""
    with open_store(request) as store:
        return table(network.status(store), network.COLUMNS, output)


@router.get("/alerts", responses=described(ledger.COLUMNS))
def list_alerts(request: Request, cleared: bool = False, output: Format = "json") -> Response:
    """The alerts that are raised or, with `cleared`, the last thousand."""
    with open_store(request) as store:
        return table(ledger.listing(store, cleared_too=cleared), ledger.COLUMNS, output)


@router.get("/stations/{station}/levels", responses=described(indicators.COLUMNS))
def levels(
    request: Request,
    station: str,
    span: Range,
    by: By = By.DAY,
    scheme: str | None = None,
    source: Source = Source.TOTAL,
    min_coverage: Share = None,
    exclusions: bool = True,
    output: Format = "json",
) -> Response:
    """As `noisewatch levels`."""
    with open_station(request, station) as (store, found):
        calendar = site_calendar(found, find_scheme(scheme) if scheme else None)
        most_days = _MAX_DAYS_BY.get(by, MAX_DAYS)
        is_off_quarter = any(minute % 15 for minute in calendar.scheme.starts_min)
        most_days = min(most_days, MAX_DAYS_OFF_QUARTER) if is_off_quarter else most_days
        span.span_ms(store, found, calendar, most_days)
        query = indicators.LevelsQuery(
            by, *span.bounds_ms(calendar), calendar.scheme, min_coverage, source, not exclusions
        )
        return table(indicators.levels(store, found, query), indicators.COLUMNS, output)


@router.get("/stations/{station}/events", responses=described(listing.COLUMNS))
def events(
    request: Request,
    station: str,
    span: Range,
    source: Annotated[list[Kind] | None, Query()] = None,
    min_level: Annotated[float | None, Query(ge=0, le=200)] = None,
    min_confidence: Share = None,
    max_confidence: Share = None,
    labelled: bool | None = None,
    order: Literal["oldest", "newest", "loudest"] = "oldest",
    limit: Annotated[int, Query(ge=1, le=MAX_EVENTS)] = 1000,
    output: Format = "json",
) -> Response:
    """As `noisewatch events`. The header X-Total-Count says how many there are in all."""
    with open_station(request, station) as (store, found), store.reading():
        calendar = site_calendar(found)
        span_ms = span.span_ms(store, found, calendar, MAX_DAYS_IN_DETAIL) or (0, 0)
        confidences = min_confidence or 0, 1 if max_confidence is None else max_confidence
        query = listing.EventQuery(
            *span_ms, tuple(source or ()), min_level, 0, *confidences, labelled
        )
        rows, count = listing.first_rows(store, found, query, order, limit)
    answer = table(rows, listing.COLUMNS, output)
    answer.headers["X-Total-Count"] = str(count)
    return answer


@router.get("/stations/{station}/events/{event}")
def event_detail(request: Request, station: str, event: str) -> dict[str, Any]:
    """One event, with its profile and spectrogram and some seconds either side."""
    with open_station(request, station) as (store, found), store.reading():
        try:
            own, remark = find_event(store, found, event)
        except InputError as error:
            raise HTTPException(404, str(error)) from error
        start_ms, end_ms = (
            int(own["start_ms"]) // 1000 * 1000 - _AROUND_MS,
            int(own["end_ms"]) + _AROUND_MS,
        )
        curve = listing.profile(store, found, start_ms, end_ms)
        return {
            **flat(listing.event_row(found, own, remark), listing.COLUMNS),
            "profile": {name: _numbers(v) if name != "basis" else v for name, v in curve.items()},
            "history": _history(history(store, found, start_ms, end_ms)),
        }


@router.get("/stations/{station}/assessments", responses=described(assess.COLUMNS))
def assessments(
    request: Request,
    station: str,
    span: Range,
    limit: Annotated[str | None, Query(description="Such as class-III")] = None,
    min_coverage: Share = None,
    output: Format = "json",
) -> Response:
    """As `noisewatch assess`."""
    with open_station(request, station) as (store, found), store.reading():
        calendar, site = site_calendar(found, REFERENCE), found.site
        rows = []
        if span_ms := span.span_ms(store, found, calendar, MAX_DAYS_IN_DETAIL):
            query = assess.AssessQuery(
                *span_ms, site.minimum(min_coverage), assess.period_limit(site, limit)
            )
            rows = [result.row for result in assess.assess(store, found, query)]
    return table(rows, assess.COLUMNS, output)


@router.get("/stations/{station}/history")
def time_history(request: Request, station: str, span: Range) -> dict[str, Any]:
    """LAeq and band Leq in up to 1,500 equal steps. Steps of a minute or more hold valid time
    only."""
    with open_station(request, station) as (store, found), store.reading():
        span_ms = span.span_ms(store, found, site_calendar(found), MAX_DAYS_IN_DETAIL)
        if span_ms is None:
            raise HTTPException(404, "no data in this range")
        return _history(history(store, found, *span_ms))


def _history(found: History) -> dict[str, Any]:
    has_bands = np.isfinite(found.levels_db[:, 1:]).any()
    return {
        "start_ms": found.start_ms,
        "step_ms": found.step_ms,
        "LAeq": _numbers(found.levels_db[:, 0]),
        "bands_hz": NOMINAL_HZ,
        "bands": _numbers(found.levels_db[:, 1:].round(1)) if has_bands else None,
    }


def _numbers(values: Floats) -> Any:
    return np.ma.masked_invalid(values.round(2)).tolist()
