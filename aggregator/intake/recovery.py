"""Finding what the store lacks, asking the stations for it, and logging what does not come.

A store cannot tell that it is a backup, so every start is treated as a restore.
"""

import secrets
from dataclasses import dataclass

import numpy as np

from aggregator.intake import identity
from aggregator.store import blocks, holes, log, presence, stations
from aggregator.store.database import Store
from aggregator.store.holes import Span, without
from aggregator.store.log import LogEntry
from aggregator.store.stations import Station
from noisecore.records import Records
from noisecore.request import MAX_SPANS, Request
from noisecore.times import DAY_MS, LATEST_MS

_FIRST_LOOK_BACK_MS = 60 * DAY_MS
_ASK_EVERY_MS = 3000
# A station that cannot answer has no backlog left when this many batches in a row, over this long,
# have filled no hole. By then it has also repeated what was on its way.
_QUIET_BATCHES, _QUIET_MS = 4, 6000
_REASON = (
    "the store lacks this time, and the station has nothing more to send; the store was restored"
    " from a backup, or the station's card or spool was replaced"
)


@dataclass
class _Progress:
    """Of one station, in this run of the aggregator."""

    has_answered: bool = False
    request: Request | None = None
    #: The holes that were open when the request was made.
    asked_for: tuple[Span, ...] = ()
    asked_ms: int | None = None
    quiet_batches: int = 0
    quiet_since_ms: int = 0


def note_arrival(store: Store, station: Station, records: Records) -> bool:
    """Call it before the records are stored. Returns whether they open or fill a hole."""
    if not len(records):
        return False
    before = _open_holes(store, station)
    start_ms, end_ms = int(records.start_ms[0]), int(records.end_ms[-1])
    first_ms, last_ms = blocks.span(store, station.key) or (start_ms, start_ms)
    breaks = np.flatnonzero(records.start_ms[1:] != records.end_ms[:-1])
    starts_ms = [start_ms, *records.start_ms[breaks + 1].tolist()]
    runs = list(zip(starts_ms, [*records.end_ms[breaks].tolist(), end_ms], strict=True))
    after = without([(start_ms, first_ms), *before, (last_ms, end_ms)], runs)
    if after != before:
        holes.write(store, station, after)
    return after != before


class Recovery:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._stations: dict[str, _Progress] = {}
        self._due: dict[str, Request] = {}

    def take_requests(self) -> dict[str, Request]:
        due, self._due = self._due, {}
        return due

    def see_batch(self, station: Station, changed_holes: bool, now_ms: int) -> None:
        own = self._stations.setdefault(station.id, _Progress())
        if changed_holes or not own.quiet_batches:
            own.quiet_batches, own.quiet_since_ms = 0, now_ms
        own.quiet_batches += 1
        if own.has_answered and not holes.read(self._store, station):
            return
        if not self.ask_if_due(station, now_ms) and (
            own.quiet_batches > _QUIET_BATCHES and abs(now_ms - own.quiet_since_ms) >= _QUIET_MS
        ):
            self._log_remaining(station, _open_holes(self._store, station), now_ms)

    def see_answer(self, station_id: str, token: str, now_ms: int) -> None:
        own, station = self._stations.get(station_id), stations.find(self._store, station_id)
        if station and own and own.request and own.request.token == token:
            still_open = _open_holes(self._store, station)
            unasked = without(still_open, list(own.asked_for))
            self._log_remaining(station, without(still_open, unasked), now_ms)
            own.has_answered, own.request, own.asked_ms = True, None, None

    def ask_if_due(self, station: Station, now_ms: int) -> bool:
        """Returns whether the station is one that answers."""
        health = presence.read(self._store, station.key).health
        if not health or health.keep_days is None:
            return False
        own = self._stations.setdefault(station.id, _Progress())
        if not own.request:
            self._prepare_request(station, own)
        if own.request and (own.asked_ms is None or abs(now_ms - own.asked_ms) >= _ASK_EVERY_MS):
            self._due[station.id], own.asked_ms = own.request, now_ms
        return True

    def _prepare_request(self, station: Station, own: _Progress) -> None:
        wanted = _open_holes(self._store, station)
        if own.has_answered and not wanted:
            return
        own.asked_for = tuple(wanted)
        if not own.has_answered:
            first_ms, last_ms = blocks.span(self._store, station.key) or (0, 0)
            wanted = [(0, first_ms), *wanted, (last_ms, LATEST_MS)]
        deleted = log.read(self._store, station.key, ["retention"])
        wanted = without(wanted, [(0, max((entry.end_ms for entry in deleted), default=0))])
        if len(wanted) > MAX_SPANS:
            wanted = [*wanted[: MAX_SPANS - 1], (wanted[MAX_SPANS - 1][0], wanted[-1][1])]
        token = secrets.token_hex(8)
        own.request = Request(token=token, spans_ms=wanted, notes=not own.has_answered)

    def _log_remaining(self, station: Station, spans: list[Span], now_ms: int) -> None:
        if not spans:
            return
        store, within_ms = self._store, (spans[0][0], spans[-1][1])
        entries = log.read(store, station.key, ["gap", "retention"], *within_ms)
        explained = [(entry.start_ms, entry.end_ms) for entry in entries]
        for hole in without(spans, explained + holes.imported(store, station, *within_ms)):
            log.append(store, station.key, LogEntry("gap", *hole, "aggregator", _REASON), now_ms)
            identity.see_unexplained_hole(store, station, hole, now_ms)
        holes.write(store, station, without(_open_holes(store, station), spans))


def _open_holes(store: Store, station: Station) -> list[Span]:
    if (spans := holes.read(store, station)) is None:
        _, last_ms = blocks.span(store, station.key) or (0, 0)
        spans = holes.between_blocks(store, station, last_ms - _FIRST_LOOK_BACK_MS)
        holes.write(store, station, spans)
    return spans
