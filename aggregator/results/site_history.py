"""All that has changed in a site's place and measuring chain, as rows."""

from collections.abc import Iterator
from typing import Any

from aggregator.model.rows.upkeep import SiteHistoryRow
from aggregator.model.site_history import PLACE
from aggregator.store import checks, corrections, log, site_changes
from aggregator.store.database import Store
from aggregator.store.log import LogEntry
from aggregator.store.stations import Station
from noisecore.times import to_datetime, to_ms

_UNDATED = "undated, so taken to have always been so"
_CHAIN = "microphone", "full_scale_db"


def site_history(store: Store, station: Station) -> list[SiteHistoryRow]:
    """The undated settings, and then each change with all that held after it."""
    held: dict[str, Any] = {name: getattr(station.site, name) for name in PLACE}
    held |= dict.fromkeys(_CHAIN)
    undated: dict[str, Any] = dict.fromkeys(("id", "start", "end", "offset_db"))
    rows = [
        SiteHistoryRow(**undated, kind="settings", changed="", **held, reason=_UNDATED, author="")
    ]
    found = sorted(_entries(store, station), key=lambda each: each[1].start_ms)
    for kind, entry, stated, offset_db in found:
        held |= stated
        rows.append(
            SiteHistoryRow(
                id=entry.id,
                kind=kind,
                start=to_datetime(entry.start_ms, station.zone),
                end=to_datetime(entry.end_ms, station.zone) if kind == "correction" else None,
                changed=" ".join(stated),
                **held,
                offset_db=offset_db,
                reason=entry.reason,
                author=entry.author,
            )
        )
    return rows


def changes_within(
    store: Store, station: Station, start_ms: int, end_ms: int
) -> list[SiteHistoryRow]:
    """Those that bear on the range. An earlier change of the site still holds in it."""
    return [
        row
        for row in site_history(store, station)
        if row.start and to_ms(row.start) < end_ms
        if row.kind == "change" or to_ms(row.end or row.start) > start_ms
    ]


def _entries(
    store: Store, station: Station
) -> Iterator[tuple[str, LogEntry, dict[str, Any], float | None]]:
    for entry in site_changes.standing(store, station):
        yield "change", entry, dict(entry.details), None
    for entry in log.standing(store, station.key, corrections.KIND):
        yield "correction", entry, {}, entry.details["offset_db"]
    for check in checks.recorded(store, station):
        if check.details["adjusted"]:
            error_db, stated = checks.error_db(check), check.details["full_scale_db"]
            yield "adjustment", check, {"full_scale_db": stated}, error_db and -error_db
