"""A connection to the broker that mends itself and hands messages over in a queue."""

import hashlib
import logging
import queue
import secrets
import socket
import ssl
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from paho.mqtt.client import Client, ConnectFlags, DisconnectFlags, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode

from noisecore.config import MqttTable
from noisecore.errors import InputError
from noisecore.health import OFFLINE, ONLINE
from noisecore.secret import read_secret
from noisecore.wire import MAX_MESSAGE_BYTES

log = logging.getLogger(__name__)

PASSWORD_VARIABLE = "NOISEWATCH_MQTT_PASSWORD"
_KEEPALIVE_S = 30
_INBOX_MESSAGES = 4000


@dataclass(frozen=True)
class Message:
    topic: str
    #: Cut one byte past the size limit, which is enough to refuse it.
    payload: bytes
    #: The broker kept it from some earlier time.
    retained: bool = False


class Connection:
    """The callbacks only note and queue, because an exception in one would end paho's thread."""

    def __init__(
        self,
        settings: MqttTable,
        name: str,
        subscriptions: Sequence[str],
        status_topic: str | None = None,
        is_wanted: Callable[[str], bool] = lambda _: True,
    ) -> None:
        """`status_topic` is kept at `online`, and set to `offline` by a last will or on leaving.

        A message whose topic is not wanted takes no room in the queue.
        """
        self._is_wanted = is_wanted
        self._status_topic = status_topic
        self._settings = settings
        self._subscriptions = list(subscriptions)
        self._inbox: queue.Queue[Message] = queue.Queue(_INBOX_MESSAGES)
        #: Connected, and subscribed.
        self.ready = False
        #: Counts the times that it has become ready.
        self.sessions = 0
        #: Why it is not ready, once that is known.
        self.problem: str | None = None
        #: Messages that found the inbox full. Their senders get no receipt, and send them again.
        self.overflows = 0
        # A random part keeps two processes of one name from evicting each other. One with a will
        # must evict its own dead session after a power cut, or that will would come too late.
        own_part = _machine_token(name) if status_topic else secrets.token_hex(4)
        self._client = Client(
            CallbackAPIVersion.VERSION2,
            client_id=f"{name}-{own_part}",
            protocol=MQTTProtocolVersion.MQTTv311,
        )
        password = read_secret(settings.password_file, PASSWORD_VARIABLE)
        if password or settings.username:
            self._client.username_pw_set(settings.username or name, password)
        if settings.tls or settings.ca_file or settings.cert_file or settings.key_file:
            self._client.tls_set_context(_tls_context(settings))
        if status_topic:
            self._client.will_set(status_topic, OFFLINE, retain=True)
        self._client.suppress_exceptions = True
        self._client.reconnect_delay_set(1, 15)
        self._client.on_connect = self._on_connect
        self._client.on_connect_fail = self._on_connect_fail
        self._client.on_subscribe = self._on_subscribe
        self._client.on_disconnect = self._on_disconnect
        self._client.on_message = self._on_message

    def __enter__(self) -> "Connection":
        self._client.connect_async(self._settings.host, self._settings.port, _KEEPALIVE_S)
        self._client.loop_start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._status_topic:
            self.publish(self._status_topic, OFFLINE, retain=True)
        self._client.on_disconnect = None
        self._client.disconnect()
        # It may be waiting on a dead link, which must not hold up the process's end.
        stopping = threading.Thread(target=self._client.loop_stop, daemon=True)
        stopping.start()
        stopping.join(3)

    def mend(self) -> None:
        """Start paho's thread again if an error has ended it. It does nothing otherwise."""
        if self._client.loop_start() == MQTTErrorCode.MQTT_ERR_SUCCESS:
            log.error("the network thread had ended, and was started again")

    def publish(self, topic: str, payload: bytes, *, retain: bool = False) -> bool:
        """Send at QoS 0, or not at all while offline: receipts, not the broker, prove delivery."""
        if not self.ready:
            return False
        sent = self._client.publish(topic, payload, retain=retain)
        return sent.rc == MQTTErrorCode.MQTT_ERR_SUCCESS

    def receive(self, timeout_s: float = 0.0, most: int = 500) -> list[Message]:
        """The waiting messages, after waiting up to `timeout_s` for the first."""
        messages: list[Message] = []
        try:
            while len(messages) < most:
                messages.append(self._inbox.get(timeout_s > 0 and not messages, timeout_s))
        except queue.Empty:
            pass
        return messages

    def _on_connect(
        self, client: Client, _data: Any, _flags: ConnectFlags, reason: ReasonCode, _props: Any
    ) -> None:
        if reason.is_failure:
            self._report(f"refused the connection ({reason})")
        else:
            client.subscribe([(topic, 0) for topic in self._subscriptions])

    def _on_subscribe(
        self, _client: Client, _data: Any, _mid: int, reasons: list[ReasonCode], _props: Any
    ) -> None:
        for topic, reason in zip(self._subscriptions, reasons, strict=False):
            if reason.is_failure:
                log.error("the broker refuses a subscription to %s; check its ACL", topic)
        self.sessions += 1
        self.ready, self.problem = True, None
        if self._status_topic:
            self.publish(self._status_topic, ONLINE, retain=True)
        log.info("connected to the broker at %s:%d", self._settings.host, self._settings.port)

    def _on_connect_fail(self, _client: Client, _data: Any) -> None:
        # paho calls this while it handles the error.
        error = sys.exception()
        self._report(f"cannot be reached ({getattr(error, 'strerror', None) or error})")

    def _on_disconnect(
        self, _client: Client, _data: Any, _flags: DisconnectFlags, _reason: ReasonCode, _props: Any
    ) -> None:
        self.ready = False
        if self.problem is None:
            self._report("closed the connection")

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        if not self._is_wanted(message.topic):
            return
        payload = bytes(message.payload[: MAX_MESSAGE_BYTES + 1])
        try:
            self._inbox.put_nowait(Message(message.topic, payload, message.retain))
        except queue.Full:
            self.overflows += 1

    def _report(self, problem: str) -> None:
        problem = f"the broker at {self._settings.host}:{self._settings.port} {problem}"
        if problem != self.problem:
            log.warning("%s; trying again", problem)
        self.problem = problem


def _tls_context(settings: MqttTable) -> ssl.SSLContext:
    files = [file for file in (settings.ca_file, settings.cert_file, settings.key_file) if file]
    if settings.key_file and not settings.cert_file:
        raise InputError("mqtt.key_file needs mqtt.cert_file too")
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
        # As in Python 3.13. Not for others' authorities, many of which would stop working.
        if settings.ca_file and all(map(_is_own_authority, context.get_ca_certs() or [{}])):
            context.verify_flags |= ssl.VERIFY_X509_STRICT
        if settings.cert_file:
            # The empty password keeps OpenSSL from asking for one at a terminal that nobody reads.
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
    except OSError as error:
        raise InputError(
            f"cannot use {', '.join(map(str, files))} for TLS ({error.strerror}); they must be"
            " readable PEM files, and the key unencrypted"
        ) from error
    return context


def _is_own_authority(certificate: Mapping[str, Any]) -> bool:
    return "noisewatch authority" in str(certificate.get("subject"))


def _machine_token(name: str) -> str:
    identity = Path("/etc/machine-id")
    machine = identity.read_text() if identity.is_file() else socket.gethostname()
    return hashlib.sha256(f"{machine}{name}".encode()).hexdigest()[:8]
