"""The imports of a station, and taking one back."""

from typing import Any

from aggregator.store import log, seals
from aggregator.store.database import Store
from aggregator.store.log import LogEntry, Signature
from aggregator.store.slots import mark_stale, slots_within
from aggregator.store.stations import Station
from noisecore.errors import InputError
from noisecore.times import to_datetime

COLUMNS = "id", "imported", "start", "end", "records", "files"


def imports_of(store: Store, station: Station) -> list[dict[str, Any]]:
    rows = store.db.execute(
        "SELECT id, records, files, imported_ms, start_ms, end_ms FROM imports WHERE station = ?",
        (station.key,),
    )
    return [
        {"id": number, "records": records, "files": files.replace("\n", ", ")}
        | {
            name: to_datetime(ms, station.zone)
            for name, ms in zip(COLUMNS[1:4], times, strict=True)
        }
        for number, records, files, *times in rows
    ]


def withdraw(store: Store, station: Station, import_id: int, signature: Signature) -> int:
    """Delete its records, say how many it had, and log it. Other imports keep their copies."""
    which = station.key, import_id
    with store.writing():
        found = store.db.execute(
            "DELETE FROM imports WHERE station = ? AND id = ?"
            " RETURNING start_ms, end_ms, files, records",
            which,
        ).fetchall()
        if not found:
            raise InputError(f"{station.id} has no import {import_id}; `imports` lists them")
        [(start_ms, end_ms, files, records)] = found
        deleted = store.db.execute(
            "DELETE FROM blocks WHERE station = ? AND import_id = ? RETURNING slot, start_ms,"
            " end_ms",
            which,
        ).fetchall()
        seals.lift(store, station.key, {slot for slot, _, _ in deleted})
        mark_stale(store, station.key, {s for _, *span in deleted for s in slots_within(*span)})
        details = {"import": import_id, "files": files, "records": records}
        entry = LogEntry(
            "withdrawal", start_ms, end_ms, signature.author, signature.reason, details
        )
        log.append(store, station.key, entry, signature.time_ms)
    return int(records)
