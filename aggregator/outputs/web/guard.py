"""Who may ask, and what a browser may do with the answer."""

import sqlite3
from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from aggregator.outputs.web.door import Door, TokenDoor
from aggregator.outputs.web.roles import LOG_IN, Visitor
from noisecore.errors import NoisewatchError
from noisecore.network import is_loopback

MAX_BODY_BYTES = 16_384
MAX_QUERY_BYTES = 2048
UPLOAD_PATH, MAX_UPLOAD_BYTES = "/api/uploads", 100_000_000
_OWN_AFFAIRS = "/api/login", "/api/logout", "/api/me/password"
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; img-src 'self' data: blob:;"
        # The hash is that of nothing: plotly adds its rules to an empty style element.
        " style-src 'self' 'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


class Guard:
    def __init__(
        self, app: ASGIApp, token: str | None, door: Door | None = None, is_public: bool = False
    ) -> None:
        self._app = app
        self._door, self._is_public = door or TokenDoor(token), is_public
        self._token = token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
                if message["status"] == 401 and _is_challenged(scope):
                    MutableHeaders(scope=message)["WWW-Authenticate"] = 'Basic realm="noisewatch"'
            await send(message)

        scope["state"] = {**scope.get("state", {}), "visitor": Visitor("public")}
        app = self._app
        if scope["type"] == "http" and (
            refusal := await self._refusal(scope, Headers(scope=scope))
        ):
            app = JSONResponse({"detail": refusal[1]}, refusal[0])
        await app(scope, receive, send_guarded)

    async def _refusal(self, scope: Scope, headers: Headers) -> tuple[int, str] | None:
        host = headers.get("host", "")
        # Without a token, a site that points its own name at loopback would count as this one.
        if self._token is None and not is_loopback(_host_name(host)):
            return 403, "ask for this service as localhost or 127.0.0.1, or set a token"
        try:
            await run_in_threadpool(self._admit, scope)
        except HTTPException as refusal:
            return refusal.status_code, refusal.detail
        except (NoisewatchError, sqlite3.Error):
            return 503, "the store cannot be read; see /health and the aggregator's log"
        if len(scope["query_string"]) > MAX_QUERY_BYTES:
            return 414, f"the query may have up to {MAX_QUERY_BYTES} bytes"
        if scope["method"] in ("GET", "HEAD"):
            return None
        is_foreign = headers.get("sec-fetch-site", "none") not in ("same-origin", "none")
        if "sec-fetch-site" not in headers and "origin" in headers:
            is_foreign = headers["origin"].partition("://")[2] != host
        if is_foreign:
            return 403, "another web site may not write here"
        most_bytes, kind = MAX_BODY_BYTES, "application/json"
        if (scope["method"], scope["path"]) == ("POST", UPLOAD_PATH):
            most_bytes, kind = MAX_UPLOAD_BYTES, "application/octet-stream"
        length = headers.get("content-length", "0")
        if "transfer-encoding" in headers or not length.isdigit() or int(length) > most_bytes:
            return 413, f"a request must state its length, of up to {most_bytes} bytes"
        # A form can send neither type, and a script elsewhere must first ask, and gets no answer.
        if scope["method"] == "POST" and not headers.get("content-type", "").startswith(kind):
            return 415, f"send {kind}"
        return None

    def _admit(self, scope: Scope) -> None:
        """Says who is asking. Whether they may is for the route to say."""
        state, is_writing = scope["state"], scope["method"] not in ("GET", "HEAD")
        if scope["path"] == "/health":
            return
        try:
            state["visitor"] = self._door.visitor(HTTPConnection(scope))
        finally:
            if state["visitor"].is_public:
                state["has_login_view"] = self._is_public or self._door.has_accounts()
        role = state["visitor"].role
        if role == "public" and not state["has_login_view"]:
            raise HTTPException(401, LOG_IN)
        # Before any body is read.
        if is_writing and scope["path"] not in _OWN_AFFAIRS:
            if role == "public":
                raise HTTPException(401, LOG_IN)
            if role == "viewer":
                raise HTTPException(403, "a viewer may only read")


def _is_challenged(scope: Scope) -> bool:
    """A challenge opens the browser's own dialog, which would cover the page's."""
    is_browser = Headers(scope=scope).get("user-agent", "").startswith("Mozilla/")
    return not (is_browser and scope["state"].get("has_login_view", True))


def _host_name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
