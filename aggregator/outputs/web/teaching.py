"""The routes by which an operator teaches a station its sources."""

from fastapi import APIRouter, Request, Response
from pydantic import Field

from aggregator.model.rows.events import EventRow, GroupRow, LessonRow, ModelRow, ReviewRow
from aggregator.outputs.web.context import Format, Range, open_station, respond, schema_of
from aggregator.outputs.web.decisions import Author, Signed
from aggregator.outputs.web.queries import MAX_DAYS_IN_DETAIL
from aggregator.outputs.web.roles import OPERATOR, VIEWER, author_of
from aggregator.store.log import MAX_TEXT

router = APIRouter(prefix="/api/stations/{station}")


class GroupLabel(Signed):
    source: str = Field(max_length=MAX_TEXT)


@router.get("/review", responses=schema_of(ReviewRow), dependencies=[VIEWER])
def review(
    request: Request, station: str, span: Range, limit: int = 20, output: Format = "json"
) -> Response:
    """As `noisewatch review`."""
    with open_station(request, station) as found:
        return respond(found.review(*span.within(found, MAX_DAYS_IN_DETAIL), most=limit), output)


@router.get("/classes", dependencies=[VIEWER])
def own_classes(request: Request, station: str) -> list[str]:
    """The names that operators have given to sources here."""
    with open_station(request, station) as found:
        return found.own_classes()


@router.get("/groups", responses=schema_of(GroupRow), dependencies=[VIEWER])
def groups(request: Request, station: str, span: Range, output: Format = "json") -> Response:
    """As `noisewatch groups`."""
    with open_station(request, station) as found:
        return respond(found.groups(*span.within(found, MAX_DAYS_IN_DETAIL)), output)


@router.get("/groups/{group}", responses=schema_of(EventRow), dependencies=[VIEWER])
def members(request: Request, station: str, group: str, output: Format = "json") -> Response:
    """A group's events, the most typical first."""
    with open_station(request, station) as found:
        return respond(found.group(group), output)


@router.get("/model", responses=schema_of(ModelRow), dependencies=[VIEWER])
def model(request: Request, station: str, output: Format = "json") -> Response:
    """The site's own model with its error figure, if it has one."""
    with open_station(request, station) as found:
        return respond(found.model(), output)


@router.post("/groups/{group}/label", status_code=201, dependencies=[OPERATOR])
def label_group(request: Request, station: str, group: str, body: GroupLabel) -> dict[str, int]:
    """Say what a whole group was. The answer's `id` takes it back."""
    with open_station(request, station) as found:
        author = author_of(request, body.author)
        return {"id": found.label_group(group, body.source, reason=body.reason, author=author)}


@router.delete("/group-labels/{number}", status_code=204, dependencies=[OPERATOR])
def undo_group_label(request: Request, station: str, number: int, author: Author = "") -> None:
    """Take a group's label back."""
    with open_station(request, station) as found:
        found.undo_group_label(number, author=author_of(request, author))


@router.get("/sample", responses=schema_of(EventRow), dependencies=[VIEWER])
def sample(request: Request, station: str, output: Format = "json") -> Response:
    """The events that are kept apart to test the model, in the order in which to label them."""
    with open_station(request, station) as found:
        return respond(found.sample(), output)


@router.post("/sample", status_code=201, dependencies=[OPERATOR])
def draw_sample(request: Request, station: str, body: Signed) -> dict[str, int]:
    """Draw a new sample."""
    with open_station(request, station) as found:
        return {"count": found.draw_sample(author=author_of(request, body.author))}


@router.post("/learn", responses=schema_of(LessonRow), dependencies=[OPERATOR])
def learn(request: Request, station: str, body: Signed) -> Response:
    """As `noisewatch learn`."""
    with open_station(request, station) as found:
        return respond(found.learn(author=author_of(request, body.author)), "json")
