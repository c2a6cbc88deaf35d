"""Seconds from a microphone."""

from station.capture.device import DeviceReader
from station.capture.framer import Framer
from station.capture.losses import Losses
from station.capture.source import ClockReading, Second
from station.capture.timeline import TimedBlock, Timeline
from station.clock import Clock


class LiveSource:
    clips_at_full_scale = True
    ended = False

    def __init__(self, reader: DeviceReader, rate_hz: int, clock: Clock) -> None:
        self.rate_hz = rate_hz
        self.reader = reader
        #: The times that the driver reported lost input, or the sample count showed it.
        self.overflows = 0
        self.losses = Losses()
        self.is_unmixed = False
        self._was_broken_off = False
        self._clock = clock
        self._timeline = Timeline(rate_hz)
        self._framer = Framer(rate_hz)

    @property
    def mixer(self) -> str | None:
        """That of the device's card, if it has one."""
        card = self.reader.alsa_card
        return None if card is None or self.reader.problem else f"hw:{card}"

    def read(self, timeout_s: float) -> list[Second]:
        blocks, failure = self.reader.read(timeout_s)
        self.is_unmixed |= any(block.is_unmixed for block in blocks)
        seconds = self._frame([timed for block in blocks for timed in self._timeline.add(block)])
        return seconds + self._end_stream(f"no audio: {failure}") if failure else seconds

    def read_clock(self) -> ClockReading:
        # In this order, a clock that is set between the two readings still counts as unset.
        is_set = self._clock.is_set()
        return ClockReading(self._clock.boot_id, round(self._clock.offset_s() * 1000), is_set)

    def close(self) -> list[Second]:
        self.reader.close()
        return self._end_stream("the station was not running")

    def _end_stream(self, reason: str) -> list[Second]:
        timeline, self._timeline = self._timeline, Timeline(self.rate_hz)
        seconds = self._frame(timeline.flush()) + self._framer.interrupt(reason)
        self._was_broken_off = True
        return seconds

    def _frame(self, blocks: list[TimedBlock]) -> list[Second]:
        if not blocks:
            return []
        clock = self.read_clock()
        for block in blocks:
            lost = bool(block.gap_s or block.after_overflow)
            self.overflows += lost
            self.losses.see(block.start_s, lost=lost or self._was_broken_off)
            self._was_broken_off = False
        return [second for block in blocks for second in self._framer.add(block, clock)]
