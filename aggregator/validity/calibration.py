"""Measurement cycles between calibrator checks, and the age of certificates."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

from aggregator.site import Site
from aggregator.store import log
from aggregator.store.database import Store
from aggregator.store.log import LogEntry
from aggregator.store.slots import mark_range_stale
from aggregator.store.stations import Station
from aggregator.validity.reasons import Exclusion
from noisecore.times import LATEST_MS, to_datetime

TOLERANCE_DB = 0.5
CERTIFICATE_YEARS = 2
WARNING_DAYS = 60
HISTORY_COLUMNS = (
    "id",
    "time",
    "reference_db",
    "measured_db",
    "error_db",
    "adjusted",
    "automatic",
    "drift_db",
    "cycle_valid",
    "author",
    "calibrator",
)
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


def with_open_ends(store: Store, station: Station) -> list[Cycle]:
    """The cycles, and the time before the first check and after the last.

    Nothing shows how far those have drifted, but an error that a check found holds for them too.
    """
    if not (every := checks(store, station)):
        return []
    first, last = every[0], every[-1]
    left_db = 0.0 if last.details["adjusted"] else error_db(last)
    return [
        Cycle(0, first.start_ms, 0.0, max(abs(error_db(first) or 0), TOLERANCE_DB)),
        *cycles(store, station),
        Cycle(last.end_ms, LATEST_MS, 0.0, max(abs(left_db or 0), TOLERANCE_DB)),
    ]


def history(store: Store, station: Station) -> list[dict[str, Any]]:
    """Each check, with the cycle that it closes."""
    closed = {cycle.end_ms: cycle for cycle in cycles(store, station)}
    return [
        {"id": check.id, "time": to_datetime(check.start_ms, station.zone), "author": check.author}
        | dict(check.details)
        | {"error_db": error_db(check), "drift_db": None, "cycle_valid": None}
        | ({"drift_db": cycle.drift_db, "cycle_valid": cycle.is_valid} if cycle else {})
        for check in checks(store, station)
        for cycle in [closed.pop(check.start_ms, None)]
    ]


def mark_changed_cycles(store: Store, station: Station, before: list[Cycle]) -> None:
    """After a check has been added or taken back."""
    for cycle in set(before) ^ set(cycles(store, station)):
        if not cycle.is_valid:
            mark_range_stale(store, station.key, cycle.start_ms, cycle.end_ms)


def expiry(certified: date) -> date:
    day = min(certified.day, 28) if certified.month == 2 else certified.day
    return certified.replace(year=certified.year + CERTIFICATE_YEARS, day=day)


def certificate_warnings(site: Site, on: date) -> Iterator[str]:
    for link in site.chain:
        if link.certified and on >= (ends := expiry(link.certified)) - timedelta(WARNING_DAYS):
            yield f"the certificate of {link.name} {'ran' if on >= ends else 'runs'} out on {ends}"
