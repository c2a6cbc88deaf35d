"""The one route that needs no login: a station's request to join."""

import logging
import sqlite3
import time
from collections import OrderedDict

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from aggregator.api import admitting
from aggregator.model.config import AggregatorConfig
from aggregator.outputs.web.logins import origin_of
from aggregator.store.authority import Authority
from aggregator.store.database import Store
from noisecore import joining
from noisecore.errors import FormatError, NoisewatchError
from noisecore.joining import Answer

log = logging.getLogger(__name__)

MOST_FAILURES, WINDOW_S = 10, 60
_REMEMBERED = 10_000


class Attempts:
    """Counted for each address, and soon forgotten, so that a stranger holds up nobody else."""

    def __init__(self) -> None:
        self._times_s: OrderedDict[str, list[float]] = OrderedDict()

    def begin(self, address: str, now_s: float) -> bool:
        """Whether it may go on. It counts as failed from now, so many at once gain nothing."""
        origin = origin_of(address)
        recent = [each for each in self._times_s.pop(origin, []) if now_s - each < WINDOW_S]
        may_go_on = len(recent) < MOST_FAILURES
        self._times_s[origin] = [*recent, now_s] if may_go_on else recent
        if len(self._times_s) > _REMEMBERED:
            self._times_s.popitem(last=False)
        return may_go_on

    def succeed(self, address: str) -> None:
        del self._times_s.get(origin_of(address), [])[-1:]


class JoinRoute:
    def __init__(self, app: ASGIApp, config: AggregatorConfig, authority: Authority) -> None:
        self._app, self._config, self._authority = app, config, authority
        self._attempts = Attempts()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if (scope.get("method"), scope.get("path")) == ("POST", joining.PATH):
            try:
                app = await self._respond(Request(scope, receive))
            except ClientDisconnect:
                return
        await app(scope, receive, send)

    async def _respond(self, request: Request) -> Response:
        address, body = request.client.host if request.client else "", b""
        may_go_on = self._attempts.begin(address, time.monotonic())
        async for part in request.stream():
            if len(body := body + part) > joining.MAX_BYTES:
                return Response(status_code=413)
        if not may_go_on:
            refusal = f"too many attempts have failed from this address; wait {WINDOW_S} s"
            status, answer = 429, Answer(refusal=refusal, is_passing=True)
        else:
            status, answer = await run_in_threadpool(self._decide, body)
            outcome = f"joined as {answer.welcome.station}" if answer.welcome else answer.refusal
            log.info("a request to join from %s: %s", address, outcome)
        if answer.welcome:
            self._attempts.succeed(address)
        signed = joining.pack_answer(
            body, answer, self._authority.certificate, self._authority.key()
        )
        headers = {"Retry-After": str(WINDOW_S)} if status == 429 else {}
        return Response(signed, status, headers, "application/json")

    def _decide(self, body: bytes) -> tuple[int, Answer]:
        try:
            code_hash, application = joining.unpack_request(body)
            with Store(self._config.aggregator.data_dir, wait_s=20) as store:
                now_ms = time.time_ns() // 1_000_000
                welcome = admitting.admit(store, self._config, code_hash, application, now_ms)
        except (FormatError, admitting.NotAdmittedError) as error:
            return 403, Answer(refusal=str(error))
        except (NoisewatchError, sqlite3.Error, OSError) as error:
            return 503, Answer(refusal=str(error), is_passing=True)
        return 200, Answer(welcome=welcome)
