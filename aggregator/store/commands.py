"""The queue of commands to stations. It is the log: a command waits until it has an outcome."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from aggregator.store import log, presence, progress
from aggregator.store.database import Store
from aggregator.store.log import LogEntry, Signature
from aggregator.store.stations import Station
from noisecore.commands import Action, Answer

KIND, OUTCOME = "command", "outcome"
CANCELLED = "cancelled"
_ACTION: TypeAdapter[Action] = TypeAdapter(Action)


@dataclass(frozen=True)
class Queued:
    station: Station
    number: int
    action: Action
    signed: Signature
    #: The station and number of a command that must be done before this one is sent.
    after: tuple[str, int] | None
    outcome: LogEntry | None

    @property
    def state(self) -> str | None:
        return self.outcome.details["state"] if self.outcome else None


def add(
    store: Store, station: Station, action: Action, signed: Signature, after: Queued | None = None
) -> Queued:
    """Numbers follow the clock, so a restored store gives none twice, and never go back with it."""
    with store.writing():
        health = presence.read(store, station.key).health
        taken = health.commands.counter if health and health.commands else 0
        given = [each.number for each in of(store, station)]
        number = max(signed.time_ms, 1 + max([taken, *given]))
        first = (after.station.id, after.number) if after else None
        details = {"number": number, "action": action.model_dump(), "after": first}
        at_ms = signed.time_ms
        entry = LogEntry(KIND, at_ms, at_ms, signed.author, signed.reason, details)
        log.append(store, station.key, entry, at_ms)
    return Queued(station, number, action, signed, first, None)


def of(store: Store, station: Station) -> list[Queued]:
    """Oldest first."""
    entries = log.read(store, station.key, [KIND, OUTCOME])
    outcomes = {entry.details["number"]: entry for entry in entries if entry.kind == OUTCOME}
    return [
        Queued(
            station,
            entry.details["number"],
            _ACTION.validate_python(entry.details["action"]),
            Signature(entry.author, entry.reason, entry.start_ms),
            tuple(entry.details["after"]) if entry.details["after"] else None,
            outcomes.get(entry.details["number"]),
        )
        for entry in entries
        if entry.kind == KIND
    ]


def find(store: Store, station: Station, number: int) -> Queued | None:
    return next((each for each in of(store, station) if each.number == number), None)


def waiting(store: Store, station: Station) -> list[Queued]:
    return [each for each in of(store, station) if not each.outcome]


def conclude(store: Store, command: Queued, state: str, signed: Signature) -> None:
    details = {"number": command.number, "command": str(command.action), "state": state}
    entry = LogEntry(OUTCOME, signed.time_ms, signed.time_ms, signed.author, signed.reason, details)
    log.append(store, command.station.key, entry, signed.time_ms)


def changed_since(store: Store, entry_id: int) -> tuple[list[int], int]:
    """The stations whose queue has changed after this entry, and the log's newest entry."""
    newest = int(store.value("SELECT max(id) FROM log") or 0)
    sql = "SELECT DISTINCT +station FROM log WHERE id > ? AND id <= ? AND kind IN (?, ?)"
    return [key for (key,) in store.db.execute(sql, (entry_id, newest, KIND, OUTCOME))], newest


def keep_answer(store: Store, station: Station, answer: Answer) -> None:
    """Only the latest check, and the latest word of work under way."""
    progress.put(store, _key(station, is_check=answer.state != "working"), answer.model_dump())


def kept_answer(store: Store, station: Station, *, is_check: bool) -> Answer | None:
    kept: dict[str, Any] | None = progress.get(store, _key(station, is_check=is_check))
    return Answer(**kept) if kept else None


def release_path(data_dir: Path, sha256: str) -> Path:
    return data_dir / "releases" / f"{sha256}.zip"


def _key(station: Station, *, is_check: bool) -> str:
    return f"{'check' if is_check else 'working'}/{station.id}"
