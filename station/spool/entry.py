"""An entry of the spool. Each frames and checks itself, so it can be found in a ruined file."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from mmap import mmap

from noisecore import codec
from noisecore.errors import FormatError
from noisecore.records import Records

_MAGIC = b"NWs1"
# The magic, the length of the rest, and its CRC-32.
_FRAME = struct.Struct("<4sII")
# The kind, the number of records, the clock's offset, and the length of the boot id.
_FIELDS = struct.Struct("<BHqB")


class Kind(IntEnum):
    RECORDS = 0
    #: Records, or with a count of 0 a note, stamped by a clock that was not set.
    HELD = 1
    NOTE = 2


@dataclass(frozen=True)
class Entry:
    kind: Kind
    payload: bytes
    count: int = 0
    #: For held records: the boot in which they were stamped, and the clock's offset then.
    boot_id: str = ""
    offset_ms: int = 0

    @classmethod
    def of(cls, records: Records) -> "Entry":
        return cls(Kind.RECORDS, codec.encode(records), len(records))

    @property
    def records(self) -> Records:
        return codec.decode(self.payload)

    def pack(self) -> bytes:
        boot = self.boot_id.encode()
        body = _FIELDS.pack(self.kind, self.count, self.offset_ms, len(boot)) + boot + self.payload
        return _FRAME.pack(_MAGIC, len(body), zlib.crc32(body)) + body


def unpack(data: bytes | mmap, offset: int = 0) -> Entry:
    try:
        magic, size, checksum = _FRAME.unpack_from(data, offset)
        body = data[offset + _FRAME.size : offset + _FRAME.size + min(size, 2**20)]
        kind, count, offset_ms, boot_size = _FIELDS.unpack_from(body)
    except (struct.error, TypeError) as error:
        raise FormatError("a spool entry is cut short") from error
    if magic != _MAGIC or zlib.crc32(body) != checksum:
        raise FormatError("a spool entry is damaged")
    rest = body[_FIELDS.size :]
    return Entry(Kind(kind), rest[boot_size:], count, rest[:boot_size].decode(), offset_ms)


def scan(data: bytes | mmap) -> Iterator[Entry]:
    """Every whole entry that lies anywhere in the bytes."""
    offset = data.find(_MAGIC, 0)
    while offset >= 0:
        with suppress(FormatError):
            yield unpack(data, offset)
        offset = data.find(_MAGIC, offset + 1)
