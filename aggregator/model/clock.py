"""What time it is, by the aggregator's clock, the time that it has run, and the stations' clocks.

Each clock is held as its *origin*: what it read when the monotonic clock read zero. Clocks that
agree have the same origin, and an origin changes only when its clock is stepped.
"""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median_low

from noisecore.times import DAY_MS, FUTURE_MS, HOUR_MS, MINUTE_MS

#: Clocks this close agree. It leaves room for a message that waited in a queue.
AGREE_MS = 2 * MINUTE_MS
#: The start of 2025, before any release: a clock that reads less has not been set.
EARLIEST_NOW_MS = 1_735_689_600_000

_READING_LASTS_MS = HOUR_MS
# A station states its time every two minutes.
_STATEMENT_LASTS_MS = 5 * MINUTE_MS


def is_set(now_ms: int) -> bool:
    return now_ms >= EARLIEST_NOW_MS


def offset_text(ahead_ms: int) -> str:
    size_ms = abs(ahead_ms)
    units = (("days", DAY_MS), ("hours", HOUR_MS))
    name, unit_ms = next((u for u in units if size_ms >= 2 * u[1]), ("minutes", MINUTE_MS))
    return f"{round(size_ms / unit_ms)} {name} {'ahead of' if ahead_ms > 0 else 'behind'}"


@dataclass(frozen=True)
class Clocks:
    wall_ms: Callable[[], int] = lambda: time.time_ns() // 1_000_000
    #: Monotonic: it is never stepped.
    running_ms: Callable[[], int] = lambda: time.monotonic_ns() // 1_000_000


@dataclass(frozen=True)
class _Reading:
    origin_ms: int
    taken_ms: int
    #: From a health report. Records show only that the station's clock has come so far.
    is_stated: bool


@dataclass(frozen=True)
class Opinion:
    running_ms: int
    own_origin_ms: int
    #: Of the clock that has the best support. None if there is none to go by.
    origin_ms: int | None
    #: How many of the stations that were heard lately agree with the aggregator, and do not.
    agreeing: int
    differing: int

    @property
    def now_ms(self) -> int:
        return self.own_origin_ms + self.running_ms

    @property
    def is_overruled(self) -> bool:
        return self.origin_ms != self.own_origin_ms

    @property
    def is_doubted(self) -> bool:
        return self.is_overruled or self.differing > self.agreeing

    @property
    def witnesses(self) -> int:
        """The stations that agree, if they are most."""
        return self.agreeing if self.agreeing > self.differing and not self.is_overruled else 0


class Witnesses:
    """What the stations have shown of their clocks since the service started. For any thread."""

    def __init__(self, clocks: Clocks) -> None:
        self.clocks = clocks
        self.started_ms = clocks.running_ms()
        #: That of the latest opinion.
        self.last_origin_ms: int | None = None
        self._lock = threading.Lock()
        self._readings: dict[str, _Reading] = {}
        self._heard_ms: dict[str, int] = {}
        # The aggregator's origin when most stations last agreed with it.
        self._confirmed_ms: int | None = None

    def note_statement(self, station_id: str, its_ms: int) -> None:
        self._note(station_id, its_ms, is_stated=True)

    def note_records(self, station_id: str, end_ms: int) -> None:
        """Old records may be a backlog, and say nothing of their station's clock."""
        lead_ms, last = end_ms - self.clocks.wall_ms(), self._readings.get(station_id)
        running_ms = self.clocks.running_ms()
        is_known = (
            last is not None
            and running_ms - last.taken_ms < _STATEMENT_LASTS_MS
            and end_ms - running_ms <= last.origin_ms + (FUTURE_MS if last.is_stated else 0)
        )
        if lead_ms >= -AGREE_MS and not is_known:
            self._note(station_id, end_ms, is_stated=False)

    def note_heard(self, station_id: str) -> None:
        self._heard_ms[station_id] = self.clocks.running_ms()

    def heard_ms(self, station_id: str) -> int | None:
        """On the monotonic clock."""
        return self._heard_ms.get(station_id)

    def lead_ms(self, station_id: str, origin_ms: int) -> int | None:
        """How far its clock was last ahead of that one: 0 if they agree, None if unknown."""
        if not (reading := self._readings.get(station_id)):
            return None
        if _agree(reading.origin_ms, origin_ms):
            return 0
        lead_ms = reading.origin_ms - origin_ms
        return lead_ms if reading.is_stated or lead_ms > 0 else None

    def has_stated(self, station_id: str) -> bool:
        """A backlog can look live to a clock that is behind, and a statement cannot."""
        return station_id in self._readings and self._readings[station_id].is_stated

    def opinion(self) -> Opinion:
        with self._lock:
            running_ms, wall_ms = self.clocks.running_ms(), self.clocks.wall_ms()
            own_ms = wall_ms - running_ms
            readings = [
                reading
                for reading in self._readings.values()
                if running_ms - reading.taken_ms < _READING_LASTS_MS
            ]
            origins_ms = [reading.origin_ms for reading in readings]
            stated_ms = [reading.origin_ms for reading in readings if reading.is_stated]
            agreeing = _support(own_ms, origins_ms)
            if 2 * _support(own_ms, stated_ms) > len(origins_ms) and is_set(wall_ms):
                self._confirmed_ms = own_ms
            best_ms = self._best_origin_ms(own_ms if is_set(wall_ms) else None, origins_ms)
            self.last_origin_ms = best_ms
        return Opinion(running_ms, own_ms, best_ms, agreeing, len(origins_ms) - agreeing)

    def _best_origin_ms(self, own_ms: int | None, origins_ms: list[int]) -> int | None:
        if (confirmed_ms := self._confirmed_ms) is not None:
            # Of two clocks that agreed and no longer do, the one that was stepped is suspect.
            if own_ms is not None and _agree(own_ms, confirmed_ms):
                return own_ms
            if 2 * _support(confirmed_ms, origins_ms) > len(origins_ms):
                return confirmed_ms
        if len(origins_ms) > 1:
            middle_ms = median_low(origins_ms)
            is_other = own_ms is None or 2 * _support(own_ms, origins_ms) < len(origins_ms)
            if is_other and 2 * _support(middle_ms, origins_ms) > len(origins_ms):
                return middle_ms
        return own_ms

    def _note(self, station_id: str, its_ms: int, *, is_stated: bool) -> None:
        with self._lock:
            running_ms = self.clocks.running_ms()
            self._readings[station_id] = _Reading(its_ms - running_ms, running_ms, is_stated)


def _agree(one_ms: int, other_ms: int) -> bool:
    return abs(one_ms - other_ms) <= AGREE_MS


def _support(origin_ms: int, origins_ms: list[int]) -> int:
    return sum(_agree(origin_ms, other_ms) for other_ms in origins_ms)
