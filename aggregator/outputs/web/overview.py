"""The routes about the network as a whole: its sites, its map and its fleet."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import Field

from aggregator import api
from aggregator.model.rows.fleet import FleetRow
from aggregator.model.rows.overview import LiveRow, OverviewRow, StandingRow
from aggregator.outputs.web.context import Format, open_network, respond, schema_of
from aggregator.outputs.web.decisions import Signed
from aggregator.outputs.web.roles import ADMINISTRATOR, PUBLIC, VIEWER, author_of, public

router = APIRouter(prefix="/api")

#: Up to this many stations, a request waits so long for outdated standings.
SMALL_NETWORK, _WAIT_S = 25, 20.0
_VALID_MIN = 60
_SHOWN = public("name", "latitude", "longitude", "renewing", *StandingRow.COLUMNS)


class Invitation(Signed):
    station: str = Field(max_length=200)


@router.get("/stations", responses=schema_of(OverviewRow), dependencies=[_SHOWN])
def list_stations(
    request: Request,
    output: Format = "json",
    station: Annotated[str | None, Query(description="Only the one with this id")] = None,
    wait: Annotated[bool, Query(description="For outdated standings, in a small network")] = True,
) -> Response:
    """As `noisewatch overview`: each station's state, health, levels and verdict."""
    with open_network(request) as network:
        ids = [each for each in network.stations().ids if station in (None, each)]
        if not ids:
            return respond(api.Table([], OverviewRow.TYPES), output)
        wait_s = _WAIT_S if wait and len(ids) <= SMALL_NETWORK else 0
        return respond(network.overview(*(ids if station else ()), wait_s=wait_s), output)


@router.get("/live", responses=schema_of(LiveRow), dependencies=[PUBLIC])
def live(
    request: Request,
    station: Annotated[list[str], Query(max_length=SMALL_NETWORK)],
    output: Format = "json",
) -> Response:
    """The LAeq of the last ten seconds, of those of the stations that are sending."""
    with open_network(request) as network:
        try:
            return respond(network.live(*station), output)
        except api.UnknownStationError:
            raise HTTPException(404, "no such station; /api/stations lists them") from None


@router.get("/map", dependencies=[public("tiles", "attribution")])
def map_tiles(request: Request) -> dict[str, str | None]:
    """Where the map's tiles come from, if the owner has said so."""
    settings = request.app.state.config.aggregator
    return {"tiles": settings.map_tiles, "attribution": settings.map_attribution}


@router.get("/fleet", responses=schema_of(FleetRow), dependencies=[VIEWER])
def fleet(request: Request, output: Format = "json") -> Response:
    """As `noisewatch fleet list`."""
    with open_network(request) as network:
        return respond(network.fleet.stations(), output)


@router.post("/fleet", status_code=201, dependencies=[ADMINISTRATOR])
def invite(request: Request, body: Invitation) -> dict[str, str | int]:
    """As `noisewatch fleet add`: the code with which a station joins, once."""
    state, author = request.app.state, author_of(request, body.author)
    with api.Network(state.data_dir, state.config, wait_s=20) as network:
        code = network.invite(body.station, valid_min=_VALID_MIN, author=author)
    return {"station": body.station, "code": code, "valid_min": _VALID_MIN}
