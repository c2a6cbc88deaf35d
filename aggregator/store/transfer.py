"""Moving a station, with all that cannot be made again, from one store to another."""

import json
import time
from collections.abc import Callable
from typing import Any

from aggregator.store import alerts, blocks, retirement, stations
from aggregator.store.database import Store
from aggregator.store.slots import mark_range_stale
from aggregator.store.stations import Station
from noisecore.errors import InputError
from noisecore.times import LATEST_MS, to_text

# Those whose rows have no number of their own.
_PLAIN = "seals", "unplaced", "presence", "positions", "watched_minutes", "timetable", "weather"


def transfer(
    source: Store, target: Store, station_id: str, on_copied: Callable[[], None] = lambda: None
) -> Station:
    """It leaves the source only once it is on the target's disk. Derive it there afterwards.

    `on_copied` is called just before the target commits.
    """
    if source.path.samefile(target.path):
        raise InputError("--data and --to are the same store")
    with source.writing():
        old = stations.get(source, station_id)
        with target.writing():
            _make_room(target, station_id)
            new = stations.ensure(target, station_id, old.zone.key, old.site)
            _copy(source, target, old.key, new.key)
            mark_range_stale(target, new.key, 0, LATEST_MS)
            retirement.note_moved(target, station_id, None)
            on_copied()
        stations.remove(source, old)
        retirement.note_moved(source, station_id, str(target.data_dir.absolute()))
        alerts.end_all(source, station_id, time.time_ns() // 1_000_000)
        source.db.execute("DELETE FROM alerts WHERE station_id = ?", (station_id,))
    return new


def _make_room(target: Store, station_id: str) -> None:
    """A retained status is enough to make an aggregator list a station that it has nothing of."""
    if not (there := stations.find(target, station_id)):
        return
    for table in ("blocks", "log", "unplaced", "weather", "timetable", "positions"):
        if target.value(f"SELECT 1 FROM {table} WHERE station = ? LIMIT 1", (there.key,)):
            raise InputError(
                f"{target.data_dir} already has data of {station_id}; nothing was moved. To join"
                " the two, `export` the records of one and `import` them into the other"
            )
    stations.remove(target, there)


def _copy(source: Store, target: Store, old_key: int, new_key: int) -> None:
    #: By table, from a row's number in the source to that in the target.
    numbers: dict[str, dict[int, int | None]] = {"imports": {}, "log": {}}
    for table in ("imports", "log", "blocks", *_PLAIN):
        order = "" if table in _PLAIN else "ORDER BY id"
        rows = source.db.execute(f"SELECT * FROM {table} WHERE station = ? {order}", (old_key,))
        names = [column[0] for column in rows.description]
        for values in rows:
            row: dict[str, Any] = dict(zip(names, values, strict=True), station=new_key)
            number = row.pop("id", None)
            if table == "blocks" and row["digest"] != blocks.digest_of(row["data"]):
                raise InputError(
                    f"the records from {to_text(row['start_ms'])} are damaged, and nothing was"
                    " moved; restore a backup first"
                )
            if row.get("import_id"):
                row["import_id"] = numbers["imports"][row["import_id"]]
            if row.get("kind") == "undo":
                row["details"] = json.dumps(
                    {"of": numbers["log"][json.loads(row["details"])["of"]]}
                )
            sql = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
            inserted = target.db.execute(sql, list(row.values()))
            if table in numbers:
                numbers[table][number] = inserted.lastrowid
