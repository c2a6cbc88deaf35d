"""What the page loads from /lib/: the libraries that installed packages carry, and its wording."""

from importlib.util import find_spec
from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Route, Router

from aggregator.model.limits import LIMITS
from aggregator.outputs.report.language import Language
from aggregator.outputs.wording import ITALIAN

_CARRIED = {
    "plotly.js": ("plotly", "package_data/plotly.min.js"),
    "leaflet.js": ("xstatic.pkg.leaflet", "data/leaflet.js"),
    "leaflet.css": ("xstatic.pkg.leaflet", "data/leaflet.css"),
}


def _carried(request: Request) -> Response:
    package, inside = _CARRIED[request.url.path.rpartition("/")[2]]
    spec = find_spec(package)
    if not (spec and spec.origin):
        return JSONResponse(
            {"detail": f"{package} is missing; install noisewatch[aggregator]"}, 503
        )
    path = Path(spec.origin).parent / inside
    answer = FileResponse(path, stat_result=path.stat())
    if request.headers.get("if-none-match") == answer.headers["etag"]:
        return Response(status_code=304, headers={"ETag": answer.headers["etag"]})
    return answer


def _italian(_request: Request) -> Response:
    return JSONResponse(ITALIAN | {f"{name}|limit": Language("it").limit(name) for name in LIMITS})


files = Router([Route("/it.json", _italian), *(Route(f"/{name}", _carried) for name in _CARRIED)])
