"""Alerts as rows."""

from aggregator.model.rows.upkeep import AlertRow
from aggregator.store import alerts
from aggregator.store.database import Store
from noisecore.times import to_datetime

COLUMNS = AlertRow.COLUMNS


def listing(store: Store, *, cleared_too: bool = False, most: int = 1000) -> list[AlertRow]:
    """Newest first."""
    return [
        AlertRow(
            id=each.id,
            station=each.station_id,
            subject=each.subject,
            message=each.message,
            raised=to_datetime(each.raised_ms),
            cleared=to_datetime(each.cleared_ms) if each.cleared_ms else None,
        )
        for each in alerts.listing(store, cleared_too, most)
    ]
