"""Alerts, and the notices of them that a destination has yet to take."""

from typing import NamedTuple

from aggregator.store.database import Store

#: The station id of alerts about the aggregator itself.
AGGREGATOR = ""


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
