"""Aircraft positions and timetables. Like records they are inputs, and a rebuild needs no files."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from aggregator.model.event import SEPARATED
from aggregator.model.geometry import Origin
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS, mark_range_stale
from noisecore.arrays import Ints
from noisecore.times import DAY_MS, LATEST_MS, MINUTE_MS

TICK_MS = 5000


class Position(NamedTuple):
    address: str
    time_ms: int
    latitude: float
    longitude: float
    altitude_m: float
    callsign: str
    type: str


class Due(NamedTuple):
    due_ms: int
    #: `train` or `aircraft`.
    source: str
    name: str


def add_positions(
    store: Store, station: int, found: Sequence[Position], minutes: Collection[int]
) -> None:
    """Of an aircraft's positions in one tick the earliest stays, in whatever order they come."""
    announced = sources_announced(store, station)
    store.db.executemany(
        """INSERT INTO positions VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9) ON CONFLICT DO UPDATE
        SET (time_ms, latitude, longitude, altitude_m, callsign, type) = (?4, ?5, ?6, ?7, ?8, ?9)
        WHERE ?4 < time_ms""",
        ((station, position.time_ms // TICK_MS, *position) for position in found),
    )
    store.db.executemany(
        "INSERT OR IGNORE INTO watched_minutes VALUES (?, ?)", ((station, m) for m in minutes)
    )
    times_ms = [minute * MINUTE_MS for minute in minutes] + [each.time_ms for each in found]
    for slot in {time_ms // SLOT_MS for time_ms in times_ms}:
        mark_range_stale(store, station, (slot - 1) * SLOT_MS, (slot + 1) * SLOT_MS)
    _follow_sources(store, station, announced)


def positions(store: Store, station: int, start_ms: int, end_ms: int) -> list[Position]:
    rows = store.db.execute(
        "SELECT address, time_ms, latitude, longitude, altitude_m, callsign, type FROM positions"
        " WHERE station = ? AND tick >= ? AND tick < ? ORDER BY tick",
        (station, start_ms // TICK_MS, end_ms // TICK_MS),
    )
    return list(map(Position._make, rows))


def delete_positions(store: Store, station: int, start_ms: int, end_ms: int) -> None:
    store.db.execute(
        "DELETE FROM positions WHERE station = ? AND tick >= ? AND tick < ?",
        (station, start_ms // TICK_MS, end_ms // TICK_MS),
    )


def watched_minutes(store: Store, station: int, start_ms: int, end_ms: int) -> Ints:
    rows = store.db.execute(
        "SELECT minute FROM watched_minutes WHERE station = ? AND minute >= ? AND minute < ?",
        (station, start_ms // MINUTE_MS, end_ms // MINUTE_MS),
    )
    return np.array([minute for (minute,) in rows], dtype=np.int64)


def replace_timetable(
    store: Store, station: int, feed: str, span_ms: tuple[int, int], entries: Sequence[Due]
) -> None:
    """Within its span, a feed's new edition takes the place of the old."""
    announced = sources_announced(store, station)
    store.db.execute(
        "DELETE FROM timetable WHERE station = ? AND feed = ? AND due_ms >= ? AND due_ms < ?",
        (station, feed, *span_ms),
    )
    store.db.executemany(
        "INSERT OR IGNORE INTO timetable VALUES (?, ?, ?, ?, ?)",
        ((station, entry.due_ms, feed, entry.source, entry.name) for entry in entries),
    )
    mark_range_stale(store, station, span_ms[0] - DAY_MS, span_ms[1] + DAY_MS)
    _follow_sources(store, station, announced)


def _follow_sources(store: Store, station: int, before: frozenset[str]) -> None:
    """A source's first feed says that the site has it, at all other times too."""
    if sources_announced(store, station) != before:
        mark_range_stale(store, station, 0, LATEST_MS)


def timetable(store: Store, station: int, start_ms: int, end_ms: int) -> list[Due]:
    rows = store.db.execute(
        "SELECT DISTINCT due_ms, source, name FROM timetable"
        " WHERE station = ? AND due_ms >= ? AND due_ms < ? ORDER BY due_ms, name",
        (station, start_ms, end_ms),
    )
    return list(map(Due._make, rows))


def has_timetable(store: Store, station: int) -> bool:
    return bool(store.value("SELECT 1 FROM timetable WHERE station = ? LIMIT 1", (station,)))


def sources_announced(store: Store, station: int) -> frozenset[str]:
    """Of `train` and `aircraft`, those that the station has any feed of."""
    timetabled = "SELECT 1 FROM timetable WHERE station = ? AND source = ? LIMIT 1"
    found = {own for own in SEPARATED if store.value(timetabled, (station, own))}
    is_watched = store.value("SELECT 1 FROM watched_minutes WHERE station = ? LIMIT 1", (station,))
    return frozenset(found | ({"aircraft"} if is_watched else set()))


def overflights(
    store: Store, station: int, start_ms: int, end_ms: int, origin: Origin, within_m: float
) -> Ints:
    """In time order, the middle of each stay of an aircraft within that distance."""
    east_m, north_m = origin.offsets_m(origin.latitude + 1, origin.longitude + 1).tolist()
    east, north, up = "(longitude - ?4) * ?5", "(latitude - ?6) * ?7", "(altitude_m - ?8)"
    rows = store.db.execute(
        "SELECT address, time_ms FROM positions WHERE station = ?1 AND tick >= ?2 AND tick < ?3"
        f" AND {east} * {east} + {north} * {north} + {up} * {up} <= ?9 ORDER BY tick",
        (
            *(station, start_ms // TICK_MS, end_ms // TICK_MS),
            *(origin.longitude, east_m, origin.latitude, north_m, origin.elevation_m, within_m**2),
        ),
    )
    stays: list[list[int]] = []
    latest: dict[str, list[int]] = {}
    for address, time_ms in rows:
        if address not in latest or time_ms - latest[address][1] > MINUTE_MS:
            latest[address] = [time_ms, time_ms]
            stays.append(latest[address])
        latest[address][1] = time_ms
    return np.sort(np.array(stays, dtype=np.int64).reshape(-1, 2).sum(axis=1) // 2)
