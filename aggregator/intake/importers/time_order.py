"""A log's rows in time order, whatever order the file has, with little of it in memory."""

import tempfile
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.void]


def row_type(columns: int) -> np.dtype[np.void]:
    """`duration_ms` is 0 where the file does not state it."""
    fields = [("stamp_ms", "i8"), ("duration_ms", "i4"), ("line", "i4"), ("flags", "u2")]
    return np.dtype([*fields, ("codes", "i2", (columns,))])


def joined(parts: Sequence[Rows]) -> Rows:
    """As bytes, since NumPy would copy them field by field."""
    data = np.concatenate([np.ascontiguousarray(part).view(np.uint8) for part in parts])
    return data.view(parts[0].dtype)


class TimeOrder:
    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - closed by `close`
        # The first and last stamp of each chunk, and its place and size in the file.
        self._chunks: list[tuple[int, int, int, int]] = []
        self._type = row_type(0)
        self.rows = 0

    def close(self) -> None:
        self._file.close()

    def add(self, rows: Rows) -> None:
        if len(rows):
            rows = _sorted(rows)
            first_ms, last_ms = rows["stamp_ms"][[0, -1]].tolist()
            self._chunks.append((first_ms, last_ms, self._file.tell(), rows.nbytes))
            self._file.write(rows.view(np.uint8).data)
            self._type = rows.dtype
            self.rows += len(rows)

    def __iter__(self) -> Iterator[Rows]:
        """Chunks that do not overlap. Only a file that is shuffled throughout is loaded whole."""
        chunks = sorted(self._chunks)
        reach_ms = np.maximum.accumulate([last_ms for _, last_ms, *_ in chunks])
        cuts = [i for i in range(len(chunks)) if not i or chunks[i][0] > reach_ms[i - 1]]
        for first, stop in pairwise([*cuts, len(chunks)]):
            yield _sorted(joined([self._load(*chunk[2:]) for chunk in chunks[first:stop]]))

    def _load(self, place: int, size: int) -> Rows:
        self._file.seek(place)
        return np.frombuffer(self._file.read(size), self._type)


def _sorted(rows: Rows) -> Rows:
    stamps_ms = rows["stamp_ms"]
    in_order = (stamps_ms[1:] >= stamps_ms[:-1]).all()
    return rows if in_order else rows[np.argsort(stamps_ms, kind="stable")]
