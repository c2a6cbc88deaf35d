"""The routes by which an operator labels events, and masks and marks intervals."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from aggregator.model.choices import Character, SourceKind
from aggregator.model.rows.sources import MarkRow
from aggregator.model.rows.upkeep import MaskRow
from aggregator.outputs.web.context import Format, open_station, respond, schema_of
from aggregator.outputs.web.roles import ANONYMOUS, OPERATOR, VIEWER, author_of
from aggregator.store.log import MAX_TEXT

router = APIRouter(prefix="/api/stations/{station}")
MASK_COLUMNS = MaskRow.COLUMNS
Author = Annotated[str, Query(max_length=MAX_TEXT)]


class Signed(BaseModel):
    model_config = ConfigDict(extra="forbid")

    author: str = Field(ANONYMOUS, max_length=MAX_TEXT)
    reason: str = Field("", max_length=MAX_TEXT)


class Label(Signed):
    source: str = Field(
        max_length=MAX_TEXT, description="train, aircraft, road, other, unknown, none, or your own"
    )
    high_energy: bool = False


class Mask(Signed):
    first: str = Field(alias="from", description="A local date or time, or an instant")
    last: str = Field(alias="to")


class Mark(Signed):
    source: str = Field(description="A name, or `residual`")
    first: str = Field(alias="from")
    last: str | None = Field(None, alias="to", description="A schedule needs none")
    kind: SourceKind | None = None
    character: Character = Character.NONE
    weekly: str = Field("", description="Such as `mon-fri 08:00-17:00`", max_length=MAX_TEXT)
    only: bool = False


@router.post("/events/{event}/label", dependencies=[OPERATOR])
def label(request: Request, station: str, event: str, body: Label) -> dict[str, str]:
    """Say what an event was. `none` takes a label back."""
    with open_station(request, station) as found:
        author = author_of(request, body.author)
        found.label(
            event, body.source, high_energy=body.high_energy, reason=body.reason, author=author
        )
    return {"id": event, "source": body.source}


@router.get("/masks", responses=schema_of(MaskRow), dependencies=[VIEWER])
def list_masks(request: Request, station: str, output: Format = "json") -> Response:
    """The masks in force."""
    with open_station(request, station) as found:
        return respond(found.masks(), output)


@router.post("/masks", status_code=201, dependencies=[OPERATOR])
def mask(request: Request, station: str, body: Mask) -> dict[str, Any]:
    """Exclude an interval. It needs a reason."""
    with open_station(request, station) as found:
        author = author_of(request, body.author)
        return {"id": found.mask(body.first, body.last, body.reason, author=author).id}


@router.delete("/masks/{number}", status_code=204, dependencies=[OPERATOR])
def unmask(request: Request, station: str, number: int, author: Author = "") -> None:
    """Undo a mask. The log keeps both entries."""
    with open_station(request, station) as found:
        found.unmask(number, author=author_of(request, author))


@router.get("/marks", responses=schema_of(MarkRow), dependencies=[VIEWER])
def list_marks(request: Request, station: str, output: Format = "json") -> Response:
    """The marks in force."""
    with open_station(request, station) as found:
        return respond(found.marks(), output)


@router.post("/marks", status_code=201, dependencies=[OPERATOR])
def mark(request: Request, station: str, body: Mark) -> dict[str, Any]:
    """Say when a source runs, or when none does. It needs a reason."""
    with open_station(request, station) as found:
        given: dict[str, Any] = dict(body) | {"author": author_of(request, body.author)}
        return {"id": found.mark(**given).id}


@router.delete("/marks/{number}", status_code=204, dependencies=[OPERATOR])
def unmark(request: Request, station: str, number: int, author: Author = "") -> None:
    """Undo a mark. The log keeps both entries."""
    with open_station(request, station) as found:
        found.unmark(number, author=author_of(request, author))
