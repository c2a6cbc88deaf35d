"""The routes by which an operator labels events and masks intervals."""

import time
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from aggregator.deriving.events import labels
from aggregator.deriving.validity import masks
from aggregator.outputs.web.context import Format, described, open_station, table
from aggregator.store import log
from aggregator.store.log import MAX_TEXT, Signature
from aggregator.store.stations import site_calendar
from noisecore.times import to_datetime

router = APIRouter(prefix="/api/stations/{station}")
MASK_COLUMNS = ("id", "start", "end", "reason", "author")
_ANONYMOUS = "web"


class _Signed(BaseModel):
    model_config = ConfigDict(extra="forbid")

    author: str = Field(_ANONYMOUS, max_length=MAX_TEXT)
    reason: str = Field("", max_length=MAX_TEXT)

    def signature(self) -> Signature:
        return Signature(self.author or _ANONYMOUS, self.reason, time.time_ns() // 1_000_000)


class Label(_Signed):
    source: Literal["train", "aircraft", "road", "other", "unknown", "none"]
    high_energy: bool = False


class Mask(_Signed):
    first: str = Field(alias="from", description="A local date or time, or an instant")
    last: str = Field(alias="to")


@router.post("/events/{event}/label")
def label(request: Request, station: str, event: str, body: Label) -> dict[str, str]:
    """Say what an event was. `none` takes a label back."""
    with open_station(request, station) as (store, found):
        labels.label(
            store, found, event, body.source, body.signature(), high_energy=body.high_energy
        )
    return {"id": event, "source": body.source}


@router.get("/masks", responses=described(MASK_COLUMNS))
def list_masks(request: Request, station: str, output: Format = "json") -> Response:
    """The masks in force."""
    with open_station(request, station) as (store, found):
        rows = [
            vars(entry)
            | {
                "start": to_datetime(entry.start_ms, found.zone),
                "end": to_datetime(entry.end_ms, found.zone),
            }
            for entry in log.standing(store, found.key, "mask")
        ]
    return table(rows, MASK_COLUMNS, output)


@router.post("/masks", status_code=201)
def mask(request: Request, station: str, body: Mask) -> dict[str, Any]:
    """Exclude an interval. It needs a reason."""
    with open_station(request, station) as (store, found):
        span_ms = site_calendar(found).parse_span(body.first, body.last)
        return {"id": masks.mask(store, found, *span_ms, body.signature())}


@router.delete("/masks/{number}", status_code=204)
def unmask(
    request: Request,
    station: str,
    number: int,
    author: Annotated[str, Query(max_length=MAX_TEXT)] = "",
) -> None:
    """Undo a mask. The log keeps both entries."""
    with open_station(request, station) as (store, found):
        masks.unmask(store, found, number, _Signed(author=author).signature())
