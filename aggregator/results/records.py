"""What is on record about a station besides its levels: the log, masks, exclusions and imports."""

from collections.abc import Iterator, Sequence

from aggregator.deriving.validity.judging import excluded_spans
from aggregator.model.marks import Mark
from aggregator.model.rows.sources import MarkRow
from aggregator.model.rows.upkeep import ExclusionRow, LogRow, MaskRow
from aggregator.store import log
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.times import LATEST_MS, to_datetime


def log_rows(
    store: Store, station: Station, kinds: Sequence[str], start_ms: int, end_ms: int
) -> Iterator[LogRow]:
    entries = log.read(store, station.key, kinds, start_ms, end_ms)
    for entry in sorted(entries, key=lambda entry: entry.start_ms):
        details = entry.details.items()
        yield LogRow(
            id=entry.id,
            kind=entry.kind,
            start=to_datetime(entry.start_ms, station.zone),
            end=to_datetime(entry.end_ms, station.zone),
            author=entry.author,
            reason=entry.reason,
            details=", ".join(
                f"{k}={v}" for k, v in details if v != "" and not isinstance(v, list)
            ),
            recorded=to_datetime(entry.recorded_ms, station.zone),
        )


def mask_rows(store: Store, station: Station, start_ms: int, end_ms: int) -> Iterator[MaskRow]:
    for entry in log.standing(store, station.key, "mask", start_ms, end_ms):
        yield MaskRow(
            id=entry.id,
            start=to_datetime(entry.start_ms, station.zone),
            end=to_datetime(entry.end_ms, station.zone),
            reason=entry.reason,
            author=entry.author,
        )


def mark_row(station: Station, entry: log.LogEntry, mark: Mark) -> MarkRow:
    return MarkRow(
        id=entry.id,
        source=mark.source,
        kind=mark.kind and str(mark.kind),
        character=str(mark.character),
        start=to_datetime(mark.start_ms, station.zone),
        end=to_datetime(mark.end_ms, station.zone) if mark.end_ms < LATEST_MS else None,
        weekly=mark.weekly,
        only=mark.only,
        reason=entry.reason,
        author=entry.author,
    )


def exclusion_rows(
    store: Store, station: Station, start_ms: int, end_ms: int
) -> Iterator[ExclusionRow]:
    for span in excluded_spans(store, station, start_ms, end_ms):
        yield ExclusionRow(
            start=to_datetime(span.start_ms, station.zone),
            end=to_datetime(span.end_ms, station.zone),
            seconds=(span.end_ms - span.start_ms) / 1000,
            reason=span.reason,
            detail=span.detail,
        )
