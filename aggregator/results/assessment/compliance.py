"""Each limit against what it really limits: a period, a week, an hour, or the long term."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from aggregator.deriving.validity import calibration
from aggregator.formulas.long_term import lden
from aggregator.formulas.penalties import round_to_half
from aggregator.formulas.uncertainty import Verdict, verdict
from aggregator.model.calendar import By, Calendar
from aggregator.model.choices import Source
from aggregator.model.limits import Basis, Limit
from aggregator.model.rows.levels import UncertaintyRow
from aggregator.model.rows.verdicts import VerdictRow
from aggregator.model.schemes import REFERENCE, REFERENCE_PERIODS
from aggregator.results.assessment.assess import AssessQuery, assess
from aggregator.results.assessment.budget import (
    Budget,
    calibration_db,
    lden_weights,
    long_term_budget,
)
from aggregator.results.assessment.weeks import measured_weeks
from aggregator.results.indicators import airport
from aggregator.results.indicators.levels import LevelsQuery, levels
from aggregator.results.indicators.periods import Periods, periods_of
from aggregator.store.database import Store
from aggregator.store.stations import Station, site_calendar
from noisecore.arrays import Floats
from noisecore.flags import Flag
from noisecore.times import to_datetime, to_ms

COLUMNS = VerdictRow.COLUMNS
#: Lden is an annual value, and a shorter range gets no verdict on it.
_YEAR_DAYS = 360
_LEAST_OF_A_YEAR = 28 / 366


@dataclass(frozen=True)
class LongTerm:
    level_db: float
    budget: Budget
    coverage: float


class Judge:
    """Of one station over one range."""

    def __init__(
        self, store: Store, station: Station, start_ms: int, end_ms: int, min_coverage: float
    ) -> None:
        self._store = store
        self._station = station
        self._span_ms = start_ms, end_ms
        self._minimum = min_coverage
        self._cycles = calibration.with_open_ends(store, station)
        self._periods: dict[Calendar, Periods] = {}

    def periods(self, calendar: Calendar) -> Periods:
        if calendar not in self._periods:
            self._periods[calendar] = periods_of(
                self._store, self._station, calendar, *self._span_ms
            )
        return self._periods[calendar]

    def long_term(self, source: Source = Source.TOTAL) -> dict[str, LongTerm]:
        """Lden and Lnight, with the facade correction where it applies."""
        calendar, site = site_calendar(self._station), self._station.site
        periods = self.periods(calendar).of_road_or(source)
        day_db, evening_db, night_db = periods.pooled_db(self._minimum)
        found = {
            "Lden": (
                lden(day_db, evening_db, night_db, calendar.scheme.hours),
                lden_weights(calendar.scheme),
            ),
            "Lnight": (night_db, np.array([0.0, 0, 1])),
        }
        counted_ms = periods.valid_ms * periods.counts(self._minimum)
        return {
            name: LongTerm(
                float(level_db) + site.facade_correction_db,
                self._budget(periods, weights),
                counted_ms[:, weights > 0].sum() / max(periods.within_ms[:, weights > 0].sum(), 1),
            )
            for name, (level_db, weights) in found.items()
        }

    def uncertainties(self, source: Source = Source.TOTAL) -> list[UncertaintyRow]:
        return [
            UncertaintyRow(
                indicator=name,
                level=own.level_db,
                U=own.budget.expanded_db,
                **vars(own.budget),
                coverage=float(own.coverage),
                facade_correction_db=self._station.site.facade_correction_db,
            )
            for name, own in self.long_term(source).items()
        ]

    def verdicts(self, limit: Limit) -> Iterator[VerdictRow]:
        rows = {
            Basis.PERIOD: self._by_period,
            Basis.WEEK: self._pooled,
            Basis.LONG_TERM: self._pooled,
            Basis.HOUR: self._by_hour,
            Basis.LDEN: self._by_lden,
            Basis.LVA: self._by_lva,
        }[limit.basis](limit)
        return (
            VerdictRow(
                limit_name=limit.name, basis=str(limit.basis), source=str(limit.source), **row
            )
            for row in rows
            if row["limit"] is not None
        )

    def _by_period(self, limit: Limit) -> Iterator[dict[str, Any]]:
        for found in assess(
            self._store, self._station, AssessQuery(*self._span_ms, self._minimum, limit)
        ):
            row = found.row
            kept = {name: row[name] for name in ("start", "U", "limit", "verdict", "note")}
            yield kept | {"indicator": row["period"], "level": row["compared"]}

    def _pooled(self, limit: Limit) -> Iterator[dict[str, Any]]:
        whole = self.periods(Calendar(self._station.zone, REFERENCE)).of_road_or(limit.source)
        is_weekly, counts = limit.basis is Basis.WEEK, whole.counts(self._minimum)
        needed = self._station.site.rating.valid_days_a_week if is_weekly else 1
        rows = []
        for kind, limit_db in enumerate((limit.day_db, limit.night_db)):
            weeks = list(measured_weeks(counts[:, kind], needed)) if is_weekly else []
            for number, days in enumerate(weeks or [slice(None)]):
                periods, name, valid = (
                    whole[days],
                    REFERENCE_PERIODS[kind],
                    counts[days, kind].sum(),
                )
                level_db = periods.pooled_db(self._minimum)[kind]
                expanded_db = self._budget(periods, np.eye(2)[kind]).expanded_db
                row = self._row(periods, name, level_db, expanded_db, limit_db, valid >= needed)
                start = to_datetime(periods.start_ms[0, kind], self._station.zone)
                rows.append((number, row | {"start": start, "note": f"valid {name}s: {valid}"}))
        return (row for _, row in sorted(rows, key=lambda numbered: numbered[0]))

    def _by_hour(self, limit: Limit) -> Iterator[dict[str, Any]]:
        """Only the loudest hour of each day and night is listed."""
        query = LevelsQuery(By.HOUR, *self._span_ms, source=limit.source)
        periods = self.periods(Calendar(self._station.zone, REFERENCE))
        loudest: dict[int, dict[str, Any]] = {}
        for hour in levels(self._store, self._station, query):
            if hour["seconds"] >= 3600 * self._minimum and np.isfinite(hour["LAeq"]):
                place = (
                    int(np.searchsorted(periods.start_ms.ravel(), to_ms(hour["start"]), "right"))
                    - 1
                )
                loudest[place] = max(loudest.get(place, hour), hour, key=lambda row: row["LAeq"])
        for place in np.flatnonzero(periods.within_ms.ravel()).tolist():
            name = f"{REFERENCE_PERIODS[place % 2]} hour"
            limit_db = (limit.day_db, limit.night_db)[place % 2]
            day, found = periods[place // 2 : place // 2 + 1], loudest.get(place)
            if found:
                row = self._row(day, name, found["LAeq"], self._chain_db(), limit_db, True)
                yield row | {"start": found["start"], "note": "the loudest hour of its period"}
            else:
                start = to_datetime(day.start_ms[0, place % 2], self._station.zone)
                row = self._row(day, name, np.nan, np.nan, limit_db, False)
                yield row | {"start": start, "note": "no valid hour"}

    def _by_lden(self, limit: Limit) -> Iterator[dict[str, Any]]:
        periods, site = self.periods(site_calendar(self._station)), self._station.site
        is_year = len(periods.start_ms) >= _YEAR_DAYS
        results = self.long_term(limit.source).items()
        for (name, result), limit_db in zip(results, (limit.day_db, limit.night_db), strict=True):
            row = self._row(
                periods,
                name,
                result.level_db,
                result.budget.expanded_db,
                limit_db,
                is_year and result.coverage >= _LEAST_OF_A_YEAR,
            )
            notes = [
                f"coverage {result.coverage:.0%}",
                f"facade correction {site.facade_correction_db:g} dB",
            ]
            notes += [] if is_year else ["it needs a whole year as the range"]
            yield row | {"level": result.level_db, "note": "; ".join(notes)}

    def _by_lva(self, limit: Limit) -> Iterator[dict[str, Any]]:
        days = list(airport.airport_days(self._store, self._station, *self._span_ms, self._minimum))
        periods = self.periods(site_calendar(self._station))
        for year in sorted({day["date"].year for day in days if day["coverage"] > 0.5}) or [
            days[0]["date"].year
        ]:
            found = airport.lva(days, year)
            # The interval must hold what the flights that were heard come to by themselves.
            unmeasured_db = np.nan_to_num(found["LVA"] - found["LVA_at_least"])
            expanded_db = float(np.hypot(self._chain_db(), unmeasured_db))
            row = self._row(periods, "LVA", found["LVA"], expanded_db, limit.day_db, True)
            basis = f"weeks from {found['weeks']}, coverage {found['coverage']:.0%}"
            yield row | {"note": f"{year}: {found['note'] or basis}"}

    def _budget(self, periods: Periods, weights: Floats) -> Budget:
        rules = self._station.site.uncertainty
        return long_term_budget(periods, weights, self._minimum, rules, self._cycles)

    def _chain_db(self) -> float:
        drift_db = calibration_db(self._cycles, *self._span_ms)
        return Budget(self._station.site.uncertainty.instrument_db, drift_db, 0).expanded_db

    def _row(
        self,
        periods: Periods,
        indicator: str,
        level_db: float,
        expanded_db: float,
        limit_db: float | None,
        is_enough: bool,
    ) -> dict[str, Any]:
        is_enough = is_enough and not (periods.totals["flags"] & Flag.UNCALIBRATED).any()
        said = Verdict.NO_DATA
        if is_enough and limit_db is not None:
            said = verdict(level_db, limit_db, 0 if level_db == -np.inf else expanded_db)
        return {
            "start": to_datetime(periods.start_ms[0, 0], self._station.zone),
            "indicator": indicator,
            "level": round_to_half(level_db),
            "U": expanded_db,
            "limit": limit_db,
            "verdict": str(said),
        }
