"""Weather observations."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from aggregator.store import unmirrored
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS, mark_range_stale
from noisecore.times import HOUR_MS

QUANTITIES = (
    *("wind_m_s", "gust_m_s", "direction_deg", "rain_mm", "rain_total_mm", "rain_rate_mm_h"),
    *("temperature_c", "fog", "snow"),
)
#: Each describes the time up to `time_ms`. NaN is not observed, or for `start_ms` not stated.
OBSERVATION = np.dtype([("time_ms", "i8"), ("start_ms", "f8"), *((q, "f8") for q in QUANTITIES)])
Observations = NDArray[np.void]
#: No observation says anything about time further from it than this.
REACH_MS, TABLE_REACH_MS = HOUR_MS, 6 * HOUR_MS


def blank(time_ms: Sequence[int] | NDArray[np.int64]) -> Observations:
    observations = np.zeros(len(time_ms), dtype=OBSERVATION)
    for name in ("start_ms", *QUANTITIES):
        observations[name] = np.nan
    observations["time_ms"] = time_ms
    return observations


def add(store: Store, station: int, sensor: str, observations: Observations) -> None:
    """A value that comes again for the same time replaces the earlier one."""
    names = ("start_ms", *QUANTITIES)
    updates = ", ".join(f"{name} = coalesce(excluded.{name}, {name})" for name in names)
    store.db.executemany(
        f"INSERT INTO weather VALUES (?, ?, ?{', ?' * len(names)})"
        f" ON CONFLICT DO UPDATE SET {updates}",
        ((station, time_ms, sensor, *values) for time_ms, *values in observations.tolist()),
    )
    first_ms, last_ms = int(observations["time_ms"].min()), int(observations["time_ms"].max())
    is_total_of_table = np.isfinite(observations["start_ms"] + observations["rain_total_mm"]).any()
    reach_ms = TABLE_REACH_MS if is_total_of_table else REACH_MS
    mark_range_stale(store, station, first_ms - reach_ms, last_ms + reach_ms + 1)
    # Weather is mirrored even from times without records, which nothing else would announce.
    unmirrored.renew(store, station, np.unique(observations["time_ms"] // SLOT_MS).tolist())


def replace_table(
    store: Store, station: int, name: str, span_ms: tuple[int, int], observations: Observations
) -> None:
    """Within its span, a table takes the place of an earlier one of that name and quantities."""
    name = " ".join([name, *(q for q in QUANTITIES if np.isfinite(observations[q]).any())])
    sql = "DELETE FROM weather WHERE station = ? AND sensor = ? AND time_ms BETWEEN ? AND ?"
    store.db.execute(sql, (station, name, span_ms[0] + 1, span_ms[1]))
    add(store, station, name, observations)


def read(store: Store, station: int, start_ms: int, end_ms: int) -> dict[str, Observations]:
    """By sensor, in time order."""
    rows = store.db.execute(
        f"SELECT sensor, time_ms, start_ms, {', '.join(QUANTITIES)} FROM weather"
        " WHERE station = ? AND time_ms >= ? AND time_ms <= ? ORDER BY time_ms",
        (station, start_ms, end_ms),
    )
    by_sensor: dict[str, list[tuple[object, ...]]] = {}
    for row in rows:
        by_sensor.setdefault(row[0], []).append(row[1:])
    return {sensor: np.array(own, dtype=OBSERVATION) for sensor, own in by_sensor.items()}
