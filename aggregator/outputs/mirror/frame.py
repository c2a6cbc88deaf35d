"""Points of one series as columns, and their line protocol."""

import math
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from noisecore.arrays import Bools, Floats, Ints

Value = float | str | None

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
# InfluxDB takes 64 KiB in a string, and a character may need four bytes.
_LONGEST_TEXT = 4000


@dataclass(frozen=True, order=True)
class Series:
    """A tag is part of a point's identity, so nothing that can change may be one."""

    measurement: str
    tags: tuple[tuple[str, str], ...]

    @classmethod
    def of(cls, measurement: str, **tags: str) -> Self:
        # Line protocol has no sure way to write a backslash in a tag.
        plain = {key: _one_line(text).replace("\\", "/") or "-" for key, text in tags.items()}
        return cls(measurement, tuple(sorted(plain.items())))

    @property
    def key(self) -> str:
        escaped = ((key, re.sub(r"[ ,=]", r"\\\g<0>", text)) for key, text in self.tags)
        return self.measurement + "".join(f",{key}={text}" for key, text in escaped)


@dataclass(frozen=True)
class Frame:
    """In time order. Every number is written as a float, so no field ever changes its type."""

    series: Series
    time_ms: Ints
    names: tuple[str, ...]
    #: Points x names. NaN is not available, and is left out.
    values: Floats
    #: Every point has each of these, if only as an empty text.
    texts: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @classmethod
    def of_rows(cls, series: Series, rows: Mapping[int, Mapping[str, Value]]) -> Self:
        """From the fields of each instant. All have the same keys."""
        times_ms = sorted(rows)
        first = rows[times_ms[0]] if rows else {}
        names = tuple(name for name, value in first.items() if not isinstance(value, str))
        values = np.array([[rows[ms][name] for name in names] for ms in times_ms], dtype=float)
        return cls(
            series,
            np.array(times_ms, dtype=np.int64),
            names,
            values.reshape(len(rows), len(names)),
            {key: [str(rows[ms][key]) for ms in times_ms] for key in first if key not in names},
        )

    def digests(self) -> NDArray[np.uint32]:
        """One for each point, and never 0."""
        seed = zlib.crc32(" ".join(self.names).encode())
        data, width = self.values.tobytes(), self.values.itemsize * len(self.names)
        sums = [zlib.crc32(data[at : at + width], seed) for at in range(0, len(data), width or 1)]
        for column in self.texts.values():
            sums = [
                zlib.crc32(ascii(text).encode(), s) for text, s in zip(column, sums, strict=True)
            ]
        return np.maximum(np.array(sums, dtype=np.uint32), np.uint32(1))

    def lines(self, chosen: Bools | None = None) -> Iterator[str]:
        rows = np.arange(len(self.time_ms)) if chosen is None else np.flatnonzero(chosen)
        key, values = self.series.key, self.values[rows]
        template = ",".join(f"{name}=%.9g" for name in self.names)
        # Instants need all their digits.
        template = template.replace("_ms=%.9g", "_ms=%.0f")
        parts = template.split(",")
        columns = rows, self.time_ms[rows], values, np.isfinite(values).all(axis=1)
        for row, time_ms, numbers, is_whole in zip(*(c.tolist() for c in columns), strict=True):
            if is_whole:
                fields = [template % tuple(numbers)]
            else:
                fields = [p % n for p, n in zip(parts, numbers, strict=True) if math.isfinite(n)]
            fields += [f"{name}={_quoted(column[row])}" for name, column in self.texts.items()]
            if fields:
                yield f"{key} {','.join(fields)} {time_ms}"


def _one_line(text: str) -> str:
    return _CONTROL.sub(" ", text[:_LONGEST_TEXT]).encode(errors="replace").decode()


def _quoted(text: str) -> str:
    return '"' + _one_line(text).replace("\\", "\\\\").replace('"', '\\"') + '"'
