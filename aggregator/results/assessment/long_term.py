"""Lden and Lnight of a range, with their bounds and their uncertainty."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from aggregator.deriving.validity import calibration
from aggregator.formulas.long_term import lden
from aggregator.model.bounds import Bounded, combined
from aggregator.model.calendar import Calendar
from aggregator.model.choices import Source
from aggregator.model.rows.levels import UncertaintyRow
from aggregator.model.schemes import REFERENCE
from aggregator.results.assessment.budget import (
    Budget,
    calibration_db,
    lden_weights,
    long_term_budget,
)
from aggregator.results.assessment.facade import Facade
from aggregator.results.bounds.knowledge import Knowledge, Sound
from aggregator.results.indicators.periods import Periods, periods_of
from aggregator.store.database import Store
from aggregator.store.stations import Station, site_calendar
from noisecore.arrays import Floats


@dataclass(frozen=True)
class LongTerm:
    level_db: float
    budget: Budget
    coverage: float


class LongTermLevels:
    """Of one station over one range. A range of whole days is the same dates by every method."""

    def __init__(
        self, store: Store, station: Station, start_ms: int, end_ms: int, min_coverage: float
    ) -> None:
        self._store = store
        self._station = station
        self._span_ms = start_ms, end_ms
        self._minimum = min_coverage
        self._cycles = calibration.with_open_ends(store, station)
        self._periods: dict[tuple[Calendar, tuple[int, int]], Periods] = {}
        self._reference = Calendar(station.zone, REFERENCE)
        self.knowledge = Knowledge(store, station, start_ms, end_ms)

    def span_in(self, calendar: Calendar) -> tuple[int, int]:
        span_ms = self._span_ms
        for own in (self._reference, site_calendar(self._station)):
            if (moved_ms := calendar.same_days(own, *span_ms)) != span_ms:
                return moved_ms
        return span_ms

    def periods(self, calendar: Calendar) -> Periods:
        """Of the range as it was given."""
        return self._periods_of(calendar, self._span_ms)

    def long_term(self, source: Source = Source.TOTAL) -> dict[str, LongTerm]:
        """Lden and Lnight, with the facade correction where it applies."""
        periods = self._days(site_calendar(self._station)).of_road_or(source)
        levels_db, facades_db = self._indicators_db(periods), self.facades_db(source)
        counted_ms = periods.valid_ms * periods.counts(self._minimum)
        return {
            name: LongTerm(
                levels_db[name] + facades_db[name],
                self._budget(periods, weights),
                counted_ms[:, weights > 0].sum() / max(periods.within_ms[:, weights > 0].sum(), 1),
            )
            for name, weights in indicator_weights(periods).items()
        }

    def facades_db(self, source: Source = Source.TOTAL) -> dict[str, float]:
        """What the facade correction adds to Lden and to Lnight."""
        facade = self._facade
        if facade.incident is None:
            return dict.fromkeys(("Lden", "Lnight"), facade.lowest_db)
        measured, incident = (
            self._indicators_db(own.of_road_or(source))
            for own in (self._days(facade.incident.calendar), facade.incident)
        )
        return {name: float(np.nan_to_num(incident[name] - measured[name])) for name in measured}

    def incident(self, periods: Periods) -> tuple[Periods, float]:
        """The site's periods, with the facade correction that is still to be added to them."""
        facade = self._facade
        return (facade.incident, 0.0) if facade.incident else (periods, facade.lowest_db)

    def _indicators_db(self, periods: Periods) -> dict[str, float]:
        day_db, evening_db, night_db = periods.pooled_db(self._minimum)
        lden_db = lden(day_db, evening_db, night_db, periods.calendar.scheme.hours)
        return {"Lden": float(lden_db), "Lnight": float(night_db)}

    @cached_property
    def _facade(self) -> Facade:
        return Facade(self._store, self._station, self.span_in(site_calendar(self._station)))

    def _effect_db(self, sound: Sound, incident: Periods, kind: int) -> float:
        """Of the facade corrections, on this sound in one period of the day."""
        sums = []
        for periods in (incident, self._days(incident.calendar)):
            totals = periods.totals[periods.counts(self._minimum)[:, kind], kind]
            parts = sum(totals[f"exposure_{source}"].sum() for source in sound.sources)
            sums.append(parts if sound.only else totals["exposure"].sum() - parts)
        return float(10 * np.log10(sums[0] / sums[1])) if min(sums) > 0 else 0.0

    def uncertainties(self, source: Source = Source.TOTAL) -> list[UncertaintyRow]:
        """U also covers what hours or days that were never measured may have held."""
        rows, sound = [], Sound.of(source)
        bounds, by_gaps = self._bounded_lden(sound), self._bounded_lden(sound, as_classified=True)
        for name, own in self.long_term(source).items():
            gaps, known, budget = by_gaps[name], bounds[name], own.budget
            off_db = max(gaps.at_most_db - gaps.level_db, gaps.level_db - gaps.at_least_db)
            if np.isfinite(off_db) and off_db / 2 > budget.unmeasured_db:
                budget = replace(budget, unmeasured_db=off_db / 2)
            rows.append(
                UncertaintyRow(
                    indicator=name,
                    level=own.level_db,
                    U=budget.expanded_db,
                    **vars(budget),
                    coverage=float(own.coverage),
                    facade_correction_db=round(self.facades_db(source)[name], 2),
                    level_at_least=float(np.minimum(known.at_least_db, own.level_db)),
                    level_at_most=float(np.maximum(known.at_most_db, own.level_db)),
                    needs=known.needs_text,
                )
            )
        return rows

    def _bounded(
        self, sound: Sound, periods: Periods, kind: int, *, as_classified: bool = False
    ) -> Bounded:
        is_within = periods.within_ms[:, kind] > 0
        counts = periods.counts(self._minimum)[is_within, kind]
        if not counts.any():
            return Bounded.exactly(np.nan)
        found = self.knowledge.of_days(
            sound,
            periods.calendar,
            kind,
            periods.start_ms[is_within, kind],
            counts,
            self._minimum,
            as_classified=as_classified,
        )
        found = replace(found, has_ceiling=found.has_ceiling or as_classified)
        return found.bounded(float(periods.pooled_db(self._minimum)[kind]))

    def _bounded_lden(self, sound: Sound, *, as_classified: bool = False) -> dict[str, Bounded]:
        periods = self._days(site_calendar(self._station))
        parts = [
            self._bounded(sound, periods, kind, as_classified=as_classified) for kind in range(3)
        ]
        facade = Bounded.exactly(self._facade.lowest_db)
        if incident := self._facade.incident:
            facade = Bounded.exactly(0)
            parts = [
                self._facade.corrected(part, self._effect_db(sound, incident, kind))
                for kind, part in enumerate(parts)
            ]
        hours = periods.calendar.scheme.hours
        together = combined(
            parts, lambda day, evening, night: float(lden(day, evening, night, hours))
        )
        return {"Lden": together.plus(facade), "Lnight": parts[2].plus(facade)}

    def _days(self, calendar: Calendar) -> Periods:
        return self._periods_of(calendar, self.span_in(calendar))

    def _periods_of(self, calendar: Calendar, span_ms: tuple[int, int]) -> Periods:
        if (key := (calendar, span_ms)) not in self._periods:
            self._periods[key] = periods_of(self._store, self._station, calendar, *span_ms)
        return self._periods[key]

    def _budget(self, periods: Periods, weights: Floats) -> Budget:
        rules = self._station.site.uncertainty
        return long_term_budget(periods, weights, self._minimum, rules, self._cycles)

    def _chain_db(self) -> float:
        drift_db = calibration_db(self._cycles, *self._span_ms)
        return Budget(self._station.site.uncertainty.instrument_db, drift_db, 0).expanded_db


def indicator_weights(periods: Periods) -> dict[str, Floats]:
    return {"Lden": lden_weights(periods.calendar.scheme), "Lnight": np.array([0.0, 0, 1])}
