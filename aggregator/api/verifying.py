"""Checking a store, and whether a report still holds."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from aggregator.api.access import Access, When, as_text
from aggregator.model.clock import Clocks
from aggregator.results.trace import checking, verifying
from aggregator.results.trace.checking import ReportCheck, StationCheck
from aggregator.results.trace.verifying import Outcome
from aggregator.store.stations import Station, site_calendar
from noisecore.errors import InputError
from noisecore.times import LATEST_MS

__all__ = ["Outcome", "ReportCheck", "StationCheck", "verify_report", "verify_stations"]


def verify_stations(
    access: Access, chosen: Sequence[Station], first: When | None, last: When | None
) -> Iterator[tuple[str, Outcome]]:
    _check_file(access)
    days = 0
    for station in chosen:
        start_ms, end_ms = site_calendar(station).parse_range(as_text(first), as_text(last))
        with access.reporter.progress(f"Verifying {station.id}") as progress:
            outcome = verifying.verify(
                access.store, station, start_ms or 0, end_ms or LATEST_MS, progress
            )
        outcome.problems += verifying.progress_ahead(access.store, station, Clocks().wall_ms())
        days += outcome.days
        yield station.id, outcome
    if (first or last) and not days:
        raise InputError("there is no data in this range; `status` shows what there is")


def verify_report(access: Access, path: Path, only: str | None) -> ReportCheck:
    _check_file(access)
    with access.reporter.progress(f"Verifying {path.name}") as progress:
        return checking.verify_report(access.store, path, access.settings, only, progress)


def _check_file(access: Access) -> None:
    if problems := verifying.integrity_problems(access.store):
        raise InputError(f"{access.store.path} is damaged; restore a backup: {'; '.join(problems)}")
