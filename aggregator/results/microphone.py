"""Watching a station's microphone between visits."""

from datetime import date, datetime, time, timedelta

import numpy as np

from aggregator.model.choices import Split
from aggregator.results import microphone_signs as signs
from aggregator.results.indicators.splits import day_classes
from aggregator.store import checks, details, site_changes
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.arrays import Floats
from noisecore.times import to_datetime, to_ms

#: Nothing older is read, so a fault that nobody attends to becomes the usual after about a month.
WINDOW_DAYS = 42


def finding(store: Store, station: Station, now_ms: int) -> str | None:
    """A probable fault, from the valid minutes of working days. Rain and masks are not in them."""
    today = to_datetime(now_ms, station.zone).date()
    is_working = day_classes(Split.DAY_TYPE, station.site)["weekday"]
    since_ms, days = _last_change_ms(store, station, now_ms), []
    for day in (today - timedelta(back) for back in range(WINDOW_DAYS, -1, -1)):
        night_ms, day_ms = (_span_ms(station, day, own) for own in (signs.NIGHT_H, signs.DAY_H))
        if is_working(day) and since_ms <= night_ms[0] and day_ms[1] <= now_ms:
            minutes = (details.minutes(store, station.key, *own) for own in (night_ms, day_ms))
            if (found := signs.traits(*minutes)) is not None:
                days.append((night_ms[0], found))
    # A check that finds the meter true while a sign shows says that it was the site that changed.
    for check in checks.checks(store, station):
        is_true = abs(checks.error_db(check) or 0) <= checks.TOLERANCE_DB
        if is_true and _fault([own for own in days if own[0] < check.start_ms]):
            days = [own for own in days if own[0] >= check.start_ms]
    if not (fault := _fault(days)):
        return None
    since = to_datetime(days[fault.since][0], station.zone).date()
    return f"since {since}, {fault.text}; unless the site has changed, check the microphone"


def _fault(days: list[tuple[int, Floats]]) -> signs.Fault | None:
    return signs.probable_fault(np.array([found for _, found in days]))


def _last_change_ms(store: Store, station: Station, now_ms: int) -> int:
    """After a move, a new microphone or a real adjustment, earlier days are no yardstick."""
    times_ms = [entry.start_ms for entry in site_changes.standing(store, station)]
    for check in checks.recorded(store, station):
        error_db = checks.error_db(check)
        if check.details["adjusted"] and (error_db is None or abs(error_db) > checks.FAR_OFF_DB):
            times_ms.append(check.end_ms)
    return max((ms for ms in times_ms if ms <= now_ms), default=0)


def _span_ms(station: Station, day: date, hours: tuple[int, int]) -> tuple[int, int]:
    start_ms, end_ms = (to_ms(datetime.combine(day, time(h), station.zone)) for h in hours)
    return start_ms, end_ms
