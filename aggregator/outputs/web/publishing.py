"""The routes by which reports are chosen for the public, and read by it."""

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse
from pydantic import BaseModel, ConfigDict

from aggregator.model.rows.upkeep import ShelfRow
from aggregator.outputs.web.context import Format, open_network, open_station, schema_of, table
from aggregator.outputs.web.roles import ADMINISTRATOR, author_of, public

router = APIRouter(prefix="/api")
_COLUMNS = "station", "name", "bytes"


class Choice(BaseModel):
    model_config = ConfigDict(extra="forbid")

    public: bool


@router.get("/published", responses=schema_of(ShelfRow), dependencies=[public(*_COLUMNS)])
def list_published(request: Request, output: Format = "json") -> Response:
    """The reports that have been chosen for the public."""
    with open_network(request) as network:
        rows = [
            {"station": station.id, "name": name, "bytes": path.stat().st_size}
            for station in network.stations()
            for name, path in station.published_reports().items()
        ]
    return table(rows, _COLUMNS, output)


@router.get("/publishable", dependencies=[ADMINISTRATOR])
def list_publishable(request: Request) -> list[dict[str, str | bool]]:
    """Every stored PDF, and whether it has been chosen."""
    with open_network(request) as network:
        return [
            {"station": station.id, "name": name, "public": is_chosen}
            for station in network.stations()
            for name, is_chosen in station.publishable_reports().items()
        ]


@router.get(
    "/stations/{station}/published/{name}",
    response_class=FileResponse,
    dependencies=[public(gives_files=True)],
)
def published(request: Request, station: str, name: str) -> Response:
    """One of them, as a PDF."""
    with open_station(request, station) as found:
        if path := found.published_reports().get(name):
            return FileResponse(path, media_type="application/pdf", filename=f"{station}-{name}")
    raise HTTPException(404, "no such report; /api/published lists them")


@router.post("/stations/{station}/published/{name}", status_code=204, dependencies=[ADMINISTRATOR])
def publish(request: Request, station: str, name: str, body: Choice) -> None:
    """As `noisewatch publish`."""
    with open_station(request, station) as found:
        found.publish_report(name, public=body.public, author=author_of(request))
