"""Setting aside the records that cannot be true, and taking back those that prove to be.

A record that is ahead of the aggregator's clock shows that one of two clocks is wrong. It waits
until they agree again. If the aggregator's has moved, it is stored; if the station's, it stays
aside, and does not become true when its time comes.
"""

import logging
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from aggregator.model.clock import Opinion, Witnesses
from aggregator.store import blocks, progress, quarantine, stations
from aggregator.store.database import Store
from aggregator.store.log import LogEntry, append
from aggregator.store.overlay import compare
from aggregator.store.stations import Station
from noisecore.flags import Flag
from noisecore.health import Health
from noisecore.records import HIGHEST_DB, Records, impossible_rows
from noisecore.times import DAY_MS, FUTURE_MS, HOUR_MS, to_ms

log = logging.getLogger(__name__)

WAITING, FUTURE, IMPOSSIBLE = "ahead of the clock", "from the future", "impossible level"

_WORDS = {
    WAITING: "records that are ahead of the aggregator's clock are set aside; check both clocks",
    IMPOSSIBLE: f"records with levels that no sound has, such as over {HIGHEST_DB:g} dB, are set"
    " aside; check the station's sensitivity",
}
_SUBJECTS = {WAITING: "future records", IMPOSSIBLE: "impossible levels"}
_ABSENT_MS = HOUR_MS
_REVIEW_EVERY_MS, _BATCHES_A_REVIEW = 2000, 200


def without_impossible(store: Store, station: Station, records: Records, now_ms: int) -> Records:
    if not (impossible := impossible_rows(records)).any():
        return records
    _set_aside(store, station, records[impossible], IMPOSSIBLE, now_ms)
    return records[~impossible]


def findings(store: Store, station: Station, now_ms: int) -> dict[str, str | None]:
    """An alert lasts until the day after the last such record."""
    found: dict[str, str | None] = {}
    for reason, subject in _SUBJECTS.items():
        last_ms = progress.get(store, _key(station, reason))
        is_recent = last_ms is not None and abs(now_ms - last_ms) < DAY_MS
        found[subject] = _WORDS[reason] if is_recent else None
    return found


def _key(station: Station, reason: str) -> str:
    return f"{reason} {station.id}"


def _set_aside(store: Store, station: Station, records: Records, reason: str, now_ms: int) -> None:
    if not (kept := quarantine.keep_unplaced(store, station.key, records, reason)):
        return
    quarantine.count(store, "records_unplaced", kept)
    last_ms = progress.get(store, _key(station, reason))
    if last_ms is None or abs(now_ms - last_ms) >= HOUR_MS:
        progress.put(store, _key(station, reason), now_ms)
        span_ms = int(records.start_ms[0]), int(records.end_ms[-1])
        entry = LogEntry("notice", *span_ms, "aggregator", _WORDS[reason])
        append(store, station.key, entry, now_ms)
        log.warning("%s: %s", station.id, _WORDS[reason])


@dataclass
class _Stretch:
    start_ms: int
    end_ms: int
    #: The least origin of a clock by which none of it had come before its time.
    origin_ms: int


