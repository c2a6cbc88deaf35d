"""The one exception to loading nothing from elsewhere: pictures from the owner's tile server."""

from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_POLICY = "Content-Security-Policy"


class AllowTiles:
    """It goes around the guard, whose policy it widens."""

    def __init__(self, app: ASGIApp, address: str) -> None:
        parts = urlsplit(address)
        self._app, self._allowed = app, f"img-src {parts.scheme}://{parts.netloc} "

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_widened(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers[_POLICY] = headers[_POLICY].replace("img-src ", self._allowed)
            await send(message)

        await self._app(scope, receive, send_widened)
