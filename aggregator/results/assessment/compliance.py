"""Each limit against what it really limits: a period, a week, an hour, or the long term."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import groupby

import numpy as np

from aggregator.formulas.penalties import round_to_half
from aggregator.model.bounds import NOT_APPLICABLE, Bounded, Need, combined, decide
from aggregator.model.calendar import By, Calendar
from aggregator.model.choices import Source
from aggregator.model.limits import Basis, Limit
from aggregator.model.rows.levels import LevelsRow
from aggregator.model.rows.verdicts import VerdictRow
from aggregator.model.schemes import REFERENCE_PERIODS
from aggregator.model.totals import Totals
from aggregator.results.assessment import annual, standing
from aggregator.results.assessment.assess import Assessment, AssessQuery, assess
from aggregator.results.assessment.long_term import LongTermLevels, indicator_weights
from aggregator.results.assessment.tone_search import ToneSearch
from aggregator.results.assessment.weeks import measured_weeks, spans_a_week
from aggregator.results.bounds.knowledge import Sound
from aggregator.results.indicators import airport
from aggregator.results.indicators.levels import LevelsQuery, levels
from aggregator.results.indicators.periods import Periods
from aggregator.results.sources.narrowing import of_road
from aggregator.results.sources.specific import specifics
from aggregator.store import blocks, marks
from aggregator.store.database import Store
from aggregator.store.stations import Station, site_calendar
from noisecore.times import HOUR_MS, to_datetime, to_ms

COLUMNS = VerdictRow.COLUMNS


@dataclass(frozen=True)
class _Finding:
    """One level, ready to be set against its limit."""

    indicator: str
    span_ms: tuple[int, int]
    known: Bounded
    expanded_db: float
    coverage: float
    limit_db: float | None
    totals: Totals
    note: str


class Judge(LongTermLevels):
    """The verdicts on one station over one range."""

    def __init__(
        self, store: Store, station: Station, start_ms: int, end_ms: int, min_coverage: float
    ) -> None:
        super().__init__(store, station, start_ms, end_ms, min_coverage)
        #: Of the periods that have been assessed, by their spans.
        self.tone_searches: dict[tuple[int, int], ToneSearch] = {}
        self._assessed: dict[Limit | None, list[Assessment]] = {}

    def assessed(self, limit: Limit | None) -> list[Assessment]:
        """Each day and night of the range."""
        if limit not in self._assessed:
            query = AssessQuery(*self.span_in(self._reference), self._minimum, limit)
            self._assessed[limit] = list(
                assess(self._store, self._station, query, self.knowledge, self.tone_searches)
            )
        return self._assessed[limit]

    def verdicts(self, limit: Limit) -> Iterator[VerdictRow]:
        if limit.day_db is None and limit.night_db is None:
            return self._without_ceiling(limit)
        if limit.basis is Basis.PERIOD:
            return self._by_period(limit)
        findings = {
            Basis.WEEK: self._by_week,
            Basis.LONG_TERM: self._by_long_term,
            Basis.HOUR: self._by_hour,
            Basis.LDEN: self._by_lden,
            Basis.LVA: self._by_lva,
        }[limit.basis](limit)
        return (self._row(limit, own, own.limit_db) for own in findings if own.limit_db is not None)

    def _without_ceiling(self, limit: Limit) -> Iterator[VerdictRow]:
        """Airport zone C: its LVA is stated, and may be anything."""
        for found in self._by_lva(limit) if limit.basis is Basis.LVA else ():
            row = self._row(limit, found, np.nan)
            row.update(verdict=NOT_APPLICABLE, needs="", note=f"{row.note}; no ceiling is set")
            yield row

    def _by_period(self, limit: Limit) -> Iterator[VerdictRow]:
        for row in (found.row for found in self.assessed(limit)):
            if row.limit is not None:
                kept = ("start", "end", "U", "limit", "verdict", "note", "coverage", "needs")
                expected, heard = self._heard(limit, (to_ms(row.start), to_ms(row.end)))
                yield VerdictRow(
                    limit_name=limit.name,
                    basis=str(limit.basis),
                    source=str(limit.source),
                    indicator=row.period,
                    level=row.compared,
                    level_at_least=row.level_at_least,
                    level_at_most=row.level_at_most,
                    expected=expected,
                    heard=heard,
                    **{name: row[name] for name in kept},
                )

    def _by_week(self, limit: Limit) -> Iterator[_Finding]:
        whole, found = self._days(self._reference), []
        needed = self._station.site.rating.valid_days_a_week
        last_ms = (blocks.span(self._store, self._station.key) or (0, 0))[1]
        for kind in (0, 1):
            counts = whole.counts(self._minimum)[:, kind]
            for number, days in enumerate(list(measured_weeks(counts, needed)) or [slice(None)]):
                periods, is_enough = whole[days], counts[days].sum() >= needed
                is_week = spans_a_week(periods, kind, last_ms)
                lack = Need.WEEK if is_enough else Need.MEASUREMENT
                found.append(
                    (number, self._pooled(limit, periods, kind, is_enough and is_week, lack))
                )
        return (own for _, own in sorted(found, key=lambda numbered: numbered[0]))

    def _by_long_term(self, limit: Limit) -> Iterator[_Finding]:
        whole = self._days(self._reference)
        for kind in (0, 1):
            days = np.flatnonzero(whole.counts(self._minimum)[:, kind])
            periods = whole[days[0] : days[-1] + 1] if len(days) else whole
            yield self._pooled(limit, periods, kind, len(days) > 0, Need.MEASUREMENT)

    def _pooled(
        self, limit: Limit, periods: Periods, kind: int, is_enough: bool, lack: Need
    ) -> _Finding:
        site, name = self._station.site, REFERENCE_PERIODS[kind]
        known = self._bounded(standing.sound_of(site, limit), periods, kind)
        totals, counts = periods.totals[:, kind], periods.counts(self._minimum)[:, kind]
        if limit.source is Source.RESIDUAL and counts.any():
            starts_ms = periods.start_ms[counts, kind]
            spans_ms = np.c_[starts_ms, starts_ms + periods.length_ms[counts, kind]].tolist()
            store, station, minimum = self._store, self._station, self._minimum
            sources = marks.sources(store, station, spans_ms[0][0], spans_ms[-1][1])
            marked = [
                list(specifics(store, station, sources, (name, a, b), minimum)) for a, b in spans_ms
            ]
            known = of_road(known, marked)
        return _Finding(
            name,
            (int(periods.start_ms[0, kind]), int((periods.start_ms + periods.length_ms)[-1, kind])),
            standing.qualified(standing.as_limited(known, site, limit), totals, is_enough, lack),
            self._budget(self._of_limit(periods, limit), np.eye(2)[kind]).expanded_db,
            float((totals["valid_ms"] * counts).sum() / periods.length_ms[:, kind].sum()),
            (limit.day_db, limit.night_db)[kind],
            totals,
            f"valid {name}s: {counts.sum()}",
        )

    def _by_hour(self, limit: Limit) -> Iterator[_Finding]:
        """Only the loudest hour of each day and night is listed. It complies if all of them do."""
        periods, site = self._days(self._reference), self._station.site
        query = LevelsQuery(By.HOUR, *self.span_in(self._reference))
        starts_ms, sound = periods.start_ms.ravel(), standing.sound_of(site, limit)

        def place_of(hour: LevelsRow) -> int:
            return int(starts_ms.searchsorted(to_ms(hour.start), "right")) - 1

        for place, hours in groupby(levels(self._store, self._station, query), place_of):
            day, kind = divmod(place, 2)
            totals, start_ms = periods.totals[day, kind : kind + 1], int(starts_ms[place])
            span_ms, known = self._loudest_hour(
                sound, list(hours), int(periods.length_ms[day, kind])
            )
            yield _Finding(
                f"{REFERENCE_PERIODS[kind]} hour",
                span_ms or (start_ms, start_ms + int(periods.length_ms[day, kind])),
                standing.qualified(standing.as_limited(known, site, limit), totals, bool(span_ms)),
                self._chain_db() if span_ms else np.nan,
                float(periods.coverage[day, kind]),
                (limit.day_db, limit.night_db)[kind],
                totals,
                "the loudest hour of its period" if span_ms else "no valid hour",
            )

    def _loudest_hour(
        self, sound: Sound, hours: Sequence[LevelsRow], length_ms: int
    ) -> tuple[tuple[int, int] | None, Bounded]:
        found = {
            span_ms: self.knowledge.of_span(sound, span_ms).bounded(hour.LAeq)
            for hour in hours
            if hour.seconds >= max(3600 * self._minimum, 1e-3)
            for span_ms in [(to_ms(hour.start), to_ms(hour.end))]
        }
        if not found:
            return None, Bounded.exactly(np.nan)
        known = combined(list(found.values()), lambda *levels_db: max(levels_db))
        if self._minimum and len(found) < length_ms // HOUR_MS:
            known = replace(known, at_most_db=np.inf, needs_above=(Need.MEASUREMENT,))
        return max(found, key=lambda span_ms: found[span_ms].level_db), known

    def _by_lden(self, limit: Limit) -> Iterator[_Finding]:
        site, periods = self._station.site, self._days(site_calendar(self._station))
        span_ms = self.span_in(periods.calendar)
        [total], months = (
            levels(self._store, self._station, LevelsQuery(by, *span_ms, None, self._minimum))
            for by in (By.TOTAL, By.MONTH)
        )
        is_year = annual.whole_years(*span_ms) > 0
        is_annual = is_year and annual.is_whole(total, months, self._minimum)
        bounds, own = (
            self._bounded_lden(standing.sound_of(site, limit)),
            self._of_limit(periods, limit),
        )
        for (name, result), limit_db in zip(
            self.long_term().items(), (limit.day_db, limit.night_db), strict=True
        ):
            known = standing.as_limited(bounds[name], site, limit)
            notes = [
                f"coverage {result.coverage:.0%}",
                f"facade correction {round(self.facades_db(limit.source)[name], 2):g} dB",
            ]
            yield _Finding(
                name,
                span_ms,
                standing.qualified(known, periods.totals, is_annual, Need.YEAR),
                self._budget(own, indicator_weights(periods)[name]).expanded_db,
                float(result.coverage),
                limit_db,
                periods.totals,
                "; ".join(notes + ["it needs a whole year as the range"] * (not is_year)),
            )

    def _by_lva(self, limit: Limit) -> Iterator[_Finding]:
        calendar = Calendar(self._station.zone, airport.CALENDAR_DAY)
        span_ms, periods = self.span_in(calendar), self._days(self._reference)
        days = list(
            airport.airport_days(
                self._store, self._station, *span_ms, self._minimum, self.knowledge
            )
        )
        for year in sorted({day.date.year for day in days if day.coverage > 0.5}) or [
            days[0].date.year
        ]:
            found, known = airport.lva(days, year), airport.bounded_lva(days, year)
            dates = [day.date for day in days if day.date.year == year]
            year_ms = (
                calendar.day_start(dates[0]),
                calendar.day_start(dates[-1] + timedelta(days=1)),
            )
            totals = periods.totals[
                (periods.start_ms + periods.length_ms > year_ms[0])
                & (periods.start_ms < year_ms[1])
            ]
            known = standing.as_limited(known, self._station.site, limit)
            # The interval must hold what the flights that were heard come to by themselves.
            unmeasured_db = np.nan_to_num(found.LVA - found.LVA_at_least)
            basis = f"weeks from {found.weeks}, coverage {found.coverage:.0%}"
            yield _Finding(
                "LVA",
                year_ms,
                standing.qualified(known, totals, True, Need.SEASONS),
                float(np.hypot(self._chain_db(), unmeasured_db)),
                found.coverage,
                limit.day_db,
                totals,
                f"{year}: {found.note or basis}",
            )

    def _row(self, limit: Limit, found: _Finding, limit_db: float) -> VerdictRow:
        site, known = self._station.site, found.known
        decision = decide(known, limit_db, found.expanded_db)
        said, needs = str(decision.verdict), decision.needs_text
        notes = [found.note, *standing.notes_on(site, limit, found.totals)]
        if not site.is_bound_by(limit):
            said, needs, notes = NOT_APPLICABLE, "", ["attention values do not apply in a strip"]
        expected, heard = self._heard(limit, found.span_ms)
        return VerdictRow(
            limit_name=limit.name,
            basis=str(limit.basis),
            source=str(limit.source),
            start=to_datetime(found.span_ms[0], self._station.zone),
            indicator=found.indicator,
            level=known.level_db if limit.basis is Basis.LDEN else round_to_half(known.level_db),
            U=found.expanded_db,
            limit=limit_db,
            verdict=said,
            note="; ".join(notes),
            end=to_datetime(found.span_ms[1], self._station.zone),
            level_at_least=known.at_least_db,
            level_at_most=known.at_most_db,
            needs=needs,
            coverage=found.coverage,
            expected=expected,
            heard=heard,
        )

    def _heard(self, limit: Limit, span_ms: tuple[int, int]) -> tuple[int | None, int | None]:
        return self.knowledge.heard(str(limit.source), *span_ms)

    def _of_limit(self, periods: Periods, limit: Limit) -> Periods:
        """With the exposure whose spread is that of the limited sound; all, if it has none."""
        own = periods.of_road_or(limit.source)
        return own if own.exposure.any() else periods
