"""Commands to a station, signed by the network's authority, and the station's answers."""

from typing import Annotated, Literal

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from noisecore.errors import FormatError
from noisecore.notes import Instant, Text
from noisecore.release import Label
from noisecore.settable import Value, describe
from noisecore.wire import check_size

PART_BYTES = 32 * 1024
MOST_LOG_BYTES = 16 * 1024
MOST_FINDINGS = 60
# The same key signs certificates, and no certificate begins like this.
_PURPOSE = b"noisewatch command 1\n"
_ALGORITHM = ec.ECDSA(hashes.SHA256())

Number = Annotated[int, Field(ge=0, lt=2**53)]
State = Literal["working", "done", "refused", "undone", "failed"]


class _Message(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class Check(_Message):
    kind: Literal["check"] = "check"
    #: Also play the class 1 signals.
    meter: bool = False

    def __str__(self) -> str:
        return "check"


class Set(_Message):
    kind: Literal["set"] = "set"
    settings: dict[str, Value]
    #: How long the station waits for a receipt before it takes the change back.
    patience_s: int = Field(300, ge=5, le=86400)

    def __str__(self) -> str:
        return f"set {describe(self.settings)}"


class Upgrade(_Message):
    kind: Literal["upgrade"] = "upgrade"
    release: Label
    #: How long the release must measure, and how much longer its receipt may then take.
    trial_s: int = Field(60, ge=1, le=86400)
    patience_s: int = Field(300, ge=5, le=86400)

    def __str__(self) -> str:
        return f"upgrade to {self.release.version}"


class Listen(_Message):
    """Asks for the clip of an event. It changes nothing, so it neither waits nor is counted."""

    kind: Literal["listen"] = "listen"
    start_ms: Instant
    peak_ms: Instant
    end_ms: Instant
    #: The public X25519 key, in hexadecimal, for which the clip is sealed.
    key: str = Field(pattern=r"^[0-9a-f]{64}$")


Action = Annotated[Check | Set | Upgrade, Field(discriminator="kind")]


class Command(_Message):
    v: Literal[1] = 1
    station: str
    #: The station draws one at each start, and tells it in its health.
    token: str
    #: The station obeys only rising numbers.
    number: Number
    author: Text
    action: Annotated[Check | Set | Upgrade | Listen, Field(discriminator="kind")]
    #: Where in the release the bytes that follow belong, or from where a clip is wanted.
    offset: Number = 0


class Finding(_Message):
    check: Text
    status: Text
    detail: Text
    remedy: Text = ""


class Answer(_Message):
    v: Literal[1] = 1
    number: Number
    state: State
    detail: Text = ""
    #: While a release is arriving: how much of it the station has.
    has_bytes: Number | None = None
    #: If the sensitivity has changed: the new one and, if the station's clock is set, since when.
    full_scale_db: Annotated[float, Field(ge=0, le=200)] | None = None
    since_ms: Instant | None = None
    findings: list[Finding] = Field([], max_length=MOST_FINDINGS)
    log: str = Field("", max_length=MOST_LOG_BYTES)


def pack_command(command: Command, key: ec.EllipticCurvePrivateKey, part: bytes = b"") -> bytes:
    body = command.model_dump_json().encode() + b"\n" + part
    return key.sign(_PURPOSE + body, _ALGORITHM).hex().encode() + b"\n" + body


def unpack_command(payload: bytes, key: ec.EllipticCurvePublicKey) -> tuple[Command, bytes]:
    """Nothing of it is read before its signature is found good."""
    check_size(payload)
    signature, _, body = payload.partition(b"\n")
    try:
        key.verify(bytes.fromhex(signature.decode()), _PURPOSE + body, _ALGORITHM)
    except (InvalidSignature, ValueError):
        raise FormatError("it is not signed by this station's authority") from None
    text, _, part = body.partition(b"\n")
    try:
        return Command.model_validate_json(text), part
    except ValidationError:
        raise FormatError("this release does not know it") from None


def pack_answer(answer: Answer) -> bytes:
    return answer.model_dump_json(exclude_none=True).encode()


def unpack_answer(payload: bytes) -> Answer:
    check_size(payload)
    try:
        return Answer.model_validate_json(payload)
    except ValidationError as error:
        raise FormatError(f"not an answer: {error.errors()[0]['msg']}"[:300]) from None
