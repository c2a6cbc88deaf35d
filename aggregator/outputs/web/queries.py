"""The routes that read."""

from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter, HTTPException, Query, Request, Response

from aggregator import api
from aggregator.api.curves import History
from aggregator.model.calendar import By
from aggregator.model.choices import Source
from aggregator.model.rows.events import EventRow
from aggregator.model.rows.levels import LevelsRow
from aggregator.model.rows.upkeep import AlertRow
from aggregator.model.rows.verdicts import PeriodRow, VerdictRow
from aggregator.model.schemes import REFERENCE, find_scheme
from aggregator.outputs.web.context import (
    Format,
    Range,
    open_network,
    open_station,
    respond,
    schema_of,
)
from aggregator.outputs.web.roles import PUBLIC, VIEWER, public
from noisecore.arrays import Floats
from noisecore.bands import NOMINAL_HZ
from noisecore.errors import InputError
from noisecore.rows import flat

MAX_EVENTS = 5000
MAX_DAYS, MAX_DAYS_IN_DETAIL, MAX_DAYS_OFF_QUARTER = 3700, 400, 31
_MOST_DAYS = {By.MINUTE: 8, By.QUARTER_HOUR: 100, By.HOUR: MAX_DAYS_IN_DETAIL}

router = APIRouter(prefix="/api")
Share = Annotated[float | None, Query(ge=0, le=1)]
#: The sources that every site has. Programs written against the first release may import it.
Kind = Literal["train", "aircraft", "road", "other", "unknown"]


@router.get("/alerts", responses=schema_of(AlertRow), dependencies=[VIEWER])
def list_alerts(request: Request, cleared: bool = False, output: Format = "json") -> Response:
    """The alerts that are raised or, with `cleared`, the last thousand."""
    with open_network(request) as network:
        return respond(network.alerts(cleared=cleared), output)


@router.get("/stations/{station}/levels", responses=schema_of(LevelsRow), dependencies=[PUBLIC])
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
    with open_station(request, station) as found:
        starts_min = find_scheme(scheme or found.site.scheme).starts_min
        most_days = _MOST_DAYS.get(by, MAX_DAYS)
        if any(minute % 15 for minute in starts_min):
            most_days = min(most_days, MAX_DAYS_OFF_QUARTER)
        rows = found.levels(
            *span.within(found, most_days, scheme or None),
            by=by,
            source=source,
            scheme=scheme or None,
            min_coverage=min_coverage,
            exclusions=exclusions,
        )
        return respond(rows, output)


@router.get("/stations/{station}/events", responses=schema_of(EventRow), dependencies=[PUBLIC])
def events(
    request: Request,
    station: str,
    span: Range,
    source: Annotated[list[str] | None, Query()] = None,
    min_level: Annotated[float | None, Query(ge=0, le=200)] = None,
    min_confidence: Share = None,
    max_confidence: Share = None,
    labelled: bool | None = None,
    order: Literal["oldest", "newest", "loudest"] = "oldest",
    limit: Annotated[int, Query(ge=1, le=MAX_EVENTS)] = 1000,
    output: Format = "json",
) -> Response:
    """As `noisewatch events`. The header X-Total-Count says how many there are in all."""
    with open_station(request, station) as found:
        rows, count = found.top_events(
            *span.within(found, MAX_DAYS_IN_DETAIL),
            order=order,
            most=limit,
            source=source,
            min_level_db=min_level,
            min_confidence=min_confidence or 0,
            max_confidence=1 if max_confidence is None else max_confidence,
            labelled=labelled,
        )
    answer = respond(rows, output)
    answer.headers["X-Total-Count"] = str(count)
    return answer


@router.get("/stations/{station}/events/{event}", dependencies=[PUBLIC])
def event_detail(request: Request, station: str, event: str) -> dict[str, Any]:
    """One event, with its profile and spectrogram and some seconds either side."""
    with open_station(request, station) as found:
        try:
            detail = found.event(event)
        except InputError as error:
            raise HTTPException(404, str(error)) from error
    curves = {"offset_s": numbers(detail.offset_s), "level_db": numbers(detail.level_db)}
    return {
        **flat(detail.row, (*EventRow.COLUMNS, *EventRow.ADDED)),
        "profile": {"basis": detail.basis, **curves},
        "history": _history(detail.history),
    }


@router.get(
    "/stations/{station}/assessments", responses=schema_of(PeriodRow), dependencies=[PUBLIC]
)
def assessments(
    request: Request,
    station: str,
    span: Range,
    limit: Annotated[str | None, Query(description="Such as class-III")] = None,
    min_coverage: Share = None,
    output: Format = "json",
) -> Response:
    """As `noisewatch assess`."""
    with open_station(request, station) as found:
        bounds = span.within(found, MAX_DAYS_IN_DETAIL, REFERENCE)
        try:
            return respond(found.assess(*bounds, limit=limit, min_coverage=min_coverage), output)
        except api.NoAnswerError:
            return respond(api.Table([], PeriodRow.TYPES | PeriodRow.ADDED), output)


@router.get(
    "/stations/{station}/verdicts", responses=schema_of(VerdictRow), dependencies=[public("heard")]
)
def verdicts(
    request: Request,
    station: str,
    span: Range,
    limit: Annotated[list[str] | None, Query(description="Default: the site's limits")] = None,
    min_coverage: Share = None,
    output: Format = "json",
) -> Response:
    """As `noisewatch comply`."""
    with open_station(request, station) as found:
        bounds = span.within(found, MAX_DAYS_IN_DETAIL, REFERENCE)
        try:
            return respond(found.comply(*bounds, limit=limit, min_coverage=min_coverage), output)
        except api.NoAnswerError:
            return respond(api.Table([], VerdictRow.TYPES | VerdictRow.ADDED), output)


@router.get("/stations/{station}/history", dependencies=[PUBLIC])
def time_history(request: Request, station: str, span: Range) -> dict[str, Any]:
    """LAeq and band Leq in up to 1,500 equal steps. Steps of a minute or more hold valid time
    only."""
    with open_station(request, station) as found:
        try:
            return _history(found.history(*span.within(found, MAX_DAYS_IN_DETAIL)))
        except api.NoAnswerError:
            raise HTTPException(404, "no data in this range") from None


def _history(found: History) -> dict[str, Any]:
    has_bands = np.isfinite(found.levels_db[:, 1:]).any()
    return {
        "start_ms": found.start_ms,
        "step_ms": found.step_ms,
        "LAeq": numbers(found.levels_db[:, 0]),
        "bands_hz": NOMINAL_HZ,
        "bands": numbers(found.levels_db[:, 1:].round(1)) if has_bands else None,
    }


def numbers(values: Floats) -> Any:
    return np.ma.masked_invalid(values.round(2)).tolist()
