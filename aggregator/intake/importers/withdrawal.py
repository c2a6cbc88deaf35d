"""The imports of a station, and taking one back."""

from aggregator.model.rows.upkeep import ImportRow
from aggregator.store import imports, log
from aggregator.store.database import Store
from aggregator.store.log import LogEntry, Signature
from aggregator.store.stations import Station
from noisecore.errors import InputError
from noisecore.times import to_datetime

COLUMNS = ImportRow.COLUMNS


def imports_of(store: Store, station: Station) -> list[ImportRow]:
    return [
        ImportRow(
            id=each.id,
            records=each.records,
            files=each.files.replace("\n", ", "),
            imported=to_datetime(each.imported_ms, station.zone),
            start=to_datetime(each.start_ms, station.zone),
            end=to_datetime(each.end_ms, station.zone),
        )
        for each in imports.listing(store, station.key)
    ]


def withdraw(store: Store, station: Station, import_id: int, signature: Signature) -> int:
    """Delete its records, say how many it had, and log it. Other imports keep their copies."""
    with store.writing():
        if not (found := imports.remove(store, station.key, import_id)):
            raise InputError(f"{station.id} has no import {import_id}; `imports` lists them")
        details = {"import": import_id, "files": found.files, "records": found.records}
        entry = LogEntry(
            "withdrawal", found.start_ms, found.end_ms, signature.author, signature.reason, details
        )
        log.append(store, station.key, entry, signature.time_ms)
    return found.records
