"""The routes by which an operator teaches a station its sources."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from aggregator.model.rows.events import EventRow, GroupRow, LessonRow, ReviewRow
from aggregator.outputs.web.context import Format, Range, open_station, respond, schema_of
from aggregator.outputs.web.decisions import ANONYMOUS, Signed
from aggregator.outputs.web.queries import MAX_DAYS_IN_DETAIL
from aggregator.store.log import MAX_TEXT

router = APIRouter(prefix="/api/stations/{station}")
Author = Annotated[str, Query(max_length=MAX_TEXT)]


class GroupLabel(Signed):
    source: str = Field(max_length=MAX_TEXT)


@router.get("/review", responses=schema_of(ReviewRow))
def review(
    request: Request, station: str, span: Range, limit: int = 20, output: Format = "json"
) -> Response:
    """As `noisewatch review`."""
    with open_station(request, station) as found:
        return respond(found.review(*span.within(found, MAX_DAYS_IN_DETAIL), most=limit), output)


@router.get("/classes")
def own_classes(request: Request, station: str) -> list[str]:
    """The names that operators have given to sources here."""
    with open_station(request, station) as found:
        return found.own_classes()


@router.get("/groups", responses=schema_of(GroupRow))
def groups(request: Request, station: str, span: Range, output: Format = "json") -> Response:
    """As `noisewatch groups`."""
    with open_station(request, station) as found:
        return respond(found.groups(*span.within(found, MAX_DAYS_IN_DETAIL)), output)


@router.post("/groups/{group}/label", status_code=201)
def label_group(request: Request, station: str, group: str, body: GroupLabel) -> dict[str, int]:
    """Say what a whole group was. The answer's `id` takes it back."""
    with open_station(request, station) as found:
        author = body.author or ANONYMOUS
        return {"id": found.label_group(group, body.source, reason=body.reason, author=author)}


@router.delete("/group-labels/{number}", status_code=204)
def undo_group_label(request: Request, station: str, number: int, author: Author = "") -> None:
    """Take a group's label back."""
    with open_station(request, station) as found:
        found.undo_group_label(number, author=author or ANONYMOUS)


@router.get("/sample", responses=schema_of(EventRow))
def sample(request: Request, station: str, output: Format = "json") -> Response:
    """The events that are kept apart to test the model, in the order in which to label them."""
    with open_station(request, station) as found:
        return respond(found.sample(), output)


@router.post("/sample", status_code=201)
def draw_sample(request: Request, station: str, body: Signed) -> dict[str, int]:
    """Draw a new sample."""
    with open_station(request, station) as found:
        return {"count": found.draw_sample(author=body.author or ANONYMOUS)}


@router.post("/learn", responses=schema_of(LessonRow))
def learn(request: Request, station: str, body: Signed) -> Response:
    """As `noisewatch learn`."""
    with open_station(request, station) as found:
        return respond(found.learn(author=body.author or ANONYMOUS), "json")
