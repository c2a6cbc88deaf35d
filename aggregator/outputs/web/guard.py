"""Who may ask, and what a browser may do with the answer."""

import base64
import binascii
import hmac
from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from aggregator.outputs.web.logins import WINDOW_S, Logins, TooManyAttemptsError
from aggregator.outputs.web.roles import Visitor
from noisecore.network import is_loopback

MAX_BODY_BYTES = 16_384
MAX_QUERY_BYTES = 2048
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
    def __init__(self, app: ASGIApp, token: str | None, logins: Logins | None = None) -> None:
        self._app = app
        self._logins = logins
        self._token = token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        app = self._app
        if scope["type"] == "http" and (
            refusal := await self._refusal(scope, Headers(scope=scope))
        ):
            challenge = (
                {"WWW-Authenticate": 'Basic realm="noisewatch"'} if refusal[0] == 401 else {}
            )
            app = JSONResponse({"detail": refusal[1]}, refusal[0], challenge)
        await app(scope, receive, send_guarded)

    async def _refusal(self, scope: Scope, headers: Headers) -> tuple[int, str] | None:
        host = headers.get("host", "")
        # Without a token, a site that points its own name at loopback would count as this one.
        if self._token is None and not is_loopback(_host_name(host)):
            return 403, "ask for this service as localhost or 127.0.0.1, or set a token"
        visitor = Visitor("operator" if self._token else "administrator")
        scope.setdefault("state", {})["visitor"] = visitor
        needs_login = self._token and scope["path"] != "/health" and not self._has_token(headers)
        if needs_login and (refusal := await self._login_refusal(scope, headers)):
            return refusal
        if len(scope["query_string"]) > MAX_QUERY_BYTES:
            return 414, f"the query may have up to {MAX_QUERY_BYTES} bytes"
        if scope["method"] in ("GET", "HEAD"):
            return None
        is_foreign = headers.get("sec-fetch-site", "none") not in ("same-origin", "none")
        if "sec-fetch-site" not in headers and "origin" in headers:
            is_foreign = headers["origin"].partition("://")[2] != host
        if is_foreign:
            return 403, "another web site may not write here"
        length = headers.get("content-length", "0")
        if "transfer-encoding" in headers or not length.isdigit() or int(length) > MAX_BODY_BYTES:
            return 413, f"a request must state its length, of up to {MAX_BODY_BYTES} bytes"
        # A form cannot send this type, and a script elsewhere must first ask, and is not answered.
        if scope["method"] == "POST" and not headers.get("content-type", "").startswith(
            "application/json"
        ):
            return 415, "send application/json"
        return None

    def _has_token(self, headers: Headers) -> bool:
        return hmac.compare_digest(_credentials(headers)[1], (self._token or "").encode())

    async def _login_refusal(self, scope: Scope, headers: Headers) -> tuple[int, str] | None:
        if not self._logins or scope["scheme"] != "https":
            return 401, "give the token: as a Bearer token, or as the password with any user name"
        name, password = (part.decode(errors="replace") for part in _credentials(headers))
        address, role = (scope.get("client") or ("",))[0], None
        try:
            if name:
                role = await run_in_threadpool(self._logins.role_of, name, password, address)
        except TooManyAttemptsError:
            return 429, f"too many wrong passwords; try again in {WINDOW_S // 60} minutes"
        if role is None:
            return 401, "give an account's name and password, or the token"
        scope["state"]["visitor"] = Visitor(role, name)
        return None


def _credentials(headers: Headers) -> tuple[bytes, bytes]:
    """The user name, which a Bearer token lacks, and the secret."""
    kind, _, given = headers.get("authorization", "").partition(" ")
    if kind.lower() != "basic":
        return b"", given.encode()
    try:
        name, _, secret = base64.b64decode(given).partition(b":")
    except (binascii.Error, ValueError):
        return b"", b""
    return name, secret


def _host_name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
