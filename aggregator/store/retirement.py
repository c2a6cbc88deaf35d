"""Stations that are no longer expected: those retired here, and those moved to another store."""

from aggregator.store import alerts, log, presence, progress
from aggregator.store.database import Store
from aggregator.store.log import LogEntry, Signature
from aggregator.store.stations import Station
from noisecore.errors import InputError

KIND = "retirement"


def of(store: Store, station: int) -> LogEntry | None:
    """The decision that is in force, if one is."""
    return next(iter(log.standing(store, station, KIND)), None)


def retire(store: Store, station: Station, signed: Signature) -> None:
    if of(store, station.key):
        raise InputError(f"{station.id} is retired already; --undo takes that back")
    # Whether it has been heard since is then told without comparing two clocks.
    details = {"heard_ms": presence.read(store, station.key).heard_ms}
    entry = LogEntry(KIND, signed.time_ms, signed.time_ms, signed.author, signed.reason, details)
    log.append(store, station.key, entry, signed.time_ms)
    alerts.end_all(store, station.id, signed.time_ms)


def reinstate(store: Store, station: Station, signed: Signature) -> None:
    if not (entry := of(store, station.key)):
        raise InputError(f"{station.id} is not retired; `noisewatch status` shows which are")
    log.retract(store, station.key, KIND, entry.id, signed)
    alerts.end_all(store, station.id, signed.time_ms)


def note_moved(store: Store, station_id: str, to: str | None) -> None:
    """With None, it is back."""
    progress.put(store, f"moved.{station_id}", to)


def moved_to(store: Store, station_id: str) -> str | None:
    """Where it went, unless an import has made it anew."""
    to: str | None = progress.get(store, f"moved.{station_id}")
    is_here = to and store.value("SELECT 1 FROM stations WHERE name = ?", (station_id,))
    return None if is_here else to


def take_back(store: Store, station: Station, moved_to: str, now_ms: int) -> None:
    """A station that was moved away has sent records, which must be kept."""
    note_moved(store, station.id, None)
    retire(store, station, Signature("aggregator", f"moved to {moved_to}"[: log.MAX_TEXT], now_ms))


def findings(
    store: Store, station: Station, silent_after_s: int, now_ms: int
) -> dict[str, str | None] | None:
    """All that can be wrong with a retired station. None for any other."""
    if not (entry := of(store, station.key)):
        return None
    found: dict[str, str | None] = dict.fromkeys(alerts.raised_subjects(store, station.id))
    heard_ms = presence.read(store, station.key).heard_ms or 0
    if heard_ms != entry.details["heard_ms"] and abs(now_ms - heard_ms) <= 1000 * silent_after_s:
        why = f" ({entry.reason})" if entry.reason else ""
        found["retired"] = (
            f"it is retired{why} but sends records, which are stored; switch it off, or run"
            f" `noisewatch fleet retire {station.id} --undo`"
        )
    return found
