"""Whose turn it is to be derived: the newest slots of every station, and then the backlogs."""

import logging
import sqlite3
from collections import deque

from aggregator.deriving import derive
from aggregator.store import slots, stations
from aggregator.store.database import Store
from aggregator.store.faults import fault_of

log = logging.getLogger(__name__)

_ROUND_EVERY_S = 2.0
# Live batches, and the weather of the last hour, make no more than this stale.
_LIVE_SLOTS = 6


class Turns:
    """After each round, backlogs have at least as long as it took, so neither kind can starve."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._round: deque[int] = deque()
        self._backlogs: dict[int, None] = {}
        self._began_s = self._next_round_s = 0.0

    @property
    def has_work(self) -> bool:
        return bool(self._round or self._backlogs)

    def begin_round(self, now_s: float) -> bool:
        """If one is due."""
        if self._round or now_s < self._next_round_s:
            return False
        self._began_s, self._next_round_s = now_s, now_s + _ROUND_EVERY_S
        self._round.extend(slots.stale_stations(self._store))
        return True

    def take_one(self, now_s: float) -> None:
        if is_live := bool(self._round):
            key = self._round.popleft()
        else:
            del self._backlogs[key := next(iter(self._backlogs))]
        if self._derive(key, is_live) and slots.count_stale(self._store, key):
            self._backlogs[key] = None
        if is_live and self._backlogs:
            took_s = now_s - self._began_s
            self._next_round_s = max(self._next_round_s, now_s + max(took_s, _ROUND_EVERY_S / 2))

    def _derive(self, key: int, is_live: bool) -> bool:
        # It may have been moved away since it joined the queue.
        if not (station := stations.find_by_key(self._store, key)):
            return False
        try:
            if is_live:
                derive.refresh_newest(self._store, station, _LIVE_SLOTS)
            # A batch that has come since the round must not use up the backlog's turn.
            elif derive.refresh_newest(self._store, station) <= _LIVE_SLOTS:
                derive.refresh_newest(self._store, station)
        except sqlite3.OperationalError:
            raise
        # One station's data must never stop the service for all.
        except Exception as error:
            if fault_of(error, self._store.path):
                raise
            log.exception("cannot derive the results of %s", station.id)
            return False
        return True
