"""The code with which a station joins: `HOST:PORT/` and eight groups of six letters and digits."""

import base64
import hashlib
import re
import secrets
from dataclasses import dataclass, field

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from noisecore.config import HOST_PATTERN
from noisecore.errors import InputError

_PIN_BYTES, _SECRET_BYTES, _CHECK_BYTES = 16, 12, 2
_FORM = re.compile(r"(.{1,253}):([0-9]{1,5})/([a-z0-9-]{1,80})")
# Base 32 has no 0, 1 or 8, so whoever types one has seen the letter that looks like it.
_AS_TYPED = str.maketrans("018", "olb", "-")


@dataclass(frozen=True)
class JoinCode:
    host: str
    port: int
    #: The beginning of the authority's fingerprint.
    pin: bytes
    secret: bytes = field(repr=False)

    @classmethod
    def draw(cls, host: str, port: int, fingerprint: str) -> "JoinCode":
        pin = bytes.fromhex(fingerprint)[:_PIN_BYTES]
        return cls(host.lower(), port, pin, secrets.token_bytes(_SECRET_BYTES))

    @classmethod
    def parse(cls, text: str) -> "JoinCode":
        form = _FORM.fullmatch("".join(text.lower().split()))
        if form and re.fullmatch(HOST_PATTERN, form[1]) and 0 < int(form[2]) < 65536:
            letters = form[3].translate(_AS_TYPED)
            if re.fullmatch("[a-z2-7]{48}", letters):
                raw = base64.b32decode(letters.upper())
                code = cls(form[1], int(form[2]), raw[:_PIN_BYTES], raw[_PIN_BYTES:-_CHECK_BYTES])
                if raw.endswith(code._digest(b"check")[:_CHECK_BYTES]):
                    return code
        raise InputError(
            "this join code is mistyped, cut short or altered; give all that `noisewatch fleet add`"
            " printed, from the server's name on"
        )

    @property
    def text(self) -> str:
        raw = self.pin + self.secret + self._digest(b"check")[:_CHECK_BYTES]
        groups = re.findall(".{6}", base64.b32encode(raw).decode().lower())
        return f"{self.host}:{self.port}/{'-'.join(groups)}"

    @property
    def signer(self) -> Ed25519PrivateKey:
        """A station shows that it has the code by signing with this, so the code never travels."""
        return Ed25519PrivateKey.from_private_bytes(self._digest(b"key"))

    @property
    def hash(self) -> str:
        """All that the server keeps of it."""
        return hash_of(self.signer.public_key().public_bytes_raw())

    def _digest(self, purpose: bytes) -> bytes:
        address = f" {self.host}:{self.port}/".encode()
        whole = b"noisewatch join " + purpose + address + self.pin + self.secret
        return hashlib.sha256(whole).digest()


def hash_of(public_key: bytes) -> str:
    return hashlib.sha256(public_key).hexdigest()
