"""Marks, as entries of the log. They change no derived data."""

from aggregator.model.choices import Character, SourceKind
from aggregator.model.marks import Mark, MarkedSource, sources_of
from aggregator.store import log
from aggregator.store.database import Store
from aggregator.store.log import LogEntry, Signature
from aggregator.store.stations import Station
from noisecore.errors import InputError
from noisecore.times import DAY_MS, LATEST_MS

KIND = "mark"


def add(store: Store, station: Station, mark: Mark, signature: Signature) -> int:
    """Returns the id with which it can be undone."""
    if not signature.reason.strip():
        raise InputError("a mark needs a reason: how is it known?")
    details = {n: own for n, own in vars(mark).items() if own and not n.endswith("_ms")}
    entry = LogEntry(KIND, mark.start_ms, mark.end_ms, signature.author, signature.reason, details)
    with store.writing():
        if (known := kinds(store, station).get(mark.source, mark.kind)) != mark.kind:
            raise InputError(
                f"{mark.source} is already marked as {known}; take another name, or undo its marks"
            )
        return log.append(store, station.key, entry, signature.time_ms) or 0


def standing(
    store: Store, station: Station, start_ms: int = 0, end_ms: int = LATEST_MS
) -> list[tuple[LogEntry, Mark]]:
    return [(e, _mark_of(e)) for e in log.standing(store, station.key, KIND, start_ms, end_ms)]


def kinds(store: Store, station: Station) -> dict[str, SourceKind]:
    return {mark.source: mark.kind for _, mark in standing(store, station) if mark.kind}


def sources(store: Store, station: Station, start_ms: int, end_ms: int) -> list[MarkedSource]:
    """Those that have a mark for any of the range's days."""
    near = standing(store, station, start_ms - 2 * DAY_MS, end_ms + 2 * DAY_MS)
    found = sources_of((mark for _, mark in near), station.zone, start_ms, end_ms)
    return [source for source in found if source.on or source.off]


def _mark_of(entry: LogEntry) -> Mark:
    details = entry.details
    return Mark(
        details["source"],
        entry.start_ms,
        entry.end_ms,
        SourceKind(details["kind"]) if "kind" in details else None,
        Character(details["character"]),
        details.get("weekly", ""),
        details.get("only", False),
    )
