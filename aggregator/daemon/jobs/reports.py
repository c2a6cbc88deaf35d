"""Writing the report of each month and year that has ended."""

import logging
from calendar import monthrange
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from aggregator.model.config import AggregatorTable
from aggregator.store import blocks, provenance, shelf
from aggregator.store.database import Store
from aggregator.store.stations import Station, site_calendar
from noisecore.errors import InputError
from noisecore.times import DAY_MS, HOUR_MS

logger = logging.getLogger(__name__)


def write_due_reports(
    store: Store, station: Station, settings: AggregatorTable, now_ms: int
) -> None:
    """A report is due as long as its file is absent, and is never written over."""
    if provenance.is_outdated(store, station.key):
        return
    for out, language, first, last in _unwritten(
        store, station, settings, now_ms - settings.report_wait_h * HOUR_MS
    ):
        # Imported only when there is work, since it brings the plotting libraries.
        from aggregator.outputs.report.writing import write_report

        out.parent.mkdir(parents=True, exist_ok=True)
        try:
            write_report(store, [station], first, last, out, language)
        except InputError as error:
            logger.error("the report %s could not be written: %s", out, error)
        # One period's trouble must not hold back the others.
        except Exception:
            logger.exception("the report %s could not be written", out)


def needed_from_ms(store: Store, station: Station, settings: AggregatorTable, now_ms: int) -> int:
    """From when on there are records whose report is yet to be written."""
    waiting = (
        _unwritten(store, station, settings, now_ms + 367 * DAY_MS) if settings.reports else ()
    )
    # LVA goes by calendar days, which begin before the day period does.
    firsts = (first - timedelta(days=1) for _, _, first, _ in waiting)
    return min(map(site_calendar(station).day_start, firsts), default=now_ms)


def _unwritten(
    store: Store, station: Station, settings: AggregatorTable, by_ms: int
) -> Iterator[tuple[Path, str, date, date]]:
    folder = shelf.folder_of(store.data_dir, station.id)
    for name, first, last in _ended(store, station, by_ms):
        for index, language in enumerate(dict.fromkeys(settings.report_languages)):
            out = folder / (f"{name}.{language}.pdf" if index else f"{name}.pdf")
            if not out.exists():
                yield out, language, first, last


def _ended(store: Store, station: Station, by_ms: int) -> Iterator[tuple[str, date, date]]:
    """The name, first day and last day of each month and year that has records."""
    if (span_ms := blocks.span(store, station.key)) is None:
        return
    calendar = site_calendar(station)
    for year in range(calendar.day_of(span_ms[0]).year, calendar.day_of(by_ms).year + 1):
        periods = {f"{year}-{month:02}": (month, month) for month in range(1, 13)}
        for name, (opening, closing) in (periods | {str(year): (1, 12)}).items():
            first, last = date(year, opening, 1), date(year, closing, monthrange(year, closing)[1])
            start_ms, end_ms = map(calendar.day_start, (first, last + timedelta(days=1)))
            if end_ms <= by_ms and blocks.holds(store, station.key, start_ms, end_ms):
                yield name, first, last
