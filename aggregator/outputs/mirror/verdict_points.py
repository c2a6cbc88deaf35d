"""The points of the Italian days and nights that have ended: the rows of `assess` and `comply`."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from aggregator import api
from aggregator.model.limits import Basis
from aggregator.model.schemes import REFERENCE
from aggregator.outputs.mirror.frame import Frame, Series, Value
from aggregator.store import blocks
from aggregator.store.database import Store
from aggregator.store.stations import Station, site_calendar
from noisecore.times import DAY_MS, to_datetime, to_ms

_RATED = ("LAeq", "KI", "KT", "KB", "LV", "seconds", "coverage", "excluded_s")
_JUDGED = ("level", "level_at_least", "level_at_most", "U", "limit", "coverage")
_TEXTS = ("verdict", "needs", "note", "cautions")


def period_edges(station: Station, start_ms: int, end_ms: int) -> list[int]:
    """Of the days and nights of every day that the range reaches into."""
    edges_ms = site_calendar(station, REFERENCE).period_edges(start_ms, end_ms)
    return sorted(set(edges_ms.tolist()))


def period_frames(store: Store, station: Station, utc_day: int, ended_ms: int) -> Iterator[Frame]:
    """The days and nights that begin on this day, and end by `ended_ms`."""
    start_ms, end_ms = utc_day * DAY_MS, (utc_day + 1) * DAY_MS
    own = [
        span
        for span in pairwise(period_edges(station, start_ms, end_ms))
        if start_ms <= span[0] < end_ms and span[1] <= ended_ms
    ]
    if not own or not _has_records(store, station, span_ms := (own[0][0], own[-1][1])):
        return
    points: dict[Series, dict[int, dict[str, Value]]] = defaultdict(dict)
    for row in api.Station.of(store, station).assess(*map(to_datetime, span_ms)):
        if (row.seconds or row.excluded_s) and span_ms[0] <= to_ms(row.start) < span_ms[1]:
            series = Series.of("assessed", station=station.id, period=row.period)
            points[series][to_ms(row.start)] = {name: row[name] for name in (*_RATED, "cautions")}
    if points:
        yield from (Frame.of_rows(series, rows) for series, rows in points.items())
        yield from _verdicts(store, station, span_ms, (Basis.PERIOD, Basis.HOUR))


def pooled_frames(store: Store, station: Station, year: int, ended_ms: int) -> Iterator[Frame]:
    """The year's weeks and its long term, as far as its days have ended."""
    calendar = site_calendar(station, REFERENCE)
    start_ms, end_ms = (calendar.day_start(date(y, 1, 1)) for y in (year, year + 1))
    span_ms = start_ms, min(end_ms, calendar.day_start(calendar.day_of(ended_ms)))
    if span_ms[0] < span_ms[1] and _has_records(store, station, span_ms):
        yield from _verdicts(store, station, span_ms, (Basis.WEEK, Basis.LONG_TERM))


def _has_records(store: Store, station: Station, span_ms: tuple[int, int]) -> bool:
    held_ms = blocks.span(store, station.key)
    return held_ms is not None and held_ms[0] < span_ms[1] and span_ms[0] < held_ms[1]


def _verdicts(
    store: Store, station: Station, span_ms: tuple[int, int], bases: tuple[Basis, ...]
) -> Iterator[Frame]:
    names = [limit.name for limit in station.site.applied_limits if limit.basis in bases]
    if not names:
        return
    points: dict[Series, dict[int, dict[str, Value]]] = defaultdict(dict)
    for row in api.Station.of(store, station).comply(*map(to_datetime, span_ms), limit=names):
        # A point outside the range would belong to two scopes, and each would undo the other.
        if span_ms[0] <= to_ms(row.start) < span_ms[1]:
            tags = {"limit_name": row.limit_name, "indicator": row.indicator, "basis": row.basis}
            points[Series.of("verdicts", station=station.id, **tags)][to_ms(row.start)] = {
                **{name: row[name] for name in _JUDGED},
                **{name: row[name] or "" for name in _TEXTS},
                "end_ms": to_ms(row.end),
            }
    yield from (Frame.of_rows(series, rows) for series, rows in points.items())
