"""The points of hours, periods, days and years: the rows of `levels`, each at its start."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from math import isfinite

from aggregator import api
from aggregator.model.calendar import By
from aggregator.model.choices import Source
from aggregator.model.limits import Basis
from aggregator.model.rows.levels import PERIODS, LevelsRow
from aggregator.model.site import Site
from aggregator.outputs.mirror.frame import Frame, Series, Value
from aggregator.store.database import Store
from aggregator.store.stations import Station, site_calendar
from noisecore.decibels import to_energy
from noisecore.times import DAY_MS, to_datetime, to_ms

_SHORT = ("LAeq", "LAFmax", "LAFmin", "L10", "L50", "L90", "seconds", "coverage", "excluded_s")
_LONG = (
    *(*_SHORT, "Lday", "Levening", "Lnight", "Lden"),
    *(f"coverage_{period}" for period in PERIODS),
)


def day_frames(store: Store, station: Station, utc_day: int) -> Iterator[Frame]:
    """The hours, periods and days that begin on this day."""
    calendar = site_calendar(station)
    start_ms, end_ms = utc_day * DAY_MS, (utc_day + 1) * DAY_MS
    for measurement, by in (("hourly", By.HOUR), ("daily", By.DAY)):
        edges_ms = calendar.row_edges(by, start_ms, end_ms).tolist()
        if own := [span for span in pairwise(edges_ms) if start_ms <= span[0] < end_ms]:
            yield from _by_source(store, station, measurement, by, (own[0][0], own[-1][1]))
    periods = list(pairwise(calendar.period_edges(start_ms, end_ms).tolist()))
    for index, period in enumerate(PERIODS):
        rows = [
            row
            for first_ms, last_ms in periods[index::3]
            if start_ms <= first_ms < min(end_ms, last_ms)
            for row in _levels(store, station, By.TOTAL, (first_ms, last_ms))
        ]
        yield _frame(Series.of("periods", station=station.id, period=period), rows, _SHORT, {})


def year_frames(store: Store, station: Station, year: int) -> Iterator[Frame]:
    start_ms, end_ms = (site_calendar(station).day_start(date(y, 1, 1)) for y in (year, year + 1))
    return _by_source(store, station, "yearly", By.YEAR, (start_ms, end_ms))


def _by_source(
    store: Store, station: Station, measurement: str, by: By, span_ms: tuple[int, int]
) -> Iterator[Frame]:
    for source in Source:
        rows = _levels(store, station, by, span_ms, source)
        series = Series.of(measurement, station=station.id, source=source.value)
        if by is By.HOUR:
            yield _frame(series, rows, _SHORT, {})
        else:
            yield _frame(series, rows, _LONG, _limits(station.site, source))


def _levels(
    store: Store, station: Station, by: By, span_ms: tuple[int, int], source: Source = Source.TOTAL
) -> api.Table[LevelsRow]:
    return api.Station.of(store, station).levels(*map(to_datetime, span_ms), by=by, source=source)


def _frame(
    series: Series, rows: Sequence[LevelsRow], names: tuple[str, ...], limits: dict[str, Value]
) -> Frame:
    points = {
        to_ms(row["start"]): {name: row[name] for name in (*names, "cautions")}
        | limits
        # A source that was silent has no level, but its time counts in a mean.
        | {
            "exposure": row["seconds"] * float(to_energy(row["LAeq"]))
            if isfinite(row["LAeq"])
            else 0
        }
        for row in rows
        if row["seconds"] or row["excluded_s"]
    }
    return Frame.of_rows(series, points)


def _limits(site: Site, source: Source) -> dict[str, Value]:
    """The strictest of those that are stated as Lden and Lnight. No other compares with them."""
    own = [x for x in site.applied_limits if x.basis is Basis.LDEN and x.source is source]
    return {
        "Lden_limit": min((x.day_db for x in own if x.day_db is not None), default=None),
        "Lnight_limit": min((x.night_db for x in own if x.night_db is not None), default=None),
    }
