"""Stands between the routes and whoever is not logged in, so that no route has to remember it."""

import asyncio

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.responses import JSONResponse, Response
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from aggregator.model.config import PublicSites
from aggregator.outputs.web.publicity import FIELDS, RateLimit, sifted
from aggregator.outputs.web.roles import LOG_IN, Needs

# More of them wait, so that a crowd leaves the processor to ingest and to those who are logged in.
_AT_ONCE = 2


class PublicGate:
    def __init__(self, app: ASGIApp, sites: PublicSites) -> None:
        self._app, self._sites = app, sites
        self._rate, self._turns = RateLimit(), asyncio.Semaphore(_AT_ONCE)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not scope["state"]["visitor"].is_public:
            await self._app(scope, receive, send)
            return
        is_query = scope["path"].startswith("/api/") and scope["method"] == "GET"
        if not is_query or scope["path"] == "/api/me":
            answer = await self._answer(scope, receive, send)
        elif self._rate.admits((scope.get("client") or ("",))[0]):
            async with self._turns:
                answer = await self._answer(scope, receive, send)
        else:
            detail = "too many requests from this address; wait a little, or log in"
            answer = JSONResponse({"detail": detail}, 429, {"Retry-After": "10"})
        if answer:
            await answer(scope, receive, send)

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> Response | None:
        """None if it is for anyone, and has been sent as it was."""
        held: list[Message] = []

        async def hold(message: Message) -> None:
            if _is_for_anyone(scope):
                await send(message)
            else:
                held.append(message)

        await self._app(scope, receive, hold)
        return await run_in_threadpool(self._made_public, scope, held) if held else None

    def _made_public(self, scope: Scope, held: list[Message]) -> Response:
        granted: Needs | None = scope["state"].get("granted")
        status, headers = held[0]["status"], MutableHeaders(scope=held[0])
        body: bytes | None = b"".join(message.get("body", b"") for message in held[1:])
        if not granted:
            return JSONResponse({"detail": LOG_IN}, 401)
        # The cause would tell of the server's folders and health.
        if status >= 500:
            detail = "this cannot be answered now; try again later"
            return JSONResponse({"detail": detail}, status, {"Retry-After": "10"})
        media_type = headers.get("content-type", "").partition(";")[0]
        fields = FIELDS | granted.fields | ({"detail"} if status >= 400 else set())
        if body and (media_type in ("application/json", "text/csv") or not granted.gives_files):
            body = sifted(body, media_type, fields, self._sites.has)
        if body is None:
            return JSONResponse({"detail": LOG_IN}, 401)
        del headers["content-length"]
        return Response(body, status, headers)


def _is_for_anyone(scope: Scope) -> bool:
    if granted := scope["state"].get("granted"):
        return bool(granted.rank == "anyone")
    # The page's own files, which are mounted at the root, and its libraries.
    mount = scope.get("root_path", "")
    is_of_page = isinstance(scope.get("endpoint"), StaticFiles) and not mount
    return (is_of_page and not scope["path"].startswith("/api/")) or mount == "/lib"
