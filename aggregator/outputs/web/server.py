"""The web application, and the thread that serves it."""

import logging
import re
import socket
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

import uvicorn
from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles

from aggregator.api.accounts import Accounts
from aggregator.model.config import AggregatorConfig, AggregatorTable, PublicSites
from aggregator.outputs.web import (
    charts,
    decisions,
    importing,
    libraries,
    listening,
    monitoring,
    overview,
    people,
    publishing,
    queries,
    reports,
    teaching,
)
from aggregator.outputs.web.door import Door
from aggregator.outputs.web.guard import Guard
from aggregator.outputs.web.joining import JoinRoute
from aggregator.outputs.web.public_gate import PublicGate
from aggregator.outputs.web.roles import refuse_undeclared
from aggregator.outputs.web.tasks import Tasks
from aggregator.outputs.web.tiles import AllowTiles
from aggregator.outputs.web.tls import Certificate, context_for
from aggregator.outputs.web.uploads import Uploads
from aggregator.store.authority import Authority
from noisecore.errors import InputError, NoisewatchError
from noisecore.network import is_loopback
from noisecore.secret import read_secret

log = logging.getLogger(__name__)

TOKEN_VARIABLE = "NOISEWATCH_HTTP_TOKEN"
SHORTEST_TOKEN = 16


def make_app(
    data_dir: Path,
    token: str | None,
    problems: Callable[[], list[str]],
    config: AggregatorConfig | None = None,
) -> FastAPI:
    """`config` says which sites are public."""
    # FastAPI's own documentation pages load their scripts from elsewhere.
    app = FastAPI(
        title="noisewatch",
        version=version("noisewatch"),
        docs_url=None,
        redoc_url=None,
        dependencies=[Depends(refuse_undeclared)],
    )
    app.state.data_dir, app.state.problems = data_dir, problems
    app.state.accounts = Accounts(data_dir)
    app.state.door = Door(app.state.accounts, token)
    app.state.report_tasks = Tasks()
    app.state.config = config = config or AggregatorConfig()
    app.state.public = PublicSites(config)
    app.state.uploads = Uploads(data_dir, config)
    app.include_router(importing.router)
    app.include_router(people.router)
    app.include_router(publishing.router)
    app.include_router(listening.router)
    for module in (queries, charts, decisions, teaching, reports, monitoring):
        app.include_router(module.router)
    app.include_router(overview.router)
    app.mount("/lib", libraries.files)
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    app.add_middleware(PublicGate, sites=app.state.public)
    app.add_middleware(
        Guard, token=token, door=app.state.door, is_public=app.state.public.has_sites
    )
    if config.aggregator.map_tiles:
        app.add_middleware(AllowTiles, address=config.aggregator.map_tiles)
    for kind in (NoisewatchError, RequestValidationError, sqlite3.OperationalError, UnicodeError):
        app.add_exception_handler(kind, _explain)
    return app


def _explain(_request: Request, error: Exception) -> JSONResponse:
    if isinstance(error, RequestValidationError):
        problem = error.errors()[0]
        return JSONResponse({"detail": f"{problem['loc'][-1]!a}: {problem['msg']}"}, 422)
    status = 400 if isinstance(error, InputError | UnicodeError) else 503
    return JSONResponse({"detail": re.sub(r"(`[^`]*`)|--(?=\w)", r"\1", str(error))}, status)


@contextmanager
def serving(
    settings: AggregatorTable,
    port: int,
    problems: Callable[[], list[str]],
    network: AggregatorConfig | None = None,
) -> Iterator[None]:
    """Stations can join if `network` has a fleet, and anyone can read its public sites."""
    host, token = settings.http_host, read_secret(settings.http_token_file, TOKEN_VARIABLE)
    if (token or not is_loopback(host)) and len(token or "") < SHORTEST_TOKEN:
        raise InputError(
            f"serving on {host} needs a token of at least {SHORTEST_TOKEN} characters, in"
            f" aggregator.http_token_file or {TOKEN_VARIABLE}"
        )
    tls = None
    if settings.http_cert_file:
        tls = context_for(Certificate(settings.http_cert_file, settings.http_key_file))
    elif settings.http_key_file:
        raise InputError("aggregator.http_key_file needs aggregator.http_cert_file too")
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(
            f"cannot serve on {host}:{port} ({error.strerror}); choose another port"
        ) from error
    app = make_app(settings.data_dir, token, problems, network)
    if network and network.fleet:
        authority = Authority(network.fleet.authority_dir)
        app.add_middleware(JoinRoute, config=network, authority=authority)
    options = uvicorn.Config(
        app, log_config=None, ws="none", limit_concurrency=100, timeout_graceful_shutdown=2
    )
    options.load()
    options.ssl = tls
    server = uvicorn.Server(options)
    thread = threading.Thread(target=server.run, args=([listener],), name="http", daemon=True)
    thread.start()
    log.info("serving on %s://%s:%d", "https" if tls else "http", host, port)
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(5)
        listener.close()
        app.state.report_tasks.close()
        app.state.uploads.close()
