"""Cuts timed audio at the UTC seconds."""

import math

import numpy as np
from numpy.typing import NDArray

from station.capture.source import ClockReading, Second
from station.capture.timeline import TimedBlock
from station.meter.stream import SHORTEST_MS

_SMALLEST_STEP_MS = 50


class Framer:
    """A second gets the samples heard in it, a few more or fewer as the audio clock drifts.

    After a break, it begins again at the next whole second.
    """

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._clock: ClockReading | None = None
        self._parts: list[NDArray[np.float32]] = []
        # The Unix time at which the second being gathered ends; None between streams.
        self._end_s: int | None = None
        self._is_lead_in = True
        self._break: str | None = "the station was not running"
        self._overflowed = False

    def add(self, block: TimedBlock, clock: ClockReading) -> list[Second]:
        seconds = self._follow(clock)
        if block.gap_s:
            seconds += self.interrupt("the device lost samples")
        assert self._clock
        start_s = block.start_s + self._clock.offset_ms / 1000
        if self._end_s is None:
            self._end_s, self._is_lead_in = math.ceil(start_s), True
        self._overflowed |= block.after_overflow
        used = 0
        while (cut := max(round((self._end_s - start_s) * self._rate_hz), 0)) <= len(block.samples):
            self._parts.append(block.samples[used:cut])
            seconds += self._emit(whole=True)
            used, self._end_s, self._is_lead_in = cut, self._end_s + 1, False
        self._parts.append(block.samples[used:])
        return seconds

    def interrupt(self, reason: str) -> list[Second]:
        """The stream breaks here. What was gathered of this second is kept as incomplete."""
        seconds = self._emit(whole=False)
        self._end_s = None
        self._break = self._break or reason
        return seconds

    def _follow(self, clock: ClockReading) -> list[Second]:
        before = self._clock or clock
        if abs(clock.offset_ms - before.offset_ms) >= _SMALLEST_STEP_MS:
            step_s = (clock.offset_ms - before.offset_ms) / 1000
            seconds = self.interrupt(f"the clock was stepped by {step_s:+.1f} s")
            self._clock = clock
            return seconds
        self._clock = ClockReading(clock.boot_id, before.offset_ms, clock.is_set)
        return []

    def _emit(self, *, whole: bool) -> list[Second]:
        parts, self._parts = self._parts, []
        overflowed, self._overflowed = self._overflowed, False
        count = sum(map(len, parts))
        if self._end_s is None or self._is_lead_in or count * 1000 < SHORTEST_MS * self._rate_hz:
            return []
        reason, self._break = self._break, None
        samples = np.concatenate(parts, dtype=np.float64)
        return [Second(samples, (self._end_s - 1) * 1000, whole, reason, overflowed, self._clock)]
