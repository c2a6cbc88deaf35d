"""When each block of samples was heard, from the sample count and the times of arrival.

A block arrives some time after its last sample, never before. So arrival less the count has a
lower envelope, which moves slowly as the audio clock drifts and jumps when samples are lost. A
block that is merely late is followed by punctual ones, which is why each verdict waits a moment.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

LOOK_AHEAD_S = 1.5
#: A smaller loss is not told from jitter. It shows as drift, and is made up within minutes.
SMALLEST_GAP_S = 0.1
_FASTEST_DRIFT = 0.001


@dataclass(frozen=True)
class Block:
    samples: NDArray[np.float32]
    #: In seconds since boot.
    arrived_s: float
    after_overflow: bool = False
    #: One side of a stereo source, whose two sides the first release mixed.
    is_unmixed: bool = False


@dataclass(frozen=True)
class TimedBlock:
    samples: NDArray[np.float32]
    start_s: float
    #: The time lost just before it; negative if the device delivers more than its rate.
    gap_s: float
    after_overflow: bool


class Timeline:
    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        # Each block, the samples before it, and the stream's start that its arrival suggests.
        self._waiting: deque[tuple[Block, int, float]] = deque()
        self._count = 0
        self._origin_s: float | None = None

    def add(self, block: Block) -> list[TimedBlock]:
        before, self._count = self._count, self._count + len(block.samples)
        self._waiting.append((block, before, block.arrived_s - self._count / self._rate_hz))
        timed = []
        while block.arrived_s - self._waiting[0][0].arrived_s >= LOOK_AHEAD_S:
            # After a stall, wait until what was held up has come in too.
            if self._count - self._waiting[0][1] < LOOK_AHEAD_S * self._rate_hz / 2:
                break
            timed.append(self._release())
        return timed

    def flush(self) -> list[TimedBlock]:
        """What is still waiting when the stream ends."""
        return [self._release(last=True) for _ in range(len(self._waiting))]

    def _release(self, *, last: bool = False) -> TimedBlock:
        suggested_s = min(origin_s for *_, origin_s in self._waiting)
        block, before, _ = self._waiting.popleft()
        origin_s = suggested_s if self._origin_s is None else self._origin_s
        error_s = suggested_s - origin_s
        # At the end of a stream no later block can show that a late one was only late.
        is_gap = abs(error_s) > (LOOK_AHEAD_S / 2 if last else SMALLEST_GAP_S)
        step_s = _FASTEST_DRIFT * len(block.samples) / self._rate_hz
        self._origin_s = origin_s + (error_s if is_gap else min(max(error_s, -step_s), step_s))
        start_s = self._origin_s + before / self._rate_hz
        return TimedBlock(block.samples, start_s, error_s if is_gap else 0.0, block.after_overflow)
