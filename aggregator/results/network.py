"""The state of every station, at a glance."""

from typing import Any

from aggregator.store import blocks, presence, quarantine, stations
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.times import to_datetime

HEALTH_COLUMNS = (
    *("version", "clock_set", "spool_records", "held_records", "spool_used", "dropped_records"),
    *("overflows", "disk_free_mb", "cpu_temperature_c"),
)
COLUMNS = (
    *("station", "timezone", "state", "first", "last", "heard", "alarms", "unplaced_records"),
    *HEALTH_COLUMNS,
)


def status(store: Store) -> list[dict[str, Any]]:
    with store.reading():
        return [station_status(store, station) for station in stations.every(store)]


def station_status(store: Store, station: Station) -> dict[str, Any]:
    seen = presence.read(store, station.key)
    span_ms = blocks.span(store, station.key) or (None, None)
    times = dict(zip(("first", "last", "heard"), (*span_ms, seen.heard_ms), strict=True))
    health = seen.health.model_dump() if seen.health else {}
    unknown = "imported" if seen.heard_ms is None else "unknown"
    return {
        "station": station.id,
        "timezone": station.zone.key,
        "state": {True: "online", False: "offline", None: unknown}[seen.online],
        **{name: ms and to_datetime(ms - ms % 1000, station.zone) for name, ms in times.items()},
        "alarms": "; ".join(f"{what}: {text}" for what, text in health.get("alarms", {}).items()),
        "unplaced_records": quarantine.unplaced_count(store, station.key),
        **{name: health.get(name) for name in HEALTH_COLUMNS},
    }
