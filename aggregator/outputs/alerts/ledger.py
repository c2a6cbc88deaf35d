"""Raising and clearing alerts. Each change is queued for every destination in the same
transaction."""

import json
from collections.abc import Mapping, Sequence

from aggregator.store import alerts
from aggregator.store.alerts import AGGREGATOR, raised_subjects, stations_with_alerts
from aggregator.store.database import Store
from noisecore.times import to_text

__all__ = ["AGGREGATOR", "raised_subjects", "settle", "stations_with_alerts"]

#: A destination that stays away keeps only this many of its newest notices.
_OUTBOX_KEPT = 10_000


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
            number = (
                alerts.add(store, station_id, subject, message, now_ms)
                if message
                else alerts.clear(store, station_id, subject, now_ms)
            )
            notice = {
                "id": number,
                "state": "raised" if message else "cleared",
                "station": station_id or None,
                "subject": subject,
                "message": message or raised[subject],
                "time": to_text(now_ms - now_ms % 1000),
            }
            for destination in destinations:
                alerts.queue_notice(store, destination, json.dumps(notice), _OUTBOX_KEPT)
