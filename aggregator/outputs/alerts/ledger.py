"""Raising and clearing alerts. Each change is queued for every destination in the same
transaction."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from aggregator.store.database import Store
from noisecore.times import to_datetime, to_text

#: The station id of alerts about the aggregator itself.
AGGREGATOR = ""
COLUMNS = ("id", "station", "subject", "message", "raised", "cleared")
#: A destination that stays away keeps only this many of its newest notices.
_OUTBOX_KEPT = 10_000


def raised_subjects(store: Store, station_id: str) -> dict[str, str]:
    sql = "SELECT subject, message FROM alerts WHERE cleared_ms IS NULL AND station_id = ?"
    return dict(store.db.execute(sql, (station_id,)))


def stations_with_alerts(store: Store) -> list[str]:
    sql = "SELECT DISTINCT station_id FROM alerts WHERE cleared_ms IS NULL AND station_id != ?"
    return [station_id for (station_id,) in store.db.execute(sql, (AGGREGATOR,))]


def settle(
    store: Store,
    station_id: str,
    findings: Mapping[str, str | None],
    destinations: Sequence[str],
    now_ms: int,
) -> None:
    """For each subject, what is wrong, or None if all is well. Other subjects stay as they are."""
    raised = raised_subjects(store, station_id)
    for subject, message in findings.items():
        if bool(message) == (subject in raised):
            continue
        with store.writing():
            if message:
                sql = "INSERT INTO alerts VALUES (NULL, ?1, ?2, ?4, ?3, NULL) RETURNING id"
                number = store.value(sql, (station_id, subject, now_ms, message))
            else:
                sql = """UPDATE alerts SET cleared_ms = ?3
                    WHERE cleared_ms IS NULL AND station_id = ?1 AND subject = ?2 RETURNING id"""
                number = store.value(sql, (station_id, subject, now_ms))
            notice = {
                "id": number,
                "state": "raised" if message else "cleared",
                "station": station_id or None,
                "subject": subject,
                "message": message or raised[subject],
                "time": to_text(now_ms - now_ms % 1000),
            }
            for destination in destinations:
                sql = "INSERT INTO outbox VALUES (NULL, ?, ?) RETURNING id"
                newest = store.value(sql, (destination, json.dumps(notice)))
                store.db.execute("DELETE FROM outbox WHERE id < ?", (newest - _OUTBOX_KEPT,))


def listing(store: Store, *, cleared_too: bool = False, most: int = 1000) -> list[dict[str, Any]]:
    """Newest first."""
    rows = store.db.execute(
        "SELECT * FROM alerts WHERE cleared_ms IS NULL OR ? ORDER BY id DESC LIMIT ?",
        (cleared_too, most),
    )
    return [
        dict(
            zip(
                COLUMNS,
                (*about, to_datetime(raised_ms), cleared_ms and to_datetime(cleared_ms)),
                strict=True,
            )
        )
        for *about, raised_ms, cleared_ms in rows
    ]
