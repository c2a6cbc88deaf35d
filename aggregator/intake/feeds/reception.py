"""In which minutes an ADS-B receiver is known to have heard something.

With a dead antenna it goes on writing empty snapshots, just as on a quiet night. So a minute
without a message says nothing about the sky.
"""

from typing import NamedTuple

from noisecore.times import MINUTE_MS


class _Reading(NamedTuple):
    now_s: float
    messages: float


class Reception:
    """Takes snapshots in any order."""

    def __init__(self) -> None:
        #: Every minute with a snapshot.
        self.recorded: set[int] = set()
        self._heard: set[int] = set()
        self._first_and_last: dict[int, tuple[_Reading, _Reading]] = {}

    def add(self, now_s: float, messages: float | None, *, lists_aircraft: bool) -> None:
        minute = int(now_s * 1000) // MINUTE_MS
        self.recorded.add(minute)
        if messages is None:
            if lists_aircraft:
                self._heard.add(minute)
            return
        reading = _Reading(now_s, messages)
        first, last = self._first_and_last.get(minute, (reading, reading))
        if now_s > last.now_s and messages > last.messages:
            self._heard.add(minute)
        self._first_and_last[minute] = min(first, reading), max(last, reading)

    def minutes(self) -> set[int]:
        """A counter that falls was reset, which proves nothing; nor does a rise across a gap."""
        ends = self._first_and_last
        return self._heard | {
            minute
            for minute, (first, last) in ends.items()
            if last.messages > first.messages
            or (minute - 1 in ends and first.messages > ends[minute - 1][1].messages)
        }

    def continued(self) -> "Reception":
        """An empty one that remembers where the counter stood."""
        following = Reception()
        if self._first_and_last:
            minute = max(self._first_and_last)
            last = self._first_and_last[minute][1]
            following._first_and_last[minute] = last, last
        return following
