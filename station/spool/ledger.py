"""Which UTC time the station has already stamped, so that it stamps none twice and skips none
without saying so."""

from dataclasses import dataclass, field

import numpy as np

from noisecore.flags import Flag
from noisecore.notes import Gap
from noisecore.records import Records
from noisecore.times import FUTURE_MS

_RUNS_KEPT = 50


@dataclass
class Ledger:
    #: Unbroken runs of stamped time, in the order in which they were measured.
    runs: list[list[int]] = field(default_factory=list)

    def follow(self, earlier: list[list[int]], reason: str) -> list[Gap]:
        """Take in the runs from before these, which could not be read at the time."""
        start_ms, end_ms = earlier[-1][1], self.runs[0][0]
        self.runs = earlier + self.runs
        return [Gap(start_ms=start_ms, end_ms=end_ms, reason=reason)] if start_ms < end_ms else []

    def enter(self, records: Records, reason: str) -> tuple[Records, list[Gap]]:
        """After the clock has stepped back, seconds that are taken come out flagged as unsynced."""
        taken = np.zeros(len(records), dtype=bool)
        gaps = []
        for index, start_ms in enumerate(records.start_ms.tolist()):
            end_ms = int(records.end_ms[index])
            if any(first < end_ms and start_ms < last for first, last in self.runs):
                taken[index] = True
            elif self.runs and self.runs[-1][1] == start_ms:
                self.runs[-1][1] = end_ms
            else:
                if before := [last for _, last in self.runs if last <= start_ms]:
                    gaps += [Gap(start_ms=max(before), end_ms=start_ms, reason=reason)]
                    self._forget_future(max(before), start_ms)
                self.runs = [*self.runs[-_RUNS_KEPT:], [start_ms, end_ms]]
        return records.with_flag(Flag.CLOCK_UNSYNCED, taken), [
            gap for gap in gaps if gap.start_ms < gap.end_ms
        ]

    def _forget_future(self, left_ms: int, start_ms: int) -> None:
        """The clock has come back from a leap ahead, which it took at `left_ms`.

        The aggregator sets aside what was stamped meanwhile, so that time is free when it comes.
        """
        place = max(index for index, (_, last) in enumerate(self.runs) if last == left_ms) + 1
        self.runs[place:] = [run for run in self.runs[place:] if run[0] <= start_ms + FUTURE_MS]
