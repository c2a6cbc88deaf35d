"""Sends what is in the spool, and removes it when the aggregator's receipt comes.

The newest records go first. The backlog follows oldest first, a few large messages at a time,
each released by a receipt. What gets no receipt is sent again, however often.
"""

import logging
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from noisecore import wire
from noisecore.errors import FormatError
from noisecore.mqtt import Connection, Message
from noisecore.records import Records, merge
from noisecore.request import unpack_request
from noisecore.topics import Channel, Topics
from station.resender import Resender
from station.spool.entry import Kind
from station.spool.spool import Spool

log = logging.getLogger(__name__)

BACKLOG_RECORDS = 300
_BACKLOG_WINDOW = 4
_MOST_IN_FLIGHT = 16
_FIRST_PATIENCE_S, _LONGEST_PATIENCE_S = 3.0, 60.0
# A receipt still counts after its message has been given up, as on a very slow link.
_REMEMBERED = 64


@dataclass(frozen=True)
class _Sent:
    ids: tuple[int, ...]
    sent_s: float
    is_backlog: bool


class Uplink:
    def __init__(
        self, spool: Spool, connection: Connection, topics: Topics, station_id: str, batch_s: int
    ) -> None:
        self._spool = spool
        self._connection = connection
        self._topics = topics
        self._station_id = station_id
        self.batch_s = batch_s
        self._resender = Resender(spool, self._publish)
        self._in_flight: dict[str, _Sent] = {}
        self._given_up: OrderedDict[str, _Sent] = OrderedDict()
        # Entries up to this id have had their turn as live data.
        self._live_after = 0
        self._session = 0
        self._patience_s = _FIRST_PATIENCE_S
        self._next_backoff_s = 0.0
        self._is_answered = False
        self._waiting_since_s: float | None = None
        #: How long messages have gone out without any receipt coming back.
        self.unanswered_s = 0.0

    @property
    def is_answered(self) -> bool:
        return self._is_answered

    def step(
        self, now_s: float, *, flush: bool = False, messages: Sequence[Message] | None = None
    ) -> None:
        """With `flush`, records are sent without waiting for a whole batch.

        Uplinks that share a connection are each given the `messages` that it has received.
        """
        self._take_receipts(now_s, self._connection.receive() if messages is None else messages)
        self._connection.mend()
        self.unanswered_s = now_s - (self._waiting_since_s or now_s)
        if not self._connection.ready:
            return
        is_new_session, self._session = (
            self._session != self._connection.sessions,
            self._connection.sessions,
        )
        self._give_up(now_s, everything=is_new_session)
        self._send_live(now_s, flush or is_new_session)
        self._send_notes(now_s)
        self._send_backlog(now_s)
        self._resender.step(now_s)

    def _take_receipts(self, now_s: float, messages: Sequence[Message]) -> None:
        confirmed: list[int] = []
        for message in messages:
            # The embedded broker hands over every retained message, asked for or not.
            if message.topic != self._topics.of(self._station_id, Channel.RECEIPTS):
                continue
            try:
                digests = wire.unpack_receipt(message.payload)
                request = None if digests else unpack_request(message.payload)
            except FormatError as error:
                log.warning("ignoring a message on %s: %s", message.topic, error)
                continue
            if request:
                # What the store confirmed just before it was replaced is wanted too.
                self._spool.confirm(confirmed)
                confirmed = []
                self._resender.begin(request)
            self._resender.confirm(digests)
            for digest in digests:
                if sent := self._in_flight.pop(digest, None) or self._given_up.pop(digest, None):
                    confirmed += sent.ids
                    self._is_answered, self._waiting_since_s = True, None
                    # Slow links get more time, and a quick one goes back to retrying soon.
                    wanted_s = max(4 * (now_s - sent.sent_s), self._patience_s / 2)
                    self._patience_s = min(max(wanted_s, _FIRST_PATIENCE_S), _LONGEST_PATIENCE_S)
        if confirmed:
            self._spool.confirm(confirmed)

    def _give_up(self, now_s: float, *, everything: bool) -> None:
        overdue = [
            digest
            for digest, sent in self._in_flight.items()
            if everything or now_s - sent.sent_s > self._patience_s
        ]
        for digest in overdue:
            self._given_up[digest] = self._in_flight.pop(digest)
            if len(self._given_up) > _REMEMBERED:
                self._given_up.popitem(last=False)
        if everything:
            self._is_answered, self._patience_s = False, _FIRST_PATIENCE_S
        elif overdue:
            self._is_answered = False
            if now_s >= self._next_backoff_s:
                self._patience_s = min(1.5 * self._patience_s, _LONGEST_PATIENCE_S)
                self._next_backoff_s = now_s + self._patience_s

    def _send_live(self, now_s: float, flush: bool) -> None:
        newest = self._spool.index(
            Kind.RECORDS, self.batch_s, after=self._live_after, newest_first=True
        )
        if not newest or (sum(count for _, count in newest) < self.batch_s and not flush):
            return
        self._live_after = newest[0][0]
        if len(self._in_flight) < _MOST_IN_FLIGHT:
            self._send_records(_enough(newest, self.batch_s)[::-1], now_s, is_backlog=False)

    def _send_notes(self, now_s: float) -> None:
        for entry_id, _ in self._spool.index(Kind.NOTE, _BACKLOG_WINDOW):
            is_busy = any(entry_id in sent.ids for sent in self._in_flight.values())
            if not is_busy and (entry := self._spool.get(entry_id)):
                self._send(Channel.NOTES, entry.payload, _Sent((entry_id,), now_s, False))

    def _send_backlog(self, now_s: float) -> None:
        """Until the aggregator answers, one small message at a time is all that is spent on it."""
        while sum(sent.is_backlog for sent in self._in_flight.values()) < (
            _BACKLOG_WINDOW if self._is_answered else 1
        ):
            busy = {entry_id for sent in self._in_flight.values() for entry_id in sent.ids}
            waiting = [
                (entry_id, count)
                for entry_id, count in self._spool.index(Kind.RECORDS, len(busy) + BACKLOG_RECORDS)
                if entry_id not in busy and entry_id <= self._live_after
            ]
            ids = _enough(waiting, BACKLOG_RECORDS if self._is_answered else 1)
            if not ids or not self._send_records(ids, now_s, is_backlog=True):
                return

    def _send_records(self, ids: Sequence[int], now_s: float, *, is_backlog: bool) -> bool:
        parts: list[Records] = []
        for entry_id in ids:
            if (entry := self._spool.get(entry_id)) is None:
                return False
            records = entry.records
            # After the clock has stepped back, the rest must travel in a batch of its own.
            if parts and records.start_ms[0] < parts[-1].end_ms[-1]:
                break
            parts.append(records)
        sent = _Sent(tuple(ids[: len(parts)]), now_s, is_backlog)
        return self._send(Channel.RECORDS, wire.pack_batch(merge(parts)), sent)

    def _send(self, channel: Channel, payload: bytes, sent: _Sent) -> bool:
        digest = wire.digest(payload)
        if digest in self._in_flight:
            return False
        self._in_flight[digest] = sent
        self._waiting_since_s = self._waiting_since_s or sent.sent_s
        return self._publish(channel, payload)

    def _publish(self, channel: Channel, payload: bytes) -> bool:
        return self._connection.publish(self._topics.of(self._station_id, channel), payload)


def _enough(entries: Sequence[tuple[int, int]], records: int) -> list[int]:
    """The ids of the fewest first entries that hold this many records."""
    before = accumulate((count for _, count in entries), initial=0)
    return [entry[0] for entry, total in zip(entries, before, strict=False) if total < records]
