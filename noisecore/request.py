"""An aggregator's request for what it lacks. It travels as a receipt that confirms nothing."""

import json

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from noisecore.errors import FormatError
from noisecore.notes import Instant
from noisecore.wire import VERSION

MAX_SPANS = 100


class Request(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    #: The station gives it back as the reason of a ping, once it has sent all that it has.
    token: str = Field(min_length=1, max_length=64)
    spans_ms: list[tuple[Instant, Instant]] = Field(max_length=MAX_SPANS)
    #: Also every note, and the records that have no place in time.
    notes: bool = False


class _Receipt(BaseModel):
    model_config = ConfigDict(defer_build=True)

    wanted: Request | None = None


def pack_request(request: Request) -> bytes:
    receipt = {"v": VERSION, "stored": [], "wanted": request.model_dump()}
    return json.dumps(receipt, separators=(",", ":")).encode()


def unpack_request(receipt: bytes) -> Request | None:
    try:
        return _Receipt.model_validate_json(receipt).wanted
    except ValidationError as error:
        raise FormatError(f"not a valid request: {error.errors()[0]['msg']}") from None
