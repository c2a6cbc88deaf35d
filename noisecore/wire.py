"""The payloads of batches and receipts (docs/protocol.md)."""

import hashlib
import json
from collections.abc import Sequence

from noisecore import codec
from noisecore.errors import FormatError
from noisecore.records import Records

VERSION = 1
MAX_MESSAGE_BYTES = 256 * 1024
MAX_BATCH_RECORDS = 3600
#: The time that one batch may measure, which bounds the work that it causes.
MAX_BATCH_MS = 86_400_000

_MAGIC = b"NW"
_MAX_UNPACKED_BYTES = 4 * 2**20


def pack_batch(records: Records) -> bytes:
    return _MAGIC + bytes([VERSION]) + codec.encode(records)


def unpack_batch(payload: bytes) -> Records:
    check_size(payload)
    if len(payload) < 3 or not payload.startswith(_MAGIC):
        raise FormatError("not a batch of records")
    if payload[2] != VERSION:
        raise FormatError(f"wire version {payload[2]} is unknown; upgrade the aggregator")
    records = codec.decode(payload[3:], max_bytes=_MAX_UNPACKED_BYTES)
    if not 0 < len(records) <= MAX_BATCH_RECORDS or records.duration_ms.sum() > MAX_BATCH_MS:
        raise FormatError(f"a batch holds 1 to {MAX_BATCH_RECORDS} records and at most 24 h")
    return records


def check_size(payload: bytes) -> None:
    if len(payload) > MAX_MESSAGE_BYTES:
        raise FormatError(f"larger than {MAX_MESSAGE_BYTES} bytes")


def digest(payload: bytes) -> str:
    """What a receipt calls a message. It follows from the content, so no counter can be reused."""
    return hashlib.sha256(payload).hexdigest()[:24]


def pack_receipt(digests: Sequence[str]) -> bytes:
    return json.dumps({"v": VERSION, "stored": list(digests)}, separators=(",", ":")).encode()


def unpack_receipt(payload: bytes) -> list[str]:
    check_size(payload)
    try:
        receipt = json.loads(payload)
    except (ValueError, RecursionError) as error:
        raise FormatError("a receipt is not JSON") from error
    stored = receipt.get("stored") if isinstance(receipt, dict) else None
    if not isinstance(stored, list) or not all(isinstance(item, str) for item in stored):
        raise FormatError("a receipt has no list of stored messages")
    return stored
