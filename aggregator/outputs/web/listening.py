"""The route by which an operator listens to an event."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from aggregator.api import NoClipError
from aggregator.outputs.web.context import open_station
from aggregator.outputs.web.decisions import Signed
from aggregator.outputs.web.roles import OPERATOR, author_of
from noisecore.clips import MEDIA_TYPE

router = APIRouter(prefix="/api/stations/{station}")


@router.post(
    "/events/{event}/clip",
    dependencies=[OPERATOR],
    response_class=Response,
    responses={200: {"content": {MEDIA_TYPE: {}}}},
)
def clip(request: Request, station: str, event: str, body: Signed) -> Response:
    """Fetch an event's sound from its station, and log who did. A 404 says `why` there is none."""
    author = author_of(request, body.author)
    with open_station(request, station, commanding=True) as found:
        try:
            audio = found.clip(event, reason=body.reason, author=author).audio
        except NoClipError as error:
            return JSONResponse({"detail": str(error), "why": error.why}, 404)
    return Response(audio, media_type=MEDIA_TYPE)
