"""An edition of a timetable, and the time for which it replaces the one before."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from aggregator.store.feeds import Due
from noisecore.times import HOUR_MS, to_datetime, to_ms

# The small hours at either edge may hold the trips of a neighbouring day's list.
_SMALL_HOURS = 3


def edition(
    listed: Iterable[Due], dates: tuple[date, date] | None, zone: ZoneInfo, offset_s: int
) -> tuple[list[Due], tuple[int, int]]:
    """The entries as they are due at the site, and their whole days: a cancelled train must go."""
    entries = sorted(listed)
    first_ms, last_ms = entries[0].due_ms, entries[-1].due_ms
    first, last = dates or (
        to_datetime(first_ms, zone).date(),
        to_datetime(last_ms - _SMALL_HOURS * HOUR_MS, zone).date(),
    )
    start_ms = to_ms(datetime.combine(first, time(_SMALL_HOURS), zone))
    end_ms = to_ms(datetime.combine(last + timedelta(days=1), time(), zone))
    shift_ms = 1000 * offset_s
    span_ms = min(start_ms, first_ms) + shift_ms, max(end_ms, last_ms + 1) + shift_ms
    return [entry._replace(due_ms=entry.due_ms + shift_ms) for entry in entries], span_ms
