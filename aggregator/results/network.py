"""The state of every station, at a glance."""

import math

from aggregator.model.rows.overview import LiveRow
from aggregator.model.rows.upkeep import HEALTH_COLUMNS, StatusRow
from aggregator.store import blocks, presence, quarantine, readings, retirement, stations
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.decibels import energy_mean
from noisecore.flags import Flag
from noisecore.times import to_datetime

COLUMNS = StatusRow.COLUMNS
_LIVE_MS, _LIVE_FOR_MS = 10_000, 120_000
_NO_SOUND = Flag.CALIBRATOR | Flag.MIC_FAULT
_TOLD = Flag.SIMULATED, Flag.UNCALIBRATED, Flag.OVERLOAD, Flag.MISREADING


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


def live_level(store: Store, station: Station, now_ms: int) -> LiveRow | None:
    """None unless its last record is of the last two minutes, and of the site's sound."""
    _, end_ms = blocks.span(store, station.key) or (0, 0)
    if abs(now_ms - end_ms) > _LIVE_FOR_MS or not presence.is_live(store, station.key):
        return None
    records = readings.read(store, station, end_ms - _LIVE_MS, end_ms)
    if not len(records) or records.has(_NO_SOUND).any():
        return None
    level_db = float(energy_mean(records.column("LAeq"), records.duration_ms))
    if not math.isfinite(level_db):
        return None
    return LiveRow(
        station=station.id,
        end=to_datetime(end_ms, station.zone),
        LAeq=level_db,
        cautions=" ".join(str(flag.name).lower() for flag in _TOLD if records.has(flag).any()),
    )
