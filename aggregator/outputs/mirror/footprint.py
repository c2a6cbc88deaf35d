"""What a series may hold on the server, and what must be done to make it equal to a frame.

Writing a point again merges its fields with the old ones. So a value that is no longer available
stays until it is deleted, while deleting is slow: it is done only where a value has gone.
"""

import json
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import zstandard
from numpy.typing import NDArray

from aggregator.outputs.mirror.frame import Frame, Series
from noisecore.arrays import Bools, Ints

#: Overwrites a value that has gone, on a server that cannot delete.
VOID = -999.0


@dataclass(frozen=True)
class Footprint:
    time_ms: Ints
    names: tuple[str, ...]
    #: Points x names.
    present: Bools
    #: 0 where it is not certain what the server has.
    digests: NDArray[np.uint32]

    @classmethod
    def of(cls, frame: Frame) -> Self:
        return cls(frame.time_ms, frame.names, np.isfinite(frame.values), frame.digests())

    @classmethod
    def unpack(cls, blob: bytes) -> Self:
        head, _, body = zstandard.decompress(blob).partition(b"\n")
        count, names = json.loads(head)
        return cls(
            np.cumsum(np.frombuffer(body, "<i8", count)),
            tuple(names),
            np.frombuffer(body[12 * count :], bool).reshape(count, len(names)),
            np.frombuffer(body[8 * count : 12 * count], "<u4"),
        )

    def pack(self) -> bytes:
        head = json.dumps([len(self.time_ms), self.names]).encode() + b"\n"
        steps_ms = np.diff(self.time_ms, prepend=0).astype("<i8")
        arrays = steps_ms.tobytes(), self.digests.astype("<u4").tobytes(), self.present.tobytes()
        return zstandard.compress(head + b"".join(arrays), 1)

    def doubted(self) -> Self:
        return replace(self, digests=np.zeros_like(self.digests))

    def spread(self, time_ms: Ints, names: tuple[str, ...]) -> "Footprint":
        """Over more instants and names."""
        rows = np.searchsorted(time_ms, self.time_ms)
        columns = np.array([names.index(name) for name in self.names], dtype=np.intp)
        present = np.zeros((len(time_ms), len(names)), dtype=bool)
        present[np.ix_(rows, columns)] = self.present
        digests = np.zeros(len(time_ms), dtype=np.uint32)
        digests[rows] = self.digests
        return Footprint(time_ms, names, present, digests)


@dataclass(frozen=True)
class Change:
    frame: Frame
    #: Which of its points to write.
    chosen: Bools
    #: `VOID` for each value that has gone, at the points that have any.
    gone: Frame
    #: What the server may hold if the change is broken off, and what it holds afterwards.
    during: Footprint
    after: Footprint


def change_to(frame: Frame, before: Footprint | None) -> Change | None:
    """None if the server has it as it is."""
    after = Footprint.of(frame)
    before = before or Footprint.of(nothing(frame.series))
    time_ms = np.union1d(before.time_ms, after.time_ms)
    names = tuple(dict.fromkeys(before.names + after.names))
    old, new = before.spread(time_ms, names), after.spread(time_ms, names)
    has_gone = old.present & ~new.present
    losers = np.flatnonzero(has_gone.any(axis=1))
    differs = old.digests != new.digests
    if len(losers):
        # One deletion takes all from the first to the last.
        differs[losers[0] : losers[-1] + 1] = True
    if not differs.any():
        return None
    return Change(
        frame,
        differs[np.searchsorted(time_ms, frame.time_ms)],
        Frame(frame.series, time_ms[losers], names, np.where(has_gone[losers], VOID, np.nan)),
        Footprint(time_ms, names, old.present | new.present, old.digests * ~differs),
        after,
    )


def nothing(series: Series) -> Frame:
    return Frame.of_rows(series, {})
