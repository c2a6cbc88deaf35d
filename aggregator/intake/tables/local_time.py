"""From wall-clock readings to instants, through both clock changes."""

from collections.abc import Iterator
from datetime import timedelta, tzinfo

import numpy as np

from noisecore.arrays import Bools, Ints
from noisecore.errors import InputError
from noisecore.times import DAY_MS, to_datetime


class SkippedHourError(InputError):
    """A reading lies in the hour that the zone leaves out in spring."""


class LocalTime:
    """Places the readings of one file, which are given in the file's order."""

    def __init__(self, zone: tzinfo, *, newest_first: bool = False) -> None:
        self._zone = zone
        self._direction = -1 if newest_first else 1
        # For each autumn change, the readings met so far within its repeated hour.
        self._repeated: dict[int, Ints] = {}

    def place(self, wall_ms: Ints) -> tuple[Ints, Bools]:
        """The instants, and which readings lie in an hour that the clocks skipped."""
        skipped = np.zeros(len(wall_ms), dtype=bool)
        if not len(wall_ms):
            return wall_ms, skipped
        first_ms = int(wall_ms.min()) - DAY_MS
        offset_ms = np.full(len(wall_ms), offset_at(self._zone, first_ms))
        for change_ms, before, after in self._changes(first_ms, int(wall_ms.max()) + DAY_MS):
            offset_ms[wall_ms >= change_ms + after] = after
            skipped |= (wall_ms >= change_ms + before) & (wall_ms < change_ms + after)
            twice = np.flatnonzero((wall_ms >= change_ms + after) & (wall_ms < change_ms + before))
            if len(twice):
                is_later = self._second_pass(change_ms, wall_ms[twice]) == (self._direction > 0)
                offset_ms[twice] = np.where(is_later, after, before)
        return wall_ms - offset_ms, skipped

    def autumn_changes(self) -> list[int]:
        """The changes whose repeated hour holds readings."""
        return list(self._repeated)

    def changes_without_repeat(self) -> list[int]:
        """Autumn changes whose repeated hour the file went through only once."""
        return [change for change, seen in self._repeated.items() if (np.diff(seen) > 0).all()]

    def _second_pass(self, change_ms: int, wall_ms: Ints) -> Bools:
        earlier = self._repeated.get(change_ms, np.zeros(0, dtype=np.int64))
        seen = self._repeated[change_ms] = np.concatenate([earlier, wall_ms * self._direction])
        steps = np.diff(seen, prepend=seen[0] - 1)
        # In a file that was sorted by its local times, the two passes alternate.
        second = steps == 0 if (steps >= 0).all() else np.cumsum(steps < 0) > 0
        return np.asarray(second[len(earlier) :])

    def _changes(self, first_ms: int, last_ms: int) -> Iterator[tuple[int, int, int]]:
        for low in range(first_ms, last_ms, 7 * DAY_MS):
            high = low + 7 * DAY_MS
            before, after = offset_at(self._zone, low), offset_at(self._zone, high)
            if before != after:
                while high - low > 1:
                    middle = (low + high) // 2
                    is_before = offset_at(self._zone, middle) == before
                    low, high = (middle, high) if is_before else (low, middle)
                yield high, before, after


def offset_at(zone: tzinfo, instant_ms: int) -> int:
    offset = to_datetime(instant_ms, zone).utcoffset() or timedelta()
    return offset // timedelta(milliseconds=1)
