import asyncio

import pytest
from starlette.responses import PlainTextResponse

from aggregator.outputs.web.guard import Guard

TOKEN = "sixteen-characters"


@pytest.mark.parametrize(("given", "status"), [(TOKEN, 200), ("wrong", 401), (None, 401)])
def test_the_guard_alone_keeps_an_application_behind_a_token(given, status):
    headers = [(b"authorization", f"Bearer {given}".encode())] if given else []
    scope = {"type": "http", "method": "GET", "scheme": "http", "path": "/", "query_string": b""}
    sent = []

    async def send(message):
        sent.append(message)

    asyncio.run(Guard(PlainTextResponse("in"), TOKEN)(scope | {"headers": headers}, None, send))
    assert sent[0]["status"] == status
