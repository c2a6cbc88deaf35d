"""An edition of a timetable, and the time for which it replaces the one before."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from aggregator.store.feeds import Due
from noisecore.times import HOUR_MS, to_datetime, to_ms

# The trips of a GTFS service day run on past midnight.
_GTFS_DAY_FROM_H = 3


def edition(
    listed: Iterable[Due],
    dates: tuple[date, date] | None,
    zone: ZoneInfo,
    offset_s: int,
    *,
    is_gtfs: bool,
) -> tuple[list[Due], tuple[int, int]]:
    """The entries as they are due at the site, and their days, whole: a cancelled train must go."""
    entries, hour = sorted(listed), _GTFS_DAY_FROM_H * is_gtfs
    first_ms, last_ms = entries[0].due_ms, entries[-1].due_ms
    first, last = dates or (
        to_datetime(ms - hour * HOUR_MS, zone).date() for ms in (first_ms, last_ms)
    )
    start_ms, end_ms = (
        to_ms(datetime.combine(day, time(hour), zone)) for day in (first, last + timedelta(days=1))
    )
    shift_ms = 1000 * offset_s
    span_ms = min(start_ms, first_ms) + shift_ms, max(end_ms, last_ms + 1) + shift_ms
    return [entry._replace(due_ms=entry.due_ms + shift_ms) for entry in entries], span_ms
