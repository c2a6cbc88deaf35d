"""The stations of a store, and the site settings that it remembers for each."""

import json
import logging
from dataclasses import dataclass, replace
from functools import lru_cache
from zoneinfo import ZoneInfo

from aggregator.model import rules
from aggregator.model.calendar import Calendar
from aggregator.model.schemes import Scheme, find_scheme
from aggregator.model.site import Site
from aggregator.model.site_history import PLACE
from aggregator.store.database import Store
from aggregator.store.slots import mark_range_stale
from noisecore.config import suggestion, validate
from noisecore.errors import InputError
from noisecore.times import DEFAULT_ZONE, LATEST_MS
from noisecore.topics import check_station_id

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Station:
    #: The key of its rows in the store.
    key: int
    id: str
    zone: ZoneInfo
    site: Site

    def at(self, site: Site | None) -> "Station":
        """The station under other settings, which are not stored."""
        if site is None:
            return self
        return replace(self, site=site, zone=ZoneInfo(site.timezone or self.zone.key))


def site_calendar(station: Station, scheme: Scheme | None = None) -> Calendar:
    return Calendar(station.zone, scheme or find_scheme(station.site.scheme))


def every(store: Store) -> list[Station]:
    return _select(store, "ORDER BY name")


def by_key(store: Store, key: int) -> Station:
    return _select(store, "WHERE id = ?", key)[0]


def find_by_key(store: Store, key: int) -> Station | None:
    return next(iter(_select(store, "WHERE id = ?", key)), None)


def find(store: Store, station_id: str) -> Station | None:
    return next(iter(_select(store, "WHERE name = ?", station_id)), None)


def get(store: Store, station_id: str) -> Station:
    if station := find(store, check_station_id(station_id)):
        return station
    known = [station.id for station in every(store)]
    hint = suggestion(station_id, known[:50]) if known else "it has no stations yet"
    raise InputError(f"no station {station_id!r} in {store.data_dir}; {hint}")


def ensure(
    store: Store, station_id: str, zone_name: str | None = None, site: Site | None = None
) -> Station:
    """The station, added if it is new. It keeps its first zone unless `site` states another."""
    stated_zone = site.timezone if site else None
    with store.writing():
        store.db.execute(
            "INSERT OR IGNORE INTO stations (name, timezone, rules) VALUES (?, ?, ?)",
            (
                check_station_id(station_id),
                stated_zone or zone_name or DEFAULT_ZONE,
                rules.RULES_VERSION,
            ),
        )
        station = get(store, station_id)
        if site is not None and site != station.site:
            if site.derivation != station.site.derivation:
                mark_range_stale(store, station.key, 0, LATEST_MS)
            _warn_of_undated_move(store, station, site)
            station = station.at(site)
            store.db.execute(
                "UPDATE stations SET timezone = ?, settings = ? WHERE id = ?",
                (station.zone.key, site.model_dump_json(exclude_defaults=True), station.key),
            )
    return station


def _warn_of_undated_move(store: Store, station: Station, site: Site) -> None:
    was = {name: getattr(station.site, name) for name in PLACE}
    changed = [name for name in PLACE if was[name] not in (None, getattr(site, name))]
    has_records = store.value("SELECT 1 FROM blocks WHERE station = ? LIMIT 1", (station.key,))
    if changed and has_records and station.site != Site():
        log.warning(
            "%s: the new %s has no date, so it is taken to have always been so. If the microphone"
            " was moved, put the old value back and use `site-change --at`",
            station.id,
            ", ".join(changed),
        )


def move(store: Store, station: Station, zone_name: str) -> Station:
    """Give another zone to a station without records, as after a withdrawn first import."""
    store.db.execute("UPDATE stations SET timezone = ? WHERE id = ?", (zone_name, station.key))
    return by_key(store, station.key)


def _select(store: Store, clause: str, *parameters: object) -> list[Station]:
    rows = store.db.execute(
        f"SELECT id, name, timezone, settings FROM stations {clause}", parameters
    )
    return [Station(key, name, ZoneInfo(zone), _site(text)) for key, name, zone, text in rows]


@lru_cache(maxsize=4096)
def _site(settings: str) -> Site:
    return validate(Site, json.loads(settings), "the stored site settings")


def remove(store: Store, station: Station) -> None:
    """Erase the station and all that it has: the demo's own, or one that has been moved away."""
    tables = store.db.execute(
        "SELECT m.name FROM sqlite_schema m, pragma_table_info(m.name) c"
        " WHERE m.type = 'table' AND c.name = 'station'"
    )
    for (table,) in tables.fetchall():
        store.db.execute(f"DELETE FROM {table} WHERE station = ?", (station.key,))
    store.db.execute("DELETE FROM stations WHERE id = ?", (station.key,))
