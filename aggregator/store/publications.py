"""Which stored reports have been chosen for the public."""

import hashlib
from pathlib import Path

from aggregator.store import log
from aggregator.store.database import Store
from aggregator.store.log import LogEntry, Signature
from aggregator.store.shelf import pdfs_of
from aggregator.store.stations import Station

KIND = "publication"


def choose(store: Store, station: Station, path: Path, is_public: bool, signed: Signature) -> None:
    details = {"report": path.name, "sha256": _digest_of(path) if is_public else None}
    entry = LogEntry(KIND, signed.time_ms, signed.time_ms, signed.author, signed.reason, details)
    log.append(store, station.key, entry, signed.time_ms)


def chosen(store: Store, station: Station) -> dict[str, Path]:
    """The choice is of the file that was read: another under the same name is not public."""
    entries = log.read(store, station.key, [KIND])
    digests = {entry.details["report"]: entry.details["sha256"] for entry in entries}
    return {
        name: path
        for name, path in pdfs_of(store.data_dir, station.id).items()
        if digests.get(name) and digests[name] == _digest_of(path)
    }


def _digest_of(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
