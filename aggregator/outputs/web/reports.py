"""The routes that list, serve and make the stored reports."""

from contextlib import suppress
from functools import partial
from typing import Any, Literal

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse
from pydantic import Field

from aggregator.model.rows.editions import EditionRow
from aggregator.model.rows.upkeep import ShelfRow
from aggregator.outputs.report.issuing import issue
from aggregator.outputs.web.context import Format, open_network, open_station, respond, schema_of
from aggregator.outputs.web.decisions import Signed
from aggregator.outputs.web.roles import OPERATOR, VIEWER
from aggregator.outputs.web.tasks import Task, Tasks
from noisecore.errors import InputError

router = APIRouter(prefix="/api")
COLUMNS = ShelfRow.COLUMNS
_MEDIA_TYPES = {
    ".pdf": "application/pdf",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class Order(Signed):
    first: str = Field(alias="from", max_length=40, description="A year, a month or a day")
    last: str | None = Field(None, alias="to", max_length=40, description="Default: the same")
    language: Literal["en", "it"] = "en"
    form: Literal["pdf", "xlsx"] = "pdf"


@router.get("/reports", responses=schema_of(ShelfRow), dependencies=[VIEWER])
def list_reports(request: Request, output: Format = "json") -> Response:
    """Every station's scheduled reports, the latest first."""
    with open_network(request) as network:
        return respond(network.scheduled_reports(), output)


@router.get("/stations/{station}/reports", responses=schema_of(EditionRow), dependencies=[VIEWER])
def stored_reports(request: Request, station: str, output: Format = "json") -> Response:
    """A station's reports, scheduled or asked for, in all their editions."""
    with open_station(request, station) as found:
        return respond(found.stored_reports(), output)


@router.get(
    "/stations/{station}/reports/{name}", response_class=FileResponse, dependencies=[VIEWER]
)
def report(request: Request, station: str, name: str) -> Response:
    """One of them, as a PDF or a workbook."""
    with open_network(request) as network, suppress(InputError):
        if path := network.station(station).stored_report(name):
            media_type = _MEDIA_TYPES[path.suffix]
            return FileResponse(path, media_type=media_type, filename=f"{station}-{name}")
    raise HTTPException(404, "no such report; /api/reports lists them")


@router.get("/stations/{station}/reports/{name}/standing", dependencies=[VIEWER])
def standing(request: Request, station: str, name: str) -> dict[str, str | list[str]]:
    """Whether its inputs have changed since it was written, and which."""
    with open_station(request, station) as found:
        row = found.report_standing(name)
    return {"state": row.state, "changes": row.changes.splitlines()}


@router.post("/stations/{station}/reports", status_code=202, dependencies=[OPERATOR])
def order_report(request: Request, station: str, body: Order) -> Task:
    """Begin a new edition. `report-tasks` tells how far it is."""
    with open_station(request, station) as found:
        days = found.days(body.first, body.last or body.first)
    if not 1970 < days[0].year <= days[1].year < 2099:
        raise InputError("a report must lie within the years 1971 to 2098")
    # A workbook's headings are the names of the columns, in any language.
    language = body.language if body.form == "pdf" else "en"
    chosen: dict[str, Any] = {"language": language, "form": body.form}
    about = {"station": station, "first": str(days[0]), "last": str(days[1]), **chosen}
    work = partial(
        issue, data_dir=request.app.state.data_dir, station_id=station, days=days, **chosen
    )
    return _tasks(request).add(about, work)


@router.get("/stations/{station}/report-tasks", dependencies=[VIEWER])
def report_tasks(request: Request, station: str) -> list[Task]:
    """The reports that have lately been asked for, the oldest first."""
    return [task for task in _tasks(request).every() if task.about["station"] == station]


def _tasks(request: Request) -> Tasks:
    tasks: Tasks = request.app.state.report_tasks
    return tasks
