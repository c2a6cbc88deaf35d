"""What the routes share: the store, the asked range, and the form of the answer."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from fastapi import Depends, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse

from aggregator.deriving import derive
from aggregator.model.calendar import Calendar
from aggregator.results.indicators.levels import data_range
from aggregator.store import slots, stations
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.errors import InputError
from noisecore.rows import Row, flat, for_spreadsheet
from noisecore.times import DAY_MS

# A request waits for this many stale slots to be derived. More are left to the service.
_MOST_DERIVED = 400

Format = Annotated[Literal["json", "csv"], Query(alias="format")]
_BOUND = "A local day, month or year, which is included; today; yesterday; or an ISO 8601 instant"


def open_store(request: Request) -> Store:
    return Store(request.app.state.data_dir, wait_s=20)


@contextmanager
def open_station(request: Request, station_id: str) -> Iterator[tuple[Store, Station]]:
    with open_store(request) as store:
        if (station := stations.find(store, station_id)) is None:
            raise HTTPException(404, "no such station; /api/stations lists them")
        if slots.count_stale(store, station.key) > _MOST_DERIVED:
            raise HTTPException(503, "its results are being updated", {"Retry-After": "10"})
        derive.refresh(store, station)
        yield store, station


@dataclass
class _Range:
    first: Annotated[str | None, Query(alias="from", description=_BOUND)] = None
    last: Annotated[str | None, Query(alias="to", description=_BOUND)] = None

    def bounds_ms(self, calendar: Calendar) -> tuple[int | None, int | None]:
        # The plus of an offset turns into a space in an address that was typed.
        first, last = (
            text and re.sub(r"(?<=:\d\d) (?=\d\d:?\d\d$)", "+", text)
            for text in (self.first, self.last)
        )
        return calendar.parse_range(first, last)

    def span_ms(
        self, store: Store, station: Station, calendar: Calendar, most_days: int
    ) -> tuple[int, int] | None:
        span_ms = data_range(store, station, *self.bounds_ms(calendar))
        if span_ms and span_ms[1] - span_ms[0] > most_days * DAY_MS:
            raise InputError(f"this may span up to {most_days} days; narrow it with from and to")
        return span_ms


Range = Annotated[_Range, Depends()]


def table(rows: Iterable[Row], columns: Sequence[str], output: str) -> Response:
    cells = [flat(row, columns) for row in rows]
    if output == "json":
        return JSONResponse(cells)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [columns, *(for_spreadsheet(row.values()) for row in cells)]
    )
    return Response(text.getvalue(), media_type="text/csv")


def described(columns: Sequence[str]) -> dict[int | str, dict[str, Any]]:
    """For OpenAPI: a table with these columns."""
    cell = {"type": ["string", "number", "boolean", "null"]}
    schema = {
        "type": "array",
        "items": {"type": "object", "properties": dict.fromkeys(columns, cell)},
    }
    return {200: {"content": {"application/json": {"schema": schema}, "text/csv": {}}}}
