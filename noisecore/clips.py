"""A clip on its way from a station, in parts that only the one who asked can open.

The signed request brings a key that is drawn for that one listening. So the broker carries no
audio, and a recorded request that is sent again gives nobody a listening that the log lacks.
"""

from typing import Literal

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from pydantic import BaseModel, ConfigDict, Field

from noisecore.errors import FormatError
from noisecore.notes import Instant

MEDIA_TYPE = "audio/mpeg"
MOST_CLIP_BYTES = 2**20
#: It tells a part from the answers in JSON, whose topic it shares.
MAGIC = b"NC\x01"
_PURPOSE = b"noisewatch clip 1"
_KEY_BYTES = 32
# Each part has a key of its own, so the nonce may be fixed.
_NONCE = bytes(12)

Dropped = Literal["voices", "unscreened"]
Absence = Literal[Dropped, "off", "too_old", "no_room", "not_cut"]


class Part(BaseModel):
    """What stands before the bytes of a part, or why there are none."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    absence: Absence | None = None
    start_ms: Instant = 0
    end_ms: Instant = 0
    size_bytes: int = Field(0, ge=0, le=MOST_CLIP_BYTES)
    offset: int = Field(0, ge=0, le=MOST_CLIP_BYTES)


def seal(part: Part, audio: bytes, listener_hex: str) -> bytes:
    own = X25519PrivateKey.generate()
    cipher = _cipher(own, bytes.fromhex(listener_hex))
    content = part.model_dump_json().encode() + b"\n" + audio
    return MAGIC + own.public_key().public_bytes_raw() + cipher.encrypt(_NONCE, content, None)


def unseal(payload: bytes, listener: X25519PrivateKey) -> tuple[Part, bytes]:
    if not payload.startswith(MAGIC):
        raise FormatError("not a part of a clip")
    body = payload.removeprefix(MAGIC)
    try:
        content = _cipher(listener, body[:_KEY_BYTES]).decrypt(_NONCE, body[_KEY_BYTES:], None)
        text, _, audio = content.partition(b"\n")
        return Part.model_validate_json(text), audio
    except (InvalidTag, ValueError):
        raise FormatError("a part that is damaged, or for another listener") from None


def _cipher(own: X25519PrivateKey, other: bytes) -> ChaCha20Poly1305:
    shared = own.exchange(X25519PublicKey.from_public_bytes(other))
    return ChaCha20Poly1305(HKDF(hashes.SHA256(), _KEY_BYTES, None, _PURPOSE).derive(shared))
