"""The state of every station, at a glance."""

from aggregator.model.rows.upkeep import HEALTH_COLUMNS, StatusRow
from aggregator.store import blocks, presence, quarantine, retirement, stations
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.times import to_datetime

COLUMNS = StatusRow.COLUMNS


def status(store: Store) -> list[StatusRow]:
    with store.reading():
        return [station_status(store, station) for station in stations.every(store)]


def station_status(store: Store, station: Station) -> StatusRow:
    seen = presence.read(store, station.key)
    span_ms = blocks.span(store, station.key) or (None, None)
    health = seen.health.model_dump() if seen.health else dict.fromkeys(HEALTH_COLUMNS)
    alarms = seen.health.alarms if seen.health else {}
    unknown = "imported" if seen.heard_ms is None else "unknown"
    first, last, heard = (
        None if ms is None else to_datetime(ms - ms % 1000, station.zone)
        for ms in (*span_ms, seen.heard_ms)
    )
    return StatusRow(
        station=station.id,
        timezone=station.zone.key,
        state="retired"
        if retirement.of(store, station.key)
        else {True: "online", False: "offline", None: unknown}[seen.online],
        first=first,
        last=last,
        heard=heard,
        alarms="; ".join(f"{what}: {text}" for what, text in alarms.items()),
        unplaced_records=quarantine.unplaced_count(store, station.key),
        **{name: health[name] for name in HEALTH_COLUMNS},
    )
