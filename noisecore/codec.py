"""Records as compressed bytes: the block that is spooled, sent and stored (docs/protocol.md)."""

import struct
import threading
from functools import lru_cache

import numpy as np
import zstandard

from noisecore.columns import METER_COLUMNS, TAGS, VALID_NAME
from noisecore.errors import FormatError
from noisecore.records import MAX_DURATION_MS, Records
from noisecore.times import LATEST_MS

MAX_COLUMNS = 512
MAX_BLOCK_BYTES = 32 * 2**20

# Rows, the column set, and the length of the names of further columns.
_HEADER = struct.Struct("<IBH")
_COLUMN_SETS: dict[int, tuple[str, ...]] = {0: (), 1: METER_COLUMNS, 2: METER_COLUMNS + TAGS}
_TIMING_BYTES_PER_ROW = 14
# From this size a table of its own for each part of the block pays for itself.
_LARGE_BYTES = 8192


class _Zstd(threading.local):
    """Making one of these costs more than using it on a small block."""

    def __init__(self) -> None:
        self.compressor = zstandard.ZstdCompressor(level=1, write_checksum=True)
        self.decompressor = zstandard.ZstdDecompressor()


_ZSTD = _Zstd()


def encode(records: Records) -> bytes:
    column_set = max(n for n, own in _COLUMN_SETS.items() if records.names[: len(own)] == own)
    names = ",".join(records.names[len(_COLUMN_SETS[column_set]) :]).encode("ascii")
    gaps_ms = records.start_ms.copy()
    gaps_ms[1:] -= records.end_ms[:-1]
    changes = records.codes.T.copy()
    changes[:, 1:] -= records.codes.T[:, :-1]
    folded = ((changes << 1) ^ (changes >> 15)).view(np.uint16)
    head = b"".join(
        [
            _HEADER.pack(len(records), column_set, len(names)),
            names,
            gaps_ms.astype("<i8").tobytes(),
            records.duration_ms.astype("<u4").tobytes(),
            records.flags.astype("<u2").tobytes(),
        ]
    )
    parts = [head, (folded >> 8).astype(np.uint8).tobytes(), folded.astype(np.uint8).tobytes()]
    size = sum(map(len, parts))
    compressor = _ZSTD.compressor.compressobj(size)
    output = []
    for part in parts:
        output.append(compressor.compress(part))
        if part is not head or size >= _LARGE_BYTES:
            output.append(compressor.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK))
    return b"".join([*output, compressor.flush()])


def encode_readable(records: Records) -> bytes:
    """For what is kept. Raises FormatError for records that `decode` would not give back."""
    block = encode(records)
    decode(block)
    return block


def decode(block: bytes, *, max_bytes: int = MAX_BLOCK_BYTES) -> Records:
    """Raises FormatError for anything but a whole, undamaged block of orderly records."""
    data = _inflate(block, max_bytes)
    rows, column_set, names_size = _HEADER.unpack_from(data)
    offset = _HEADER.size + names_size
    names = _names(column_set, data[_HEADER.size : offset])
    if len(data) != offset + rows * (_TIMING_BYTES_PER_ROW + 2 * len(names)):
        raise FormatError("the block's length does not match its rows and columns")
    gaps_ms = np.frombuffer(data, "<i8", rows, offset)
    duration_ms = np.frombuffer(data, "<u4", rows, offset + 8 * rows).astype(np.int64)
    flags = np.frombuffer(data, "<u2", rows, offset + 12 * rows).astype(np.uint16)
    planes = np.frombuffer(data, np.uint8, offset=offset + _TIMING_BYTES_PER_ROW * rows)
    high, low = planes.reshape(2, len(names), rows)
    folded = (high.astype(np.uint16) << 8) | low
    changes = ((folded >> 1) ^ -(folded & 1)).view(np.int16)
    codes = np.add.accumulate(changes, axis=1, dtype=np.int16).T
    end_ms = np.add.accumulate(gaps_ms + duration_ms)
    # Read as unsigned, a negative gap is a huge one.
    if rows and max(gaps_ms.view("<u8").max(), end_ms[-1]) > LATEST_MS:
        raise FormatError("records overlap, or lie outside the years 1970 to 2099")
    if rows and not (duration_ms.min() > 0 and duration_ms.max() <= MAX_DURATION_MS):
        raise FormatError("a record's duration is not between 1 ms and 1 h")
    return Records(end_ms - duration_ms, duration_ms, flags, names, codes)


def names_of(block: bytes) -> tuple[str, ...]:
    """A block's columns, for which only its beginning is unpacked."""
    try:
        with _ZSTD.decompressor.stream_reader(block) as reader:
            _, column_set, names_size = _HEADER.unpack(reader.read(_HEADER.size))
            return _names(column_set, reader.read(names_size))
    except (zstandard.ZstdError, struct.error) as error:
        raise FormatError(f"the block is damaged ({error})") from error


def _inflate(block: bytes, max_bytes: int) -> bytes:
    try:
        size = zstandard.frame_content_size(block)
        if not _HEADER.size <= size <= max_bytes:
            raise FormatError(f"the block does not declare a size of at most {max_bytes} bytes")
        return _ZSTD.decompressor.decompress(block, allow_extra_data=False)
    except zstandard.ZstdError as error:
        raise FormatError(f"the block is damaged ({error})") from error


@lru_cache(maxsize=64)
def _names(column_set: int, further: bytes) -> tuple[str, ...]:
    if column_set not in _COLUMN_SETS:
        raise FormatError(f"column set {column_set} is unknown; upgrade noisewatch here")
    if not further:
        return _COLUMN_SETS[column_set]
    extra = tuple(further.decode("latin-1").split(","))
    names = _COLUMN_SETS[column_set] + extra
    if len(names) > MAX_COLUMNS:
        raise FormatError(f"more than {MAX_COLUMNS} columns")
    if len(set(names)) < len(names) or not all(VALID_NAME.fullmatch(name) for name in extra):
        raise FormatError("a column's name is repeated or not valid")
    return names
