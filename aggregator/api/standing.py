"""A site's standing, from the same queries that anyone can put."""

import math
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any

from aggregator.api.access import NoAnswerError
from aggregator.api.station import Station
from aggregator.api.verdict_queries import summarise
from aggregator.model.calendar import Calendar
from aggregator.model.rows.overview import StandingRow
from aggregator.model.schemes import REFERENCE_PERIODS
from noisecore.times import DAY_MS, HOUR_MS, to_ms

_LONGEST_YEAR_MS = 366 * DAY_MS + HOUR_MS


def last_year(calendar: Calendar, span_ms: tuple[int, int]) -> tuple[date | None, date | None]:
    """Open at both ends if that is all there is, and else the year up to the last day."""
    if span_ms[1] - span_ms[0] <= _LONGEST_YEAR_MS:
        return None, None
    after = calendar.day_of(span_ms[1] - 1) + timedelta(days=1)
    is_leap_day = (after.month, after.day) == (2, 29)
    first = date(after.year - 1, 3, 1) if is_leap_day else after.replace(year=after.year - 1)
    return first, after - timedelta(days=1)


def standing_of(station: Station, calendar: Calendar, span_ms: tuple[int, int]) -> StandingRow:
    """`span_ms` is that of its records."""
    unknown: dict[str, Any] = dict.fromkeys(StandingRow.COLUMNS)
    row, year = StandingRow(**unknown), last_year(calendar, span_ms)
    cautions = []
    for total in station.levels(*year, by="total"):
        row.update({name: total[name] for name in ("Lden", "Lnight", "coverage", "start")})
        cautions += total.cautions.split()
    row["end"] = datetime.fromtimestamp(span_ms[1] // 1000, calendar.zone)
    with suppress(NoAnswerError):
        row.update(_worst_limit(station, *year))
    with suppress(NoAnswerError):
        row.update(_last_periods(station, calendar.day_of(span_ms[1] - 1), span_ms[1]))
    row["cautions"] = " ".join(cautions)
    return row


def _worst_limit(station: Station, first: date | None, last: date | None) -> dict[str, Any]:
    from aggregator.results.assessment.tally import worst

    tallies = summarise(station.comply(first, last))
    verdict = worst(each.verdict for each in tallies)
    found = max(
        (each for each in tallies if each.verdict == verdict),
        key=lambda each: over if math.isfinite(over := each.highest - each.limit) else -math.inf,
        default=None,
    )
    names = "limit_name", "indicator", "limit", "highest", "needs"
    return {"verdict": verdict} | ({name: found[name] for name in names} if found else {})


def _last_periods(station: Station, last_day: date, end_ms: int) -> dict[str, Any]:
    rows = station.assess(last_day - timedelta(days=2), last_day)
    found: dict[str, Any] = {}
    for period in REFERENCE_PERIODS:
        own = [row for row in rows if row.period == period and row.seconds + row.excluded_s]
        for row in ([row for row in own if to_ms(row.end) <= end_ms] or own)[-1:]:
            found |= {
                f"{period}_start": row.start,
                f"{period}_level": row.LAeq if row.limit is None else row.compared,
                f"{period}_limit": row.limit,
                f"{period}_verdict": row.verdict,
            }
    return found
