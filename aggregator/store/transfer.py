"""Moving a station, with all that cannot be made again, from one store to another."""

import json
from typing import Any

from aggregator.store import stations
from aggregator.store.database import Store
from aggregator.store.slots import mark_range_stale
from aggregator.store.stations import Station
from noisecore.errors import InputError
from noisecore.times import LATEST_MS

# Those whose rows have no number of their own.
_PLAIN = "seals", "unplaced", "presence", "positions", "watched_minutes", "timetable", "weather"


def transfer(source: Store, target: Store, station_id: str) -> Station:
    """It leaves the source only once it is on the target's disk. Derive it there afterwards."""
    if source.path.samefile(target.path):
        raise InputError("--data and --to are the same store")
    with source.writing():
        old = stations.get(source, station_id)
        with target.writing():
            if stations.find(target, station_id):
                raise InputError(
                    f"{target.data_dir} already has a station {station_id}; nothing was moved"
                )
            new = stations.ensure(target, station_id, old.zone.key, old.site)
            _copy(source, target, old.key, new.key)
            mark_range_stale(target, new.key, 0, LATEST_MS)
        stations.remove(source, old)
        source.db.execute("DELETE FROM alerts WHERE station_id = ?", (station_id,))
    return new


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
