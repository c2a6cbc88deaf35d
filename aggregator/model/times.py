"""Sets of time, made of separate intervals."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from noisecore.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Times:
    #: Starts and ends in turn, rising. An interval holds its start and not its end.
    edges_ms: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    @classmethod
    def of(cls, spans_ms: Iterable[tuple[int, int]]) -> "Times":
        edges: list[int] = []
        for start_ms, end_ms in sorted(span for span in spans_ms if span[0] < span[1]):
            if edges and start_ms <= edges[-1]:
                edges[-1] = max(edges[-1], end_ms)
            else:
                edges += start_ms, end_ms
        return cls(np.array(edges, dtype=np.int64))

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return zip(self.edges_ms[::2].tolist(), self.edges_ms[1::2].tolist(), strict=True)

    def __bool__(self) -> bool:
        return bool(len(self.edges_ms))

    def __or__(self, other: "Times") -> "Times":
        return self._combined(other, np.logical_or)

    def __and__(self, other: "Times") -> "Times":
        return self._combined(other, np.logical_and)

    def __sub__(self, other: "Times") -> "Times":
        return self._combined(other, np.greater)

    @property
    def length_ms(self) -> int:
        return int(self.edges_ms[1::2].sum() - self.edges_ms[::2].sum())

    @property
    def span_ms(self) -> tuple[int, int]:
        return int(self.edges_ms[0]), int(self.edges_ms[-1])

    def holds(self, starts_ms: Ints, length_ms: int = 1) -> Bools:
        """Which of the stretches that begin then lie wholly within."""
        first, last = (
            np.searchsorted(self.edges_ms, starts_ms + offset_ms, side="right")
            for offset_ms in (0, length_ms - 1)
        )
        return np.asarray((first % 2 == 1) & (first == last))

    def _combined(self, other: "Times", rule: Callable[[Bools, Bools], Bools]) -> "Times":
        edges_ms = np.union1d(self.edges_ms, other.edges_ms)
        inside = rule(self.holds(edges_ms), other.holds(edges_ms))
        return Times(edges_ms[np.diff(inside, prepend=False)])
