"""Answers an aggregator that asks for what it once confirmed and no longer has.

Kept entries are sent straight from where they lie, one message at a time, so answering writes
nothing to the card and leaves the link to live data.
"""

from collections import deque
from collections.abc import Callable, Collection

from noisecore import wire
from noisecore.notes import Ping, pack_note
from noisecore.records import Records, merge
from noisecore.request import Request
from noisecore.topics import Channel
from station.spool.entry import Kind
from station.spool.kept import Place
from station.spool.spool import Spool

_BATCH_RECORDS = 300
_LOOKED_AT_ONCE = 1000
_FIRST_PATIENCE_S, _LONGEST_PATIENCE_S = 3.0, 60.0


class Resender:
    def __init__(self, spool: Spool, publish: Callable[[Channel, bytes], bool]) -> None:
        self._spool = spool
        self._publish = publish
        self._request: Request | None = None
        self._latest_token: str | None = None
        self._looked_until = self._last_position = self._last_entry_id = 0
        self._wanted: deque[int] = deque()
        self._message: tuple[Channel, bytes] | None = None
        self._again_s, self._patience_s = 0.0, _FIRST_PATIENCE_S

    def begin(self, request: Request) -> None:
        """A request is repeated until it has its answer, and counts once."""
        if request.token == self._latest_token:
            return
        self._request, self._latest_token, self._message = request, request.token, None
        self._looked_until, self._last_position = 0, self._spool.last_kept()
        self._last_entry_id = self._spool.last_id
        self._wanted.clear()

    def confirm(self, digests: Collection[str]) -> None:
        if self._message and wire.digest(self._message[1]) in digests:
            self._message = None

    def step(self, now_s: float) -> None:
        if self._request and not self._message:
            self._message = self._next_message(self._request)
            self._again_s, self._patience_s = now_s, _FIRST_PATIENCE_S
        if self._message and now_s >= self._again_s:
            self._publish(*self._message)
            self._again_s = now_s + self._patience_s
            self._patience_s = min(1.5 * self._patience_s, _LONGEST_PATIENCE_S)

    def _next_message(self, request: Request) -> tuple[Channel, bytes] | None:
        if not self._wanted and self._looked_until < self._last_position:
            places = self._spool.kept(self._looked_until, self._last_position, _LOOKED_AT_ONCE)
            self._looked_until = places[-1].position if places else self._last_position
            self._wanted.extend(place.position for place in places if _is_wanted(place, request))
        if self._wanted:
            return self._take_wanted()
        if self._looked_until < self._last_position or self._spool.waits_up_to(self._last_entry_id):
            return None
        self._request = None
        return Channel.NOTES, pack_note(Ping(start_ms=0, end_ms=0, reason=request.token))

    def _take_wanted(self) -> tuple[Channel, bytes] | None:
        parts: list[Records] = []
        while self._wanted and sum(map(len, parts)) < _BATCH_RECORDS:
            entry = self._spool.get_kept(self._wanted[0])
            if entry and entry.kind is Kind.NOTE:
                if parts:
                    break
                self._wanted.popleft()
                return Channel.NOTES, entry.payload
            if entry:
                records = entry.records
                if parts and records.start_ms[0] < parts[-1].end_ms[-1]:
                    break
                parts.append(records)
            self._wanted.popleft()
        return (Channel.RECORDS, wire.pack_batch(merge(parts))) if parts else None


def _is_wanted(place: Place, request: Request) -> bool:
    if place.start_ms is None or place.end_ms is None:
        return request.notes
    return any(first < place.end_ms and place.start_ms < last for first, last in request.spans_ms)
