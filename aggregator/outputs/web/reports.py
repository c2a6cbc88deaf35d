"""The routes that list and serve the scheduled reports."""

from contextlib import suppress

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse

from aggregator.model.rows.upkeep import ShelfRow
from aggregator.outputs.web.context import Format, open_network, respond, schema_of
from aggregator.outputs.web.roles import VIEWER
from noisecore.errors import InputError

router = APIRouter(prefix="/api")
COLUMNS = ShelfRow.COLUMNS


@router.get("/reports", responses=schema_of(ShelfRow), dependencies=[VIEWER])
def list_reports(request: Request, output: Format = "json") -> Response:
    """Every station's scheduled reports, the latest first."""
    with open_network(request) as network:
        return respond(network.scheduled_reports(), output)


@router.get(
    "/stations/{station}/reports/{name}", response_class=FileResponse, dependencies=[VIEWER]
)
def report(request: Request, station: str, name: str) -> Response:
    """One of them, as a PDF."""
    with open_network(request) as network, suppress(InputError):
        if path := network.scheduled_report(station, name):
            return FileResponse(path, media_type="application/pdf", filename=f"{station}-{name}")
    raise HTTPException(404, "no such report; /api/reports lists them")
