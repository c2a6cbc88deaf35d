"""What the routes share: the store, the asked range, and the form of the answer."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from fastapi import Depends, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse

from aggregator import api
from aggregator.api.frames import plain_type
from aggregator.model.rows.base import Row, StationRow
from aggregator.model.schemes import Scheme
from aggregator.outputs.web.roles import LOG_IN, visitor_of
from aggregator.store.database import Store
from noisecore.errors import InputError
from noisecore.rows import flat, for_spreadsheet
from noisecore.times import DAY_MS, to_ms

# A request waits for this many stale slots to be derived. More are left to the service.
_MOST_DERIVED = 400
_SILENT = api.Reporter(say=lambda _: None, warn=lambda _: None)
_JSON_TYPES = {bool: "boolean", int: "integer", float: "number"}

Format = Annotated[Literal["json", "csv"], Query(alias="format")]
_BOUND = "A local date, month or year, which is included; today; yesterday; or an ISO 8601 instant"


def open_store(request: Request) -> Store:
    """For routes of others that predate the API."""
    return Store(request.app.state.data_dir, wait_s=20)


def open_network(request: Request, *, commanding: bool = False) -> api.Network:
    """For the public, it has the public sites alone. To command, it has the broker and key too."""
    only = request.app.state.public.has if visitor_of(request).is_public else None
    return api.Network(
        request.app.state.data_dir,
        request.app.state.config if commanding else None,
        reporter=_SILENT,
        most_derived=_MOST_DERIVED,
        wait_s=20,
        only=only,
    )


@contextmanager
def open_station(
    request: Request, station_id: str, *, commanding: bool = False
) -> Iterator[api.Station]:
    with open_network(request, commanding=commanding) as network:
        try:
            yield network.station(station_id)
        except api.UnknownStationError:
            if visitor_of(request).is_public:
                raise HTTPException(401, LOG_IN) from None
            raise HTTPException(404, "no such station; /api/stations lists them") from None
        except api.BusyError as error:
            raise HTTPException(503, str(error), {"Retry-After": "10"}) from None


@dataclass
class _Range:
    first: Annotated[str | None, Query(alias="from", description=_BOUND)] = None
    last: Annotated[str | None, Query(alias="to", description=_BOUND)] = None

    def within(
        self, station: api.Station, most_days: int, scheme: Scheme | str | None = None
    ) -> tuple[str | None, str | None]:
        """Its two ends, unless they are further apart than that."""
        # The plus of an offset turns into a space in an address that was typed.
        first, last = (
            text and re.sub(r"(?<=:\d\d) (?=\d\d:?\d\d$)", "+", text)
            for text in (self.first, self.last)
        )
        span = station.span(first, last, scheme)
        if span and to_ms(span[1]) - to_ms(span[0]) > most_days * DAY_MS:
            raise InputError(f"this may span up to {most_days} days; narrow it with from and to")
        return first, last


Range = Annotated[_Range, Depends()]


def respond(rows: api.Rows[Row], output: str) -> Response:
    return table(rows, rows.columns, output)


def table(rows: Iterable[Mapping[str, object]], columns: Sequence[str], output: str) -> Response:
    cells = [flat(row, columns) for row in rows]
    if output == "json":
        return JSONResponse(cells)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [columns, *(for_spreadsheet(row.values()) for row in cells)]
    )
    return Response(text.getvalue(), media_type="text/csv")


def described(columns: Sequence[str]) -> dict[int | str, dict[str, Any]]:
    """For OpenAPI: a table with these columns, of any type."""
    return _responses({name: {"type": ["string", "number", "boolean", "null"]} for name in columns})


def schema_of(kind: type[Row]) -> dict[int | str, dict[str, Any]]:
    """For OpenAPI: a table of these rows."""
    types = kind.TYPES | (StationRow.ADDED if issubclass(kind, StationRow) else {})
    cells = {
        name: {"type": [_JSON_TYPES.get(plain_type(declared), "string"), "null"]}
        for name, declared in types.items()
    }
    return _responses(cells)


def _responses(cells: Mapping[str, object]) -> dict[int | str, dict[str, Any]]:
    schema = {"type": "array", "items": {"type": "object", "properties": cells}}
    return {200: {"content": {"application/json": {"schema": schema}, "text/csv": {}}}}
