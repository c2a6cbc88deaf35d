"""Raising and clearing alerts. Each change is queued for every destination in the same
transaction."""

from collections.abc import Mapping, Sequence

from aggregator.store import alerts
from aggregator.store.alerts import AGGREGATOR, raised_subjects, stations_with_alerts
from aggregator.store.database import Store

__all__ = ["AGGREGATOR", "raised_subjects", "settle", "stations_with_alerts"]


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
            state, text = ("raised", message) if message else ("cleared", raised[subject])
            notice = alerts.notice(number, state, station_id, subject, text, now_ms)
            for destination in destinations:
                alerts.queue_notice(store, destination, notice, alerts.OUTBOX_KEPT)
