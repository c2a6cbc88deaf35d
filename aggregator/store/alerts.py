"""Alerts, and the notices of them that a destination has yet to take."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from aggregator.store.database import Store
from noisecore.times import to_text

#: The station id of alerts about the aggregator itself.
AGGREGATOR = ""
#: A destination that stays away keeps only this many of its newest notices.
OUTBOX_KEPT = 10_000
# Stands for every destination, and is followed by the names of those to leave out.
_ALL = "*"


class Alert(NamedTuple):
    id: int
    station_id: str
    subject: str
    message: str
    raised_ms: int
    cleared_ms: int | None


def listing(store: Store, cleared_too: bool = False, most: int = 1000) -> list[Alert]:
    """Newest first."""
    rows = store.db.execute(
        f"SELECT {', '.join(Alert._fields)} FROM alerts WHERE cleared_ms IS NULL OR ?"
        " ORDER BY id DESC LIMIT ?",
        (cleared_too, most),
    )
    return list(map(Alert._make, rows))


def count_raised(store: Store) -> int:
    return int(store.value("SELECT count(*) FROM alerts WHERE cleared_ms IS NULL"))


def raised_subjects(store: Store, station_id: str) -> dict[str, str]:
    sql = "SELECT subject, message FROM alerts WHERE cleared_ms IS NULL AND station_id = ?"
    return dict(store.db.execute(sql, (station_id,)))


def stations_with_alerts(store: Store) -> list[str]:
    sql = "SELECT DISTINCT station_id FROM alerts WHERE cleared_ms IS NULL AND station_id != ?"
    return [station_id for (station_id,) in store.db.execute(sql, (AGGREGATOR,))]


def add(store: Store, station_id: str, subject: str, message: str, now_ms: int) -> int:
    sql = "INSERT INTO alerts VALUES (NULL, ?, ?, ?, ?, NULL) RETURNING id"
    return int(store.value(sql, (station_id, subject, message, now_ms)))


def clear(store: Store, station_id: str, subject: str, now_ms: int) -> int | None:
    """The id of the alert, if one was raised."""
    number: int | None = store.value(
        "UPDATE alerts SET cleared_ms = ? WHERE cleared_ms IS NULL AND station_id = ?"
        " AND subject = ? RETURNING id",
        (now_ms, station_id, subject),
    )
    return number


def end_all(store: Store, station_id: str, now_ms: int) -> None:
    for subject, message in raised_subjects(store, station_id).items():
        number = clear(store, station_id, subject, now_ms)
        queue_for_all(store, notice(number, "cleared", station_id, subject, message, now_ms))


def notice(
    number: int | None, state: str, station_id: str, subject: str, message: str, now_ms: int
) -> str:
    return json.dumps(
        {
            "id": number,
            "state": state,
            "station": station_id or None,
            "subject": subject,
            "message": message,
            "time": to_text(now_ms - now_ms % 1000),
        }
    )


def queue_for_all(store: Store, notice: str, but: Sequence[str] = ()) -> None:
    """For a caller that does not know the destinations. `address_notices` fills them in."""
    queue_notice(store, " ".join([_ALL, *but]), notice, OUTBOX_KEPT)


def address_notices(store: Store, destinations: Sequence[str]) -> None:
    sql = "SELECT id, destination, notice FROM outbox WHERE destination LIKE ? ORDER BY id"
    for number, address, text in store.db.execute(sql, (f"{_ALL}%",)).fetchall():
        with store.writing():
            drop_notice(store, number)
            for destination in destinations:
                if destination not in address.split():
                    queue_notice(store, destination, text, OUTBOX_KEPT)


def queue_notice(store: Store, destination: str, notice: str, kept: int) -> None:
    """Only the newest `kept` notices stay."""
    sql = "INSERT INTO outbox VALUES (NULL, ?, ?) RETURNING id"
    newest = store.value(sql, (destination, notice))
    store.db.execute("DELETE FROM outbox WHERE id < ?", (newest - kept,))


def waiting_notices(store: Store, destination: str, most: int) -> list[tuple[int, str]]:
    """The number and text of each, oldest first."""
    sql = "SELECT id, notice FROM outbox WHERE destination = ? ORDER BY id LIMIT ?"
    return store.db.execute(sql, (destination, most)).fetchall()


def drop_notice(store: Store, number: int) -> None:
    store.db.execute("DELETE FROM outbox WHERE id = ?", (number,))
