"""The sensitivity that a station should have by its log, and the one that it last reported."""

from aggregator.store import log, presence
from aggregator.store.checks import in_time_order
from aggregator.store.database import Store
from aggregator.store.log import LogEntry
from aggregator.store.stations import Station


def last_adjusted(store: Store, station: Station) -> LogEntry | None:
    """The last check that adjusted the station and says to which full scale."""
    checks = log.standing(store, station.key, "calibration")
    adjusted = (c for c in checks if c.details["adjusted"] and c.details.get("full_scale_db"))
    return max(adjusted, key=in_time_order, default=None)


def reported_full_scale_db(store: Store, station: Station) -> float | None:
    """None for a station that is not calibrated, or whose release does not tell."""
    health = presence.read(store, station.key).health
    return health.full_scale_db if health else None
