"""What bears on results besides the records and the settings."""

from aggregator.deriving.validity.calibration import with_open_ends
from aggregator.store import audit, log
from aggregator.store.checks import TOLERANCE_DB
from aggregator.store.database import Store
from aggregator.store.stations import Station

#: Every other kind in the log counts as a decision over the time that its entry names. These are
#: what stations and the aggregator note, and what shows in the records or in another entry.
_NO_DECISIONS = {
    "gap",
    "notice",
    "ping",
    "conflict",
    "retention",
    "withdrawal",
    "undo",
    "retirement",
    "identity",
    "admission",
    "sample",
    "command",
    "outcome",
    "publication",
    "listening",
}
_FIRST_KINDS = {"mask", "label", "calibration", "model"}


class Decisions:
    """Reports carry digests of `within`, so for the same log and feeds it must never change."""

    def __init__(self, store: Store, station: Station) -> None:
        self._store, self._key = store, station.key
        self._masks = log.standing(store, station.key, "mask")
        self._later = [
            entry
            for kind in sorted(log.kinds_of(store, station.key) - _NO_DECISIONS - _FIRST_KINDS)
            for entry in log.standing(store, station.key, kind)
        ]
        models = log.read(store, station.key, ["model"])
        self._model = models[-1].details if models else {}
        # A check made long afterwards can invalidate a day, or change its uncertainty.
        self._cycles = [
            cycle
            for cycle in with_open_ends(store, station)
            if not cycle.is_valid or cycle.is_lost or cycle.worst_db != TOLERANCE_DB
        ]

    def within(self, start_ms: int, end_ms: int) -> list[object]:
        """As JSON values, without the numbers and times that the store gave the entries."""
        entries = [
            *(mask for mask in self._masks if mask.start_ms < end_ms and mask.end_ms > start_ms),
            *log.read(self._store, self._key, ["label"], start_ms + 1, end_ms),
            *log.standing(self._store, self._key, "calibration", start_ms, end_ms),
            *(
                e
                for e in self._later
                if e.start_ms < end_ms and max(e.end_ms, e.start_ms + 1) > start_ms
            ),
        ]
        return [
            self._model,
            [(e.kind, e.start_ms, e.end_ms, e.author, e.reason, e.details) for e in entries],
            [
                (
                    max(cycle.start_ms, start_ms),
                    min(cycle.end_ms, end_ms),
                    cycle.is_valid,
                    cycle.worst_db,
                )
                for cycle in self._cycles
                if cycle.start_ms < end_ms and cycle.end_ms > start_ms
            ],
            *audit.feed_texts(self._store, self._key, start_ms, end_ms),
        ]