class FutureScreen:
    """Call it within the transaction that stores the messages."""

    def __init__(self, store: Store, witnesses: Witnesses) -> None:
        self._store = store
        self._witnesses = witnesses
        self._stretches: dict[int, list[_Stretch]] = defaultdict(list)
        self._waiting = set(quarantine.stations_with(store, WAITING))
        self._review_ms = witnesses.started_ms

    def note_health(self, station_id: str, health: Health) -> None:
        try:
            its_ms = to_ms(datetime.fromisoformat(health.time))
        except (ValueError, TypeError):
            return
        if health.clock_set:
            self._witnesses.note_statement(station_id, its_ms)

    def note_heard(self, station_id: str) -> None:
        self._witnesses.note_heard(station_id)

    def passed(self, station: Station, records: Records, now_ms: int) -> Records:
        # The others claim no place in time.
        if not (is_placed := ~records.has(Flag.CLOCK_UNSYNCED)).any():
            return records
        end_ms = int(records.end_ms[is_placed][-1])
        self._witnesses.note_records(station.id, end_ms)
        if end_ms <= now_ms + FUTURE_MS and not self._is_ahead_of_itself(station, end_ms):
            return records
        opinion = self._witnesses.opinion()
        if opinion.origin_ms is None:
            return records
        is_ahead = is_placed & (records.end_ms > opinion.origin_ms + opinion.running_ms + FUTURE_MS)
        if is_ahead.any():
            _set_aside(self._store, station, records[is_ahead], WAITING, now_ms)
            self._remember(station, int(records.start_ms[is_ahead][0]), end_ms, opinion.running_ms)
        return records[~is_ahead]

    @property
    def is_review_due(self) -> bool:
        return bool(self._waiting) and self._witnesses.clocks.running_ms() >= self._review_ms

    def review(self, place: Callable[[Station, Records], object]) -> None:
        """Decide on some of the records that wait."""
        opinion = self._witnesses.opinion()
        self._review_ms = opinion.running_ms + _REVIEW_EVERY_MS
        if (origin_ms := opinion.origin_ms) is None:
            return
        for key in sorted(self._waiting):
            station = stations.find_by_key(self._store, key)
            lead_ms = self._witnesses.lead_ms(station.id, origin_ms) if station else 0
            # The station itself must agree with the clock, or in its absence the others.
            if lead_ms or (lead_ms is None and not (opinion.witnesses or opinion.is_overruled)):
                continue
            waiting = quarantine.earliest(self._store, key, WAITING, _BATCHES_A_REVIEW)
            if not station or not waiting:
                self._waiting.discard(key)
                self._stretches.pop(key, None)
                continue
            for number, records in waiting:
                if (is_true := self._is_true(station, records, opinion, origin_ms)) is None:
                    break
                quarantine.settle(self._store, number, None if is_true else FUTURE)
                if is_true:
                    place(station, records)
            if not quarantine.has_any(self._store, key, (WAITING, FUTURE)):
                progress.put(self._store, _key(station, WAITING), None)

    def _is_ahead_of_itself(self, station: Station, end_ms: int) -> bool:
        """The aggregator's clock may be ahead as well, and so let anything pass."""
        running_ms = self._witnesses.clocks.running_ms()
        origin_ms = self._witnesses.last_origin_ms
        return origin_ms is not None and end_ms > origin_ms + running_ms + FUTURE_MS

    def _is_true(
        self, station: Station, records: Records, opinion: Opinion, origin_ms: int
    ) -> bool | None:
        """None while that cannot be told."""
        span_ms = int(records.start_ms[0]), int(records.end_ms[-1])
        own = [s for s in self._stretches[station.key] if s.start_ms <= span_ms[0] < s.end_ms]
        if own:
            is_true = max(stretch.origin_ms for stretch in own) <= origin_ms + FUTURE_MS
        elif self._is_caught_up(station, opinion, origin_ms):
            # It came before a restart, and no more is known of when.
            is_true = span_ms[1] <= origin_ms + self._witnesses.started_ms + FUTURE_MS
        else:
            return None
        if not is_true:
            return False if self._witnesses.has_stated(station.id) else None
        stored = blocks.read(self._store, station.key, *span_ms, skip_damaged=True)
        return not compare(stored, records).conflicts.any()

    def _is_caught_up(self, station: Station, opinion: Opinion, origin_ms: int) -> bool:
        """Its backlog may hold the true records of the same time, which must come first."""
        started_ms = self._witnesses.started_ms
        since_ms = origin_ms + started_ms, origin_ms + opinion.running_ms + 1
        has_sent = blocks.holds(self._store, station.key, *since_ms)
        # By then it is gone, or has another id.
        return has_sent or opinion.running_ms - started_ms > _ABSENT_MS

    def _remember(self, station: Station, start_ms: int, end_ms: int, running_ms: int) -> None:
        self._waiting.add(station.key)
        stretches, origin_ms = self._stretches[station.key], end_ms - running_ms
        last = stretches[-1] if stretches else None
        if last and start_ms >= last.end_ms and abs(origin_ms - last.origin_ms) < FUTURE_MS / 2:
            last.end_ms = end_ms
        else:
            stretches.append(_Stretch(start_ms, end_ms, origin_ms))
