"""The calibrator checks in the log, and the cycles between them, which a new check makes stale."""

from dataclasses import dataclass
from itertools import pairwise

from aggregator.model.reasons import Exclusion
from aggregator.store import log
from aggregator.store.database import Store
from aggregator.store.log import LogEntry
from aggregator.store.slots import mark_range_stale
from aggregator.store.stations import Station

TOLERANCE_DB = 0.5
# A tone that the station noticed by itself is a check only this near a calibrator's level. Further
# off it may have been an alarm, which must not be able to void a year.
_RECOGNISED_WITHIN_DB = 3.0


@dataclass(frozen=True)
class Cycle:
    start_ms: int
    end_ms: int
    #: The error at the closing check, less what the opening one left.
    drift_db: float
    #: The largest of that and the errors at its two ends.
    worst_db: float

    @property
    def is_valid(self) -> bool:
        return abs(self.drift_db) <= TOLERANCE_DB

    def exclusion(self) -> Exclusion:
        detail = f"the checks differ by {self.drift_db:+.2f} dB"
        return Exclusion(self.start_ms, self.end_ms, "calibration_drift", detail)


def error_db(check: LogEntry) -> float | None:
    """None for the check that first calibrated the station."""
    measured_db = check.details["measured_db"]
    return None if measured_db is None else round(measured_db - check.details["reference_db"], 2)


def checks(store: Store, station: Station) -> list[LogEntry]:
    def counts(entry: LogEntry) -> bool:
        error = error_db(entry)
        is_near = error is not None and abs(error) <= _RECOGNISED_WITHIN_DB
        return is_near or not entry.details["automatic"]

    found = filter(counts, log.standing(store, station.key, "calibration"))
    return sorted(
        found, key=lambda entry: (entry.start_ms, entry.end_ms, entry.details["adjusted"])
    )


def cycles(store: Store, station: Station) -> list[Cycle]:
    found = []
    for opening, closing in pairwise(checks(store, station)):
        left_db = 0.0 if opening.details["adjusted"] else error_db(opening)
        closing_db = error_db(closing)
        if left_db is not None and closing_db is not None and opening.end_ms < closing.start_ms:
            drift_db = round(closing_db - left_db, 2)
            worst_db = max(map(abs, (drift_db, left_db, closing_db)))
            found.append(Cycle(opening.end_ms, closing.start_ms, drift_db, worst_db))
    return found


def mark_changed_cycles(store: Store, station: Station, before: list[Cycle]) -> None:
    """After a check has been added or taken back."""
    for cycle in set(before) ^ set(cycles(store, station)):
        if not cycle.is_valid:
            mark_range_stale(store, station.key, cycle.start_ms, cycle.end_ms)
