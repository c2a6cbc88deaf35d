"""What trains, aircraft and the rest contribute, and the indicators of railways and airports."""

from collections.abc import Iterator, Sequence

import numpy as np

from aggregator.formulas.long_term import lden
from aggregator.model.calendar import By
from aggregator.model.choices import Source
from aggregator.model.event import SEPARATED
from aggregator.model.rows.figures import SourceMonthRow, SourceShareRow
from aggregator.model.rows.levels import LevelsRow
from aggregator.model.site import Site
from aggregator.model.totals import PARTS
from aggregator.results.assessment.compliance import Judge
from aggregator.results.events.counts import counts
from aggregator.results.events.listing import EventQuery
from aggregator.results.figures.tables import Figures, days_span_ms
from aggregator.results.indicators import airport, rail
from aggregator.results.indicators.levels import LevelsQuery
from aggregator.results.indicators.periods import Periods
from aggregator.results.records import mark_row
from aggregator.results.sources.specific import running, specific_row
from aggregator.store import marks
from aggregator.store.database import Store
from noisecore.decibels import mean_level, to_energy
from noisecore.times import to_ms


def shares(site: Site, periods: Periods, facade_db: float) -> Iterator[SourceShareRow]:
    """Of the time in which events can be found, if any."""
    if not (separable_ms := periods.totals["separable_ms"].sum()):
        return
    found = {}
    for part in PARTS:
        day_db, evening_db, night_db = periods.of(Source(part)).pooled_db(site.min_coverage)
        found[part] = lden(day_db, evening_db, night_db, periods.calendar.scheme.hours), night_db
    # The parts share their time, so beside one that has a level, one without was silent.
    energy = {part: float(np.nan_to_num(to_energy(found[part][0]))) for part in PARTS}
    for part, (lden_db, night_db) in found.items():
        yield SourceShareRow(
            source=part,
            Lden=float(lden_db) + facade_db,
            Lnight=float(night_db) + facade_db,
            percent=100 * energy[part] / (sum(energy.values()) or np.nan),
            coverage_of_valid=float(separable_ms / periods.valid_ms.sum()),
        )


def by_month(months: Sequence[LevelsRow], periods: Periods) -> Iterator[SourceMonthRow]:
    for month in months if periods.totals["separable_ms"].any() else ():
        within = (periods.start_ms >= to_ms(month.start)) & (periods.start_ms < to_ms(month.end))
        totals = periods.totals[within]
        levels_db = {
            f"LAeq_{part}": float(
                mean_level(totals[f"exposure_{part}"].sum(), totals["separable_ms"].sum())
            )
            for part in PARTS
        }
        yield SourceMonthRow(start=month.start, **levels_db)


def add_transport(store: Store, figures: Figures, judge: Judge) -> None:
    """Of the sources that were heard, and of those that should have been."""
    station, span_ms = figures.station, figures.reference_span_ms
    present = {*station.site.sources, *(row.source for row in figures.events if row.count)}
    present |= {name for name in SEPARATED if judge.knowledge.heard(name, *span_ms)[0]}
    minimum = station.site.min_coverage
    if "train" in present:
        figures.rail = list(rail.rail_rows(store, station, *span_ms, minimum, judge.knowledge))
    if "aircraft" in present:
        days = airport.airport_days(store, station, *span_ms, minimum, judge.knowledge)
        figures.airport_days = kept = [day for day in days if day.date <= figures.last]
        years = range(figures.first.year, figures.last.year + 1)
        figures.airport = [airport.lva(kept, year) for year in years]
        days_ms = days_span_ms(station, figures.first, figures.last, airport.CALENDAR_DAY)
        by_day = LevelsQuery(By.DAY, *days_ms, scheme=airport.CALENDAR_DAY)
        figures.aircraft_counts = counts(store, station, by_day, EventQuery(sources=("aircraft",)))


def add_marked(store: Store, figures: Figures) -> None:
    """The marks in force, and each marked source's own level. Verdicts are left to `comply`."""
    station, span_ms = figures.station, figures.reference_span_ms
    figures.marks = [mark_row(station, *own) for own in marks.standing(store, station, *span_ms)]
    found = running(store, station, span_ms, station.site.min_coverage) if figures.marks else ()
    figures.specific = [specific_row(station, own, None) for own in found]
