"""A release's file: one line of JSON, its signed label, and then a zip archive of wheels."""

import hashlib
from pathlib import Path
from typing import BinaryIO, Self

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.serialization import load_pem_public_key
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from noisecore.errors import InputError

#: The public key, in the authority's folder.
PUBLIC_KEY_NAME = "release.pub"
MOST_BYTES = 300 * 2**20
_MOST_LABEL_BYTES = 1024


class Label(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    version: str = Field(pattern=r"^[0-9][0-9A-Za-z.+!]{0,39}$")
    #: When it was signed, which orders the releases of one version.
    signed_ms: int = Field(ge=0, lt=2**53)
    #: Of the archive.
    size_bytes: int = Field(ge=1, le=MOST_BYTES)
    sha256: str = Field(pattern=r"^[0-9a-f]{64}$")
    signature: str = Field("", pattern=r"^([0-9a-f]{128})?$")

    def signed_with(self, key: Ed25519PrivateKey) -> Self:
        return self.model_copy(update={"signature": key.sign(self._statement).hex()})

    def is_signed_by(self, key: Ed25519PublicKey) -> bool:
        try:
            key.verify(bytes.fromhex(self.signature), self._statement)
        except InvalidSignature:
            return False
        return True

    def describes(self, archive: BinaryIO) -> bool:
        """From where the file stands to its end."""
        digest = hashlib.sha256()
        while block := archive.read(2**20):
            digest.update(block)
        return digest.hexdigest() == self.sha256

    @property
    def _statement(self) -> bytes:
        parts = "noisewatch release 1", self.version, self.signed_ms, self.size_bytes, self.sha256
        return "\n".join(map(str, parts)).encode()


def read_label(file: BinaryIO) -> Label:
    """Leaves the file at the start of the archive."""
    try:
        label = Label.model_validate_json(file.readline(_MOST_LABEL_BYTES))
    except ValidationError:
        label = None
    if label is None or not label.signature:
        raise InputError(
            f"{file.name} is not a signed release; make one with `noisewatch fleet sign`"
        )
    return label


def read_public_key(path: Path) -> Ed25519PublicKey:
    try:
        with path.open("rb") as file:
            key = load_pem_public_key(file.read(4096))
    except (OSError, ValueError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PublicKey):
        raise InputError(
            f"{path} is missing, or is not the .pub file that `noisewatch fleet release-key` makes"
        )
    return key
