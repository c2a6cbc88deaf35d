"""The routes by which a log is uploaded, checked and confirmed."""

from datetime import date, datetime, time
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from aggregator.intake.importers.hints import LogHints
from aggregator.intake.importers.intervals import Position
from aggregator.intake.tables.dates import DateOrder
from aggregator.outputs.web.decisions import Signed
from aggregator.outputs.web.guard import MAX_UPLOAD_BYTES, UPLOAD_PATH
from aggregator.outputs.web.roles import OPERATOR, author_of
from aggregator.outputs.web.tasks import Task
from aggregator.outputs.web.uploads import KEPT_S, Uploads
from noisecore.topics import check_station_id

router = APIRouter(prefix=UPLOAD_PATH)


class Check(Signed):
    """The hints are the options of `noisewatch import`."""

    station: str
    timezone: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    only: dict[str, str] = Field(default_factory=dict)
    interval: str | None = None
    stamp: Position | None = None
    date_order: DateOrder | None = None
    first_date: date | None = None
    start: str | None = None
    utc_offset: str | None = None
    encoding: str | None = None
    separator: str | None = None
    exclude_marked: bool = False
    sheet: str | None = None

    def hints(self) -> LogHints:
        return LogHints(
            columns={what.strip().lower(): name for what, name in self.columns.items()},
            interval=self.interval,
            position=self.stamp,
            date_order=self.date_order,
            first_date=datetime.combine(self.first_date, time()) if self.first_date else None,
            utc_offset=self.utc_offset,
            encoding=self.encoding,
            separator=self.separator,
            exclude_marked=self.exclude_marked,
            sheet=self.sheet,
            only=[f"{name}={value}" for name, value in self.only.items()],
        )


class Confirmation(Signed):
    check: str = Field(description="The id of the task that checked it")


class Terms(BaseModel):
    most_bytes: int = MAX_UPLOAD_BYTES
    kept_s: float = KEPT_S


@router.get("", dependencies=[OPERATOR])
def terms() -> Terms:
    """How large an upload may be, and how long it is kept."""
    return Terms()


@router.post("", status_code=201, dependencies=[OPERATOR])
async def upload(
    request: Request,
    name: Annotated[str, Query(min_length=1, max_length=255)],
    author: Annotated[str, Query(max_length=100)] = "",
) -> dict[str, str]:
    """The body is the file, as application/octet-stream. Nothing is stored yet."""
    uploads, sender = _uploads(request), await run_in_threadpool(author_of, request, author)
    printable = "".join(sign if sign.isprintable() else "?" for sign in name)
    made = await run_in_threadpool(uploads.add, printable, sender)
    try:
        with made.path.open("wb") as file:
            async for chunk in request.stream():
                await run_in_threadpool(file.write, chunk)
    except ClientDisconnect:
        uploads.discard(made.id)
        raise HTTPException(400, "the upload broke off; send it again") from None
    except OSError as error:
        uploads.discard(made.id)
        raise HTTPException(
            507, f"the server's temporary folder cannot take it ({error.strerror}); make room"
        ) from None
    return {"id": made.id}


@router.post("/{upload}/check", status_code=202, dependencies=[OPERATOR])
def check(request: Request, upload: str, body: Check) -> Task:
    """Begin a dry run, which says how the log is understood."""
    choices = {
        "station_id": check_station_id(body.station),
        "zone_name": body.timezone,
        "hints": body.hints(),
        "start": body.start,
    }
    return _uploads(request).check(upload, choices)


@router.post("/{upload}/confirm", status_code=202, dependencies=[OPERATOR])
def confirm(request: Request, upload: str, body: Confirmation) -> Task:
    """Begin to store it, as that check understood it."""
    return _uploads(request).confirm(upload, body.check)


@router.get("/tasks/{task}", dependencies=[OPERATOR])
def task(request: Request, task: str) -> Task:
    """How far a check or a confirmation is, and what came of it."""
    return _uploads(request).tasks.get(task)


@router.delete("/{upload}", status_code=204, dependencies=[OPERATOR])
def discard(request: Request, upload: str) -> None:
    """Forget an upload."""
    _uploads(request).discard(upload)


def _uploads(request: Request) -> Uploads:
    uploads: Uploads = request.app.state.uploads
    return uploads
