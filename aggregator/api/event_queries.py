"""Queries about passages."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, TypedDict, Unpack

from aggregator.api.access import View, When
from aggregator.api.selection import Selection, choice, minimum_of, names, within
from aggregator.api.table import Rows, Table
from aggregator.model.calendar import By
from aggregator.model.choices import Source
from aggregator.model.event import SOURCES
from aggregator.model.rows.events import AirportDayRow, AirportYearRow, CountRow, EventRow, RailRow
from aggregator.model.schemes import REFERENCE
from aggregator.results.indicators.levels import LevelsQuery, levels
from noisecore.columns import BAND_LEQ
from noisecore.errors import InputError

if TYPE_CHECKING:
    from aggregator.results.events.listing import EventQuery


class EventFilter(TypedDict, total=False):
    """Which events count."""

    source: str | Iterable[str] | None
    #: Of LAFmax or, where that is not logged, of the loudest second.
    min_level_db: float | None
    min_duration_s: float
    min_confidence: float
    max_confidence: float
    labelled: bool | None


class EventQueries(Selection):
    def events(
        self,
        first: When | None = None,
        last: When | None = None,
        *,
        scheme: str | None = None,
        spectrum: bool = False,
        **only: Unpack[EventFilter],
    ) -> Table[EventRow]:
        """Passages, each with its source, a confidence and the evidence."""
        return self.iter_events(first, last, scheme=scheme, spectrum=spectrum, **only).collect()

    def iter_events(
        self,
        first: When | None = None,
        last: When | None = None,
        *,
        scheme: str | None = None,
        spectrum: bool = False,
        **only: Unpack[EventFilter],
    ) -> Rows[EventRow]:
        """As `events`, in constant memory: a roadside has hundreds of thousands a year."""
        from aggregator.results.events.listing import event_rows

        query = _query(only, self._own_classes)

        def answer(view: View, cautions: list[str]) -> Iterator[EventRow]:
            is_empty = True
            for row in event_rows(view.store, view.station, _within(query, view)):
                is_empty = False
                yield row
            cautions += _unsearched(view) if is_empty else ()

        bands = dict.fromkeys(BAND_LEQ if spectrum else (), float)
        return self._ask(EventRow, answer, first, last, scheme, more=bands)

    def top_events(
        self,
        first: When | None = None,
        last: When | None = None,
        *,
        order: Literal["oldest", "newest", "loudest"] = "loudest",
        most: int = 10,
        **only: Unpack[EventFilter],
    ) -> tuple[Table[EventRow], int]:
        """The first so many of each station in this order, and how many there are in all."""
        from aggregator.results.events.listing import first_rows

        if order not in ("oldest", "newest", "loudest") or most < 1:
            raise InputError("order must be oldest, newest or loudest, and most at least 1")
        query, totals = _query(only, self._own_classes), []

        def answer(view: View, _: list[str]) -> list[EventRow]:
            rows, count = first_rows(view.store, view.station, _within(query, view), order, most)
            totals.append(count)
            return rows

        return self._ask(EventRow, answer, first, last).collect(), sum(totals)

    def event_counts(
        self,
        first: When | None = None,
        last: When | None = None,
        *,
        by: str = "day",
        scheme: str | None = None,
        **only: Unpack[EventFilter],
    ) -> Table[CountRow]:
        """How many events of each source, by period, and how many above 60, 65 and 70 dB."""
        from aggregator.results.events.counts import counts

        query = _query(only, self._own_classes)

        def answer(view: View, cautions: list[str]) -> list[CountRow]:
            spans = LevelsQuery(choice(By, by, "by"), *view.bounds_ms, view.calendar.scheme)
            cautions += _unsearched(view)
            return counts(view.store, view.station, spans, _within(query, view))

        return self._ask(CountRow, answer, first, last, scheme).collect()

    def rail(
        self,
        first: When | None = None,
        last: When | None = None,
        *,
        min_coverage: float | None = None,
    ) -> Table[RailRow]:
        """The trains' LAeq,TR for each day and night (DM 16/3/1998, annex C)."""
        from aggregator.results.indicators.rail import rail_rows

        def answer(view: View, _: list[str]) -> Iterator[RailRow]:
            return rail_rows(
                view.store, view.station, *view.span_ms, minimum_of(view, min_coverage)
            )

        return self._ask(RailRow, answer, first, last, REFERENCE).collect()

    def airport(
        self,
        first: When | None = None,
        last: When | None = None,
        *,
        min_coverage: float | None = None,
    ) -> Table[AirportDayRow]:
        """The aircraft's LVAj for each calendar day (DM 31/10/1997)."""
        from aggregator.results.indicators.airport import CALENDAR_DAY

        return self._ask(
            AirportDayRow,
            lambda view, _: _airport_days(view, min_coverage),
            first,
            last,
            CALENDAR_DAY,
        ).collect()

    def airport_years(
        self,
        first: When | None = None,
        last: When | None = None,
        *,
        min_coverage: float | None = None,
    ) -> Table[AirportYearRow]:
        """The aircraft's LVA for each year."""
        from aggregator.results.indicators.airport import CALENDAR_DAY, lva

        def answer(view: View, _: list[str]) -> list[AirportYearRow]:
            days = _airport_days(view, min_coverage)
            return [lva(days, year) for year in sorted({day.date.year for day in days})]

        return self._ask(AirportYearRow, answer, first, last, CALENDAR_DAY).collect()

    def _own_classes(self) -> list[str]:
        from aggregator.deriving.events.labels import own_classes

        store = self._access.store
        return sorted({name for station in self._chosen for name in own_classes(store, station)})


def _airport_days(view: View, min_coverage: float | None) -> list[AirportDayRow]:
    from aggregator.results.indicators.airport import airport_days

    minimum = minimum_of(view, min_coverage)
    return list(airport_days(view.store, view.station, *view.span_ms, minimum))


def _query(only: EventFilter, own_classes: Callable[[], list[str]]) -> "EventQuery":
    from aggregator.deriving.events.labels import class_name
    from aggregator.results.events.listing import EventQuery

    if unknown := only.keys() - EventFilter.__annotations__:
        raise TypeError(f"unexpected argument {min(unknown)!r}")
    sources = tuple(class_name(name) for name in names(only.get("source")))
    known = SOURCES if set(sources) <= set(SOURCES) else (*SOURCES, *own_classes())
    if strange := set(sources) - set(known):
        raise InputError(f"no source {min(strange)[:40]!r}; use {', '.join(known)}")
    query = EventQuery(
        sources=sources,
        min_level_db=only.get("min_level_db"),
        min_duration_s=only.get("min_duration_s", 0),
        min_confidence=only.get("min_confidence", 0),
        max_confidence=only.get("max_confidence", 1),
        labelled=only.get("labelled"),
    )
    within(query.min_level_db, -math.inf, math.inf, "min_level_db")
    within(query.min_confidence, 0, 1, "min_confidence")
    within(query.max_confidence, 0, 1, "max_confidence")
    return query


def _within(query: "EventQuery", view: View) -> "EventQuery":
    return replace(query, start_ms=view.bounds_ms[0], end_ms=view.bounds_ms[1])


def _unsearched(view: View) -> list[str]:
    query = LevelsQuery(By.TOTAL, *view.bounds_ms, source=Source.RESIDUAL)
    return [
        f"events are not available: {row.note}"
        for row in levels(view.store, view.station, query)
        if not row.seconds
    ]
