"""Measurement cycles between calibrator checks, and the age of certificates."""

from collections.abc import Iterator
from datetime import date, timedelta

from aggregator.model.rows.upkeep import CheckRow
from aggregator.model.site import Site, expiry
from aggregator.store.checks import TOLERANCE_DB, Cycle, checks, cycles, error_db
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.times import LATEST_MS, to_datetime

WARNING_DAYS = 60
HISTORY_COLUMNS = CheckRow.COLUMNS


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


def history(store: Store, station: Station) -> list[CheckRow]:
    """Each check, with the cycle that it closes."""
    closed = {cycle.end_ms: cycle for cycle in cycles(store, station)}
    return [
        CheckRow(
            id=check.id,
            time=to_datetime(check.start_ms, station.zone),
            author=check.author,
            **check.details,
            error_db=error_db(check),
            drift_db=cycle.drift_db if cycle else None,
            cycle_valid=cycle.is_valid if cycle else None,
        )
        for check in checks(store, station)
        for cycle in [closed.pop(check.start_ms, None)]
    ]


def certificate_warnings(site: Site, on: date) -> Iterator[str]:
    for link in site.chain:
        if link.certified and on >= (ends := expiry(link.certified)) - timedelta(WARNING_DAYS):
            yield f"the certificate of {link.name} {'ran' if on >= ends else 'runs'} out on {ends}"
