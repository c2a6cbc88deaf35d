"""A station's request to join, and the answer. Both are signed, and neither holds a secret.

So they depend neither on the page's certificate, which may be anyone's, nor on a station's clock.
"""

import hashlib

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from pydantic import BaseModel, Field

from noisecore.config import HOST_PATTERN, Port, StationId
from noisecore.errors import FormatError
from noisecore.join_code import JoinCode, hash_of

PATH = "/api/join"
MAX_BYTES = 512 * 1024
MAX_RESPONSE_FILE_BYTES = 128 * 1024
_ECDSA = ec.ECDSA(hashes.SHA256())


class Application(BaseModel):
    #: A certificate request, as PEM.
    csr: str = Field(max_length=4096)
    #: The text of the microphone's response file, which the server keeps for the next card.
    response: str | None = Field(None, max_length=MAX_RESPONSE_FILE_BYTES)
    is_same_microphone: bool = True
    wants_release_key: bool = False


class Welcome(BaseModel):
    station: StationId
    certificate: str
    host: str = Field(pattern=HOST_PATTERN)
    port: Port
    topic_prefix: str
    own_broker: bool = False
    #: Who vouches for an owner's own broker, if the aggregator is told.
    broker_authority: str | None = None
    release_key: str | None = None
    #: What was last in force under this id.
    full_scale_db: float | None = Field(None, ge=0, le=200)
    mixer: str | None = None
    response: str | None = None


class Answer(BaseModel):
    welcome: Welcome | None = None
    refusal: str = ""
    #: The same code may work later.
    is_passing: bool = False


class _Signed(BaseModel):
    body: str
    #: In a request, the code's public key in hex. In an answer, the authority's certificate.
    signer: str
    signature: str


def pack_request(code: JoinCode, application: Application) -> bytes:
    body, key = application.model_dump_json(), code.signer
    signer, signature = key.public_key().public_bytes_raw(), key.sign(body.encode())
    signed = _Signed(body=body, signer=signer.hex(), signature=signature.hex())
    return signed.model_dump_json().encode()


def unpack_request(request: bytes) -> tuple[str, Application]:
    """With the hash of the code that signed it."""
    try:
        signed = _Signed.model_validate_json(request)
        signer = bytes.fromhex(signed.signer)
        key = Ed25519PublicKey.from_public_bytes(signer)
        key.verify(bytes.fromhex(signed.signature), signed.body.encode())
        return hash_of(signer), Application.model_validate_json(signed.body)
    except (ValueError, InvalidSignature):
        raise FormatError("this is no request of `noisewatch station join`") from None


def pack_answer(
    request: bytes, answer: Answer, certificate: bytes, key: ec.EllipticCurvePrivateKey
) -> bytes:
    body = answer.model_dump_json()
    signature = key.sign(_vouched(request, body), _ECDSA)
    signed = _Signed(body=body, signer=certificate.decode(), signature=signature.hex())
    return signed.model_dump_json().encode()


def unpack_answer(
    code: JoinCode, request: bytes, payload: bytes
) -> tuple[Answer, x509.Certificate]:
    """With the authority's certificate. Raises unless the pinned one signed it for this request."""
    try:
        signed = _Signed.model_validate_json(payload)
        authority = x509.load_pem_x509_certificate(signed.signer.encode())
        key, fingerprint = authority.public_key(), authority.fingerprint(hashes.SHA256())
        if fingerprint.startswith(code.pin) and isinstance(key, ec.EllipticCurvePublicKey):
            key.verify(bytes.fromhex(signed.signature), _vouched(request, signed.body), _ECDSA)
            return Answer.model_validate_json(signed.body), authority
    except (ValueError, InvalidSignature, UnsupportedAlgorithm, x509.InvalidVersion):
        pass
    raise FormatError("the answer is not signed by the authority that the code names")


def _vouched(request: bytes, body: str) -> bytes:
    return b"noisewatch join answer\n" + hashlib.sha256(request).digest() + body.encode()
