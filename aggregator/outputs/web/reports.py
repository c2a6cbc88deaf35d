"""The routes that list and serve the scheduled reports."""

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse

from aggregator.outputs.web.context import Format, described, open_store, table
from aggregator.store import shelf, stations

router = APIRouter(prefix="/api")
COLUMNS = ("station", "name", "bytes")


@router.get("/reports", responses=described(COLUMNS))
def list_reports(request: Request, output: Format = "json") -> Response:
    """Every station's scheduled reports, the latest first."""
    with open_store(request) as store:
        rows = [
            {"station": station.id, "name": name, "bytes": path.stat().st_size}
            for station in stations.every(store)
            for name, path in shelf.reports_of(store.data_dir, station.id).items()
        ]
    return table(rows, COLUMNS, output)


@router.get("/stations/{station}/reports/{name}", response_class=FileResponse)
def report(request: Request, station: str, name: str) -> Response:
    """One of them, as a PDF."""
    # The request only chooses among the files that are listed; no path is made from it.
    with open_store(request) as store:
        found = stations.find(store, station)
        path = shelf.reports_of(store.data_dir, found.id).get(name) if found else None
    if path is None:
        raise HTTPException(404, "no such report; /api/reports lists them")
    return FileResponse(path, media_type="application/pdf", filename=f"{station}-{name}")
