"""What bears on results besides the records and the settings."""

from aggregator.deriving.validity.calibration import with_open_ends
from aggregator.store import log
from aggregator.store.checks import TOLERANCE_DB
from aggregator.store.database import Store
from aggregator.store.feeds import TICK_MS
from aggregator.store.stations import Station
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


class Decisions:
    def __init__(self, store: Store, station: Station) -> None:
        self._store, self._key = store, station.key
        self._masks = log.standing(store, station.key, "mask")
        models = log.read(store, station.key, ["model"])
        self._model = models[-1].details if models else {}
        # A check made long afterwards can invalidate a day, or change its uncertainty.
        self._cycles = [
            cycle
            for cycle in with_open_ends(store, station)
            if not cycle.is_valid or cycle.worst_db != TOLERANCE_DB
        ]

    def within(self, start_ms: int, end_ms: int) -> list[object]:
        """As JSON values, without the numbers and times that the store gave the entries."""
        entries = [
            *(mask for mask in self._masks if mask.start_ms < end_ms and mask.end_ms > start_ms),
            *log.read(self._store, self._key, ["label"], start_ms + 1, end_ms),
            *log.standing(self._store, self._key, "calibration", start_ms, end_ms),
        ]
        return [
            self._model,
            [(e.kind, e.start_ms, e.end_ms, e.author, e.reason, e.details) for e in entries],
            [
                (
                    max(cycle.start_ms, start_ms),
                    min(cycle.end_ms, end_ms),
                    cycle.is_valid,
                    cycle.worst_db,
                )
                for cycle in self._cycles
                if cycle.start_ms < end_ms and cycle.end_ms > start_ms
            ],
            *(
                self._store.db.execute(
                    sql, (self._key, start_ms // unit_ms, -(-end_ms // unit_ms))
                ).fetchone()
                for sql, unit_ms in _FEEDS.items()
            ),
        ]
