"""The log: stations' notes and operators' decisions. Entries are added, and never changed."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from aggregator.store.database import Store
from noisecore.errors import InputError
from noisecore.times import LATEST_MS

MAX_TEXT = 1000


@dataclass(frozen=True)
class LogEntry:
    kind: str
    #: The time that it is about.
    start_ms: int
    end_ms: int
    author: str
    reason: str
    details: Mapping[str, Any] = field(default_factory=dict)
    #: Set by the store.
    id: int = 0
    recorded_ms: int = 0


@dataclass(frozen=True)
class Signature:
    """Who decided something, why and when."""

    author: str
    reason: str
    time_ms: int

    def __post_init__(self) -> None:
        if max(len(self.author), len(self.reason)) > MAX_TEXT:
            raise InputError(f"an author or a reason may have up to {MAX_TEXT} characters")


def append(
    store: Store, station: int, entry: LogEntry, now_ms: int, digest: str | None = None
) -> int | None:
    """Its id; None if a message with this digest is already there."""
    about = (entry.kind, entry.start_ms, entry.end_ms, entry.author, entry.reason)
    entry_id: int | None = store.value(
        "INSERT OR IGNORE INTO log VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING id",
        (station, now_ms, *about, json.dumps(entry.details), digest),
    )
    return entry_id


def read(
    store: Store,
    station: int,
    kinds: Sequence[str] = (),
    start_ms: int = 0,
    end_ms: int = LATEST_MS,
) -> list[LogEntry]:
    """Entries of these kinds, or of all, that touch the range, in the order of their making."""
    of_kinds = f"AND kind IN ({', '.join('?' * len(kinds))})" if kinds else ""
    rows = store.db.execute(
        "SELECT kind, start_ms, end_ms, author, reason, details, id, recorded_ms FROM log"
        f" WHERE station = ? AND end_ms >= ? AND start_ms < ? {of_kinds} ORDER BY id",
        (station, start_ms, end_ms, *kinds),
    )
    return [
        LogEntry(kind, first_ms, last_ms, author, reason, json.loads(details), *rest)
        for kind, first_ms, last_ms, author, reason, details, *rest in rows
    ]


def newest_id(store: Store, station: int) -> int:
    return int(store.value("SELECT max(id) FROM log WHERE station = ?", (station,)) or 0)


def spans_after(store: Store, station: int, entry_id: int) -> list[tuple[str, int, int]]:
    """The kind, start and end of each entry that was made after this one."""
    sql = "SELECT kind, start_ms, end_ms FROM log WHERE id > ? AND station = ?"
    return store.db.execute(sql, (entry_id, station)).fetchall()


def kinds_of(store: Store, station: int) -> set[str]:
    sql = "SELECT DISTINCT kind FROM log WHERE station = ?"
    return {kind for (kind,) in store.db.execute(sql, (station,))}


def standing(
    store: Store, station: int, kind: str, start_ms: int = 0, end_ms: int = LATEST_MS
) -> list[LogEntry]:
    """The entries of a kind that have not been taken back."""
    entries = read(store, station, [kind, "undo"], start_ms, end_ms)
    undone = {entry.details["of"] for entry in entries if entry.kind == "undo"}
    return [entry for entry in entries if entry.kind == kind and entry.id not in undone]


def retract(store: Store, station: int, kind: str, entry_id: int, signature: Signature) -> LogEntry:
    """Take an entry back by adding one that says so, and return the first."""
    for entry in standing(store, station, kind):
        if entry.id == entry_id:
            about = entry.start_ms, entry.end_ms, signature.author, signature.reason
            append(store, station, LogEntry("undo", *about, {"of": entry_id}), signature.time_ms)
            return entry
    raise InputError(f"no {kind} {entry_id} is in force; `noisewatch log --kind {kind}` lists them")
