"""The store as it lies on disk, for checks and digests that take nothing on trust."""

from typing import NamedTuple

from aggregator.store.database import Store
from aggregator.store.feeds import TICK_MS
from noisecore.times import MINUTE_MS

_WEATHER = (
    *("wind_m_s", "gust_m_s", "direction_deg", "rain_mm", "rain_total_mm", "rain_rate_mm_h"),
    *("temperature_c", "fog", "snow"),
)


def _query(table: str, order: str, exact: tuple[str, ...], real: tuple[str, ...] = ()) -> str:
    """Each column as one text. Reals become integers, which every SQLite prints alike."""
    columns = (*exact, *(f"CAST(round({name} * 1e6) AS INTEGER)" for name in real))
    joined = ", ".join(f"group_concat(ifnull({column}, ''))" for column in columns)
    time = order.partition(",")[0]
    return (
        f"SELECT {joined} FROM (SELECT * FROM {table}"
        f" WHERE station = ? AND {time} >= ? AND {time} < ? ORDER BY {order})"
    )


_PLACE = ("latitude", "longitude", "altitude_m")
#: Each query, and the milliseconds in its unit of time.
_FEEDS = {
    _query("weather", "time_ms, sensor", ("time_ms", "sensor", "start_ms"), _WEATHER): 1,
    _query("timetable", "due_ms, feed, source, name", ("due_ms", "feed", "source", "name")): 1,
    _query(
        "positions", "tick, address", ("time_ms", "address", "callsign", "type"), _PLACE
    ): TICK_MS,
    _query("watched_minutes", "minute", ("minute",)): MINUTE_MS,
}


class RawBlock(NamedTuple):
    slot: int
    start_ms: int
    end_ms: int
    digest: bytes
    data: bytes


def integrity_problems(store: Store) -> list[str]:
    return [text for (text,) in store.db.execute("PRAGMA integrity_check(10)") if text != "ok"]


def raw_blocks(store: Store, station: int, slots: range) -> list[RawBlock]:
    rows = store.db.execute(
        "SELECT slot, start_ms, end_ms, digest, CAST(data AS BLOB) FROM blocks"
        " WHERE station = ? AND slot >= ? AND slot < ?",
        (station, slots.start, slots.stop),
    )
    return list(map(RawBlock._make, rows))


def known_slots(store: Store, station: int, slots: range) -> set[int]:
    """Not from the blocks alone, of which the first or the last may be the one that is lost."""
    sql = " UNION ".join(
        f"SELECT slot FROM {table} WHERE station = ?1 AND slot >= ?2 AND slot < ?3"
        for table in ("blocks", "seals", "rollups", "events", "details")
    )
    return {slot for (slot,) in store.db.execute(sql, (station, slots.start, slots.stop))}


def feed_texts(
    store: Store, station: int, start_ms: int, end_ms: int
) -> list[tuple[str | None, ...]]:
    """For each kind of feed, its columns within the range. Reports carry digests of these."""
    return [
        store.db.execute(sql, (station, start_ms // unit_ms, -(-end_ms // unit_ms))).fetchone()
        for sql, unit_ms in _FEEDS.items()
    ]
