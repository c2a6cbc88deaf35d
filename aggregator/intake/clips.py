"""Fetches a clip from its station into memory, a part at a time, over a connection of its own."""

import time
from collections.abc import Callable
from contextlib import suppress

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

from noisecore.clips import Part, unseal
from noisecore.config import MqttTable
from noisecore.errors import FormatError, InputError
from noisecore.mqtt import Connection
from noisecore.topics import Channel

_REPEAT_S = 3.0

#: Makes the signed request, from the listener's key and the offset of the part.
Request = Callable[[str, int], bytes]


def fetch(
    mqtt: MqttTable, station_id: str, request: Request, timeout_s: float
) -> tuple[Part, bytes] | None:
    """The whole clip, or the station's word on why there is none. None if neither comes in time."""
    deadline_s, listener = time.monotonic() + timeout_s, X25519PrivateKey.generate()
    key, topic = listener.public_key().public_bytes_raw().hex(), mqtt.topics.of
    audio, due_s = b"", 0.0
    clip: tuple[int, int] | None = None
    with Connection(mqtt, "aggregator", [topic(station_id, Channel.ANSWERS)]) as connection:
        while (now_s := time.monotonic()) < deadline_s:
            if connection.problem and not connection.sessions:
                raise InputError(f"{connection.problem}; check [mqtt] in the configuration")
            if connection.ready and now_s >= due_s:
                connection.publish(topic(station_id, Channel.COMMANDS), request(key, len(audio)))
                due_s = now_s + _REPEAT_S
            for message in connection.receive(0.05):
                with suppress(FormatError):
                    part, more = unseal(message.payload, listener)
                    if part.absence:
                        return part, b""
                    if part.offset != len(audio):
                        continue
                    # A clip that is nearer to the event may have been cut since the first part.
                    is_same = not audio or clip == (part.start_ms, part.size_bytes)
                    clip, due_s = (part.start_ms, part.size_bytes), 0.0
                    audio = audio + more if is_same else b""
                    if audio and len(audio) >= part.size_bytes:
                        return part, audio
    return None
