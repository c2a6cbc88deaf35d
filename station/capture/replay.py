"""Seconds from a recording, at a chosen pace."""

import time
from collections.abc import Iterator
from typing import Protocol

from noisecore.arrays import Floats
from station.capture.source import Second
from station.meter.stream import SHORTEST_MS


class Recording(Protocol):
    @property
    def rate_hz(self) -> int: ...

    @property
    def clips_at_full_scale(self) -> bool: ...

    def seconds(self) -> Iterator[Floats]: ...


class ReplaySource:
    """A `speed` of 1 is real time, and 0 is as fast as the meter goes. `late_s` is caught up."""

    def __init__(self, file: Recording, start_ms: int, speed: float, late_s: float = 0) -> None:
        self.rate_hz = file.rate_hz
        self.clips_at_full_scale = file.clips_at_full_scale
        self.ended = False
        self._blocks = file.seconds()
        self._next_ms = start_ms
        self._period_s = 1 / speed if speed else 0.0
        self._due_s = time.monotonic() + self._period_s - late_s

    def read(self, timeout_s: float) -> list[Second]:
        wait_s = timeout_s if self.ended else self._due_s - time.monotonic()
        if wait_s > 0:
            time.sleep(min(wait_s, timeout_s))
        if self.ended or wait_s > timeout_s:
            return []
        samples = next(self._blocks, None)
        if samples is None or len(samples) * 1000 < SHORTEST_MS * self.rate_hz:
            self.ended = True
            return []
        self._due_s += self._period_s
        self._next_ms += 1000
        return [Second(samples, self._next_ms - 1000, whole=len(samples) == self.rate_hz)]

    def close(self) -> list[Second]:
        self.ended = True
        return []
