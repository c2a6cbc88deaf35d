"""An MQTT broker inside the process, for the demo and for one-box installs."""

import asyncio
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from amqtt.broker import Broker
from amqtt.errors import BrokerError

from noisecore.errors import InputError
from noisecore.network import is_loopback


@contextmanager
def embedded_broker(host: str, port: int) -> Iterator[None]:
    """It asks for no password, so it listens on loopback only."""
    if not is_loopback(host):
        raise InputError(
            f"the embedded broker serves this machine only, and mqtt.host is {host!r};"
            " set it to 127.0.0.1, or use Mosquitto"
        )
    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, name="broker", daemon=True)
    thread.start()
    try:
        broker = asyncio.run_coroutine_threadsafe(_start(host, port), loop).result()
        try:
            yield
        finally:
            with suppress(TimeoutError):
                asyncio.run_coroutine_threadsafe(broker.shutdown(), loop).result(5)
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()


async def _start(host: str, port: int) -> Broker:
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{host}:{port}"}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    try:
        await broker.start()
    except BrokerError as error:
        raise InputError(
            f"the embedded broker cannot listen on {host}:{port}; choose a free mqtt.port"
        ) from error
    return broker
