"""Closing the days and nights that have ended."""

import math
from collections.abc import Iterator

from aggregator import api
from aggregator.formulas.uncertainty import Verdict
from aggregator.model.calendar import Calendar
from aggregator.model.rows.verdicts import PeriodRow
from aggregator.model.schemes import REFERENCE
from aggregator.store import blocks, progress, provenance
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.times import DAY_MS, FUTURE_MS, HOUR_MS, to_datetime, to_ms

#: A period that is not complete waits this long for a station's backlog.
WAIT_MS = 6 * HOUR_MS
_COMPLETE_SHARE = 0.99
_MOST_AT_ONCE_MS = 31 * DAY_MS


def close_periods(store: Store, station: Station, now_ms: int) -> Iterator[PeriodRow]:
    """The assessment of each period that has ended since the last call, once each, in order.

    Closing only says when a result is announced. Data that comes later still counts in queries.
    """
    key, calendar = progress.closed_key(station.id), Calendar(station.zone, REFERENCE)
    ended_ms = [
        edge
        for edge in calendar.period_edges(now_ms - 48 * HOUR_MS, now_ms).tolist()
        if edge <= now_ms
    ]
    # A station that is new to the scheduler begins with its latest period, and not its history.
    from_ms = progress.get(store, key, ended_ms[-2])
    if from_ms > now_ms + FUTURE_MS:
        # A clock that was ahead left this.
        progress.put(store, key, from_ms := ended_ms[-2])
    if from_ms >= ended_ms[-1] or not blocks.span(store, station.key):
        return
    if provenance.is_outdated(store, station.key):
        return
    # Or a station with a gap would be derived and assessed in vain, every minute of the wait.
    is_waiting = from_ms == ended_ms[-2] and now_ms < ended_ms[-1] + WAIT_MS
    if is_waiting and not _may_be_complete(store, station, from_ms, ended_ms[-1]):
        return
    until_ms = ended_ms[-1]
    # A clock that was behind may have left years to go through, and nothing in them.
    while until_ms - from_ms > _MOST_AT_ONCE_MS:
        stop_ms = from_ms + _MOST_AT_ONCE_MS
        edges_ms = calendar.period_edges(stop_ms - 48 * HOUR_MS, stop_ms)
        stop_ms = int(edges_ms[edges_ms <= stop_ms][-1])
        if blocks.holds(store, station.key, from_ms, stop_ms):
            until_ms = stop_ms
        else:
            from_ms = stop_ms
    (own := api.Station.of(store, station)).update()
    for row in own.assess(to_datetime(from_ms), to_datetime(until_ms)):
        is_complete = (
            row["seconds"] + row["excluded_s"]
            >= _COMPLETE_SHARE * (to_ms(row["end"]) - to_ms(row["start"])) / 1000
        )
        if not is_complete and now_ms < to_ms(row["end"]) + WAIT_MS:
            return
        yield row
        progress.put(store, key, to_ms(row["end"]))


def _may_be_complete(store: Store, station: Station, start_ms: int, end_ms: int) -> bool:
    spanned_ms = blocks.spanned_ms(store, station.key, start_ms, end_ms)
    return spanned_ms >= _COMPLETE_SHARE * (end_ms - start_ms)


def limit_finding(row: PeriodRow) -> dict[str, str | None]:
    """Days and nights have an alert each, so that a quiet day does not clear a loud night."""
    subject = f"limit by {row['period']}"
    if row["verdict"] == Verdict.EXCEEDS:
        when = f"the {row['period']} of {row['start']:%Y-%m-%d}"
        return {
            subject: f"{row['compared']:g} dB against {row['limit']:g} dB"
            f" ({row['limit_name']}) in {when}"
        }
    # A period that was not measured, or is too close to call, does not show that it is over.
    is_unmeasured = math.isnan(row.get("level_at_least", math.nan))
    is_unclear = is_unmeasured and row["verdict"] == Verdict.NO_DATA
    return {} if is_unclear or row["verdict"] == Verdict.TOO_CLOSE else {subject: None}
