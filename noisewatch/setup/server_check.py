"""Whether a server that has been set up works, as far as can be seen from its own machine."""

import http.client
import logging
import os
import shutil
import socket
import ssl
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, NamedTuple

from aggregator.daemon.jobs.certificates import tend
from aggregator.model.config import AggregatorConfig
from aggregator.outputs.web.server import TOKEN_VARIABLE, serving
from aggregator.outputs.web.tls import Certificate
from aggregator.store.authority import Authority
from aggregator.store.server_certificate import ServerCertificate
from noisecore.errors import InputError, NoisewatchError
from noisecore.mqtt import Connection
from noisecore.secret import read_secret
from noisecore.topics import Channel
from noisewatch.setup.choices import Choices

_PATIENCE_S = 30


class Finding(NamedTuple):
    name: str
    state: Literal["ok", "warning", "failed"]
    text: str


def check_server(config: AggregatorConfig, choices: Choices) -> Iterator[Finding]:
    """Without services, the broker and the page are each started for a moment."""
    assert config.fleet
    is_trial = not choices.with_services
    # Then it is for the owner to start it, or to stop whatever has its port.
    is_broker_apart = is_trial and (config.fleet.own_broker or _listens(config.mqtt.port))
    is_page_apart = is_trial and _listens(config.aggregator.http_port or 0)
    tests: list[tuple[str, Callable[[AggregatorConfig, Choices], str], bool]] = [
        ("certificates", _certificates, False),
        ("broker", _broker, is_broker_apart),
        ("page", _page, is_page_apart),
        ("expiry", _expiry, True),
    ]
    logging.disable(logging.WARNING)
    try:
        for name, test, only_warns in tests:
            try:
                yield Finding(name, "ok", test(config, choices))
            except (NoisewatchError, OSError) as error:
                yield Finding(name, "warning" if only_warns else "failed", str(error))
    finally:
        logging.disable(logging.NOTSET)


def find_mosquitto() -> str:
    if found := shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin"):
        return found
    raise InputError("Mosquitto is missing; apt-get install mosquitto")


def shake_hands(served: ssl.SSLContext, trusted: Path, host: str, is_strict: bool = True) -> None:
    """In memory, as a client that asks for `host`."""
    inward, outward = ssl.MemoryBIO(), ssl.MemoryBIO()
    client = _trusting(trusted, is_strict).wrap_bio(inward, outward, server_hostname=host)
    server = served.wrap_bio(outward, inward, server_side=True)
    for side in (client, server, client, server):
        with suppress(ssl.SSLWantReadError):
            side.do_handshake()
    client.do_handshake()


def _trusting(trusted: Path, is_strict: bool) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(trusted)
    context.verify_flags |= ssl.VERIFY_X509_STRICT if is_strict else ssl.VERIFY_X509_PARTIAL_CHAIN
    return context


def _certificates(config: AggregatorConfig, _choices: Choices) -> str:
    fleet = config.fleet
    assert fleet
    assert fleet.tls_dir
    own = ServerCertificate(fleet.tls_dir)
    served = Certificate(own.certificate_file, own.key_file).current()
    shake_hands(served, Authority(fleet.authority_dir).certificate_file, fleet.host)
    return f"valid for {fleet.host}, under strict checks"


def _expiry(config: AggregatorConfig, _choices: Choices) -> str:
    if trouble := next(iter(tend(config, datetime.now(UTC)).values())):
        raise NoisewatchError(trouble)
    return "no certificate is near its end"


def _broker(config: AggregatorConfig, choices: Choices) -> str:
    assert config.fleet
    mqtt = config.mqtt
    with ExitStack() as stack:
        if not (choices.with_services or config.fleet.own_broker or _listens(mqtt.port)):
            stack.enter_context(_trial_broker(choices.broker_file, mqtt.port))
        connection = Connection(mqtt, "aggregator", [mqtt.topics.every(Channel.STATUS)])
        stack.enter_context(connection)
        # A unit that has only just started may refuse the first attempt.
        _wait(lambda: connection.ready or bool(connection.problem and not choices.with_services))
        if not connection.ready:
            remedy = (
                f"check [mqtt] in {choices.config_file}"
                if config.fleet.own_broker
                else "if another program has that port, choose another with --mqtt-port"
            )
            raise NoisewatchError(f"{connection.problem or 'it does not answer'}; {remedy}")
    return f"lets the aggregator in on port {mqtt.port}"


@contextmanager
def _trial_broker(conf: Path, port: int) -> Iterator[None]:
    with (
        tempfile.TemporaryFile("w+", dir=conf.parent) as log,
        subprocess.Popen([find_mosquitto(), "-c", conf], stdout=log, stderr=log) as process,
    ):
        try:
            _wait(lambda: _listens(port) or process.poll() is not None)
            if process.poll() is not None:
                log.seek(0)
                said = " ".join(line.strip() for line in log if "Error" in line)
                raise NoisewatchError(f"{said} Mend {conf}, or remove it to have it written anew.")
            yield
        finally:
            process.terminate()


def _page(config: AggregatorConfig, choices: Choices) -> str:
    settings = config.aggregator
    assert settings.http_port
    with ExitStack() as stack:
        if not choices.with_services and not _listens(settings.http_port):
            stack.enter_context(serving(settings, settings.http_port, list))
        token = read_secret(settings.http_token_file, TOKEN_VARIABLE)
        if choices.with_services:
            _wait(lambda: _status(config, "/health") == 200)
        asked = ("/health", None), ("/api/alerts", None), ("/", token)
        answers = [_status(config, *each) for each in asked]
    if answers != [200, 401, 200]:
        raise NoisewatchError(
            f"port {settings.http_port} does not answer as it should"
            f" ({', '.join(map(str, dict.fromkeys(answers)))}); see the aggregator's log or, if"
            " another program has that port, choose another with --http-port"
        )
    return f"answers over HTTPS on port {settings.http_port}, and asks for a login"


def _status(config: AggregatorConfig, path: str, token: str | None = None) -> int | str:
    settings = config.aggregator
    assert config.fleet
    assert settings.http_cert_file
    address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.http_host, settings.http_host)
    context = _trusting(settings.http_cert_file, is_strict=False)
    connection = http.client.HTTPConnection(address, settings.http_port, timeout=5)
    try:
        connection.connect()
        connection.sock = context.wrap_socket(connection.sock, server_hostname=config.fleet.host)
        connection.request("GET", path, headers={"Authorization": f"Bearer {token or ''}"})
        return connection.getresponse().status
    except (OSError, http.client.HTTPException) as error:
        return str(error)
    finally:
        connection.close()


def _listens(port: int) -> bool:
    try:
        socket.create_connection(("localhost", port), 1).close()
    except OSError:
        return False
    return True


def _wait(condition: Callable[[], bool]) -> bool:
    deadline_s = time.monotonic() + _PATIENCE_S
    while not (holds := condition()) and time.monotonic() < deadline_s:
        time.sleep(0.05)
    return holds
