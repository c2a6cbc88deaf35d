"""Every figure of a station's report, as tables. They come from the same code as the commands'."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import numpy as np

from aggregator.deriving.validity import calibration
from aggregator.formulas.long_term import lden
from aggregator.formulas.uncertainty import Verdict
from aggregator.model.calendar import By
from aggregator.model.choices import Source
from aggregator.model.limits import Basis, Limit
from aggregator.model.rows.verdicts import VerdictRow
from aggregator.model.schemes import DAY_NIGHT, REFERENCE, Scheme
from aggregator.model.site import Site
from aggregator.model.totals import PARTS
from aggregator.results.assessment import annual
from aggregator.results.assessment import assess as assessing
from aggregator.results.assessment.compliance import Judge
from aggregator.results.assessment.rating_levels import annoyance_rows, rating_levels
from aggregator.results.assessment.tally import tally
from aggregator.results.figures import evidence, patterns
from aggregator.results.indicators import airport, rail
from aggregator.results.indicators.levels import LevelsQuery, levels
from aggregator.results.indicators.periods import Periods
from aggregator.results.records import mask_rows
from aggregator.store.database import Store
from aggregator.store.stations import Station, site_calendar
from noisecore.decibels import mean_level, to_energy
from noisecore.errors import InputError
from noisecore.times import to_ms

Row = dict[str, Any]
MOST_DAYS = 732


@dataclass
class Figures:
    station: Station
    first: date
    last: date
    span_ms: tuple[int, int]
    tables: dict[str, Sequence[Row]] = field(default_factory=dict)

    @property
    def summary(self) -> Row:
        return self.tables["summary"][0]

    @property
    def reference_span_ms(self) -> tuple[int, int]:
        """The same dates by the days and nights of Italian limits, whatever the site's scheme."""
        return _span_ms(self.station, self.first, self.last, REFERENCE)

    @property
    def read_span_ms(self) -> tuple[int, int]:
        """All the time that any figure rests on."""
        spans_ms = [self.span_ms, self.reference_span_ms]
        spans_ms.append(_span_ms(self.station, self.first, self.last, DAY_NIGHT))
        if "airport" in self.tables:
            spans_ms.append(_span_ms(self.station, self.first, self.last, airport.CALENDAR_DAY))
        return min(first for first, _ in spans_ms), max(last for _, last in spans_ms)

    @property
    def title(self) -> str:
        return self.station.site.about.name or self.station.id


def gather(store: Store, station: Station, first: date, last: date) -> Figures:
    """Of whole local days, both included. Call it within `store.reading()`."""
    if not 0 <= (last - first).days < MOST_DAYS:
        raise InputError(f"a report covers 1 to {MOST_DAYS} days; check --from and --to")
    site, span_ms = station.site, _span_ms(station, first, last)
    figures = Figures(station, first, last, span_ms)
    tables, judge = figures.tables, Judge(store, station, *span_ms, site.min_coverage)
    for name, by in (("summary", By.TOTAL), ("months", By.MONTH), ("days", By.DAY)):
        tables[name] = levels(store, station, LevelsQuery(by, *span_ms))
    if not figures.summary["seconds"] + figures.summary["excluded_s"]:
        raise InputError(
            f"{station.id} has no data from {first} to {last}; `status` shows what it has"
        )
    tables["uncertainty"] = judge.uncertainties()
    figures.summary.update(_standing(figures))
    figures.summary.update(_last_year(store, figures))
    periods = judge.periods(site_calendar(station))
    tables["sources"] = list(_sources(site, periods))
    tables["sources_by_month"] = list(_sources_by_month(tables["months"], periods))
    reference_ms = figures.reference_span_ms
    query = assessing.AssessQuery(*reference_ms, site.min_coverage, assessing.period_limit(site))
    assessed = list(assessing.assess(store, station, query))
    tables["periods"] = [{name: a.row[name] for name in assessing.COLUMNS} for a in assessed]
    figures.summary["tones_sought"] = any(a.tones.searched_s for a in assessed)
    figures.summary["impulses_sought"] = any(a.row["impulses"] is not None for a in assessed)
    by_reference = judge
    if reference_ms != span_ms:
        by_reference = Judge(store, station, *reference_ms, site.min_coverage)
    tables |= _verdicts(judge, by_reference, figures)
    tables["rating"] = rated = rating_levels(store, station, judge, span_ms, site.min_coverage)
    tables["annoyance"] = list(annoyance_rows(judge, rated, site.facade_correction_db))
    tables |= patterns.of_levels(store, station, span_ms)
    tables |= patterns.of_events(store, station, span_ms)
    tables["weather"] = list(patterns.weather_by_month(store, station, tables["months"]))
    tables |= evidence.of_character(store, station, assessed)
    tables |= _transport(store, figures)
    tables["calibration"] = enclosing_checks(store, figures)
    tables["masks"] = list(mask_rows(store, station, *span_ms))
    return figures


def _span_ms(
    station: Station, first: date, last: date, scheme: Scheme | None = None
) -> tuple[int, int]:
    calendar = site_calendar(station, scheme)
    return calendar.day_start(first), calendar.day_start(last + timedelta(days=1))


def _standing(figures: Figures) -> Row:
    tables = figures.tables
    is_whole = annual.is_whole(figures.summary, tables["months"], figures.station.site.min_coverage)
    days = (figures.last - figures.first).days + 1
    is_year = days in (365, 366)
    measured = [day["start"].date() for day in tables["days"] if day["seconds"] + day["excluded_s"]]
    return {
        "is_year": is_year,
        "is_whole": is_whole,
        "is_annual": is_year and is_whole,
        "is_biennial": days in (730, 731) and is_whole,
        "first_measured": measured[0],
        "last_measured": measured[-1],
        **{f"U_{row['indicator']}": row["U"] for row in tables["uncertainty"]},
    }


def year_before(day: date) -> date:
    return day.replace(year=day.year - 1, day=min(day.day, 28) if day.month == 2 else day.day)


def _last_year(store: Store, figures: Figures) -> Row:
    """A change is given only between two ranges that are both whole."""
    station, now = figures.station, figures.summary
    last = year_before(figures.last + timedelta(days=1)) - timedelta(days=1)
    span_ms = _span_ms(station, year_before(figures.first), max(last, year_before(figures.first)))
    [then] = levels(store, station, LevelsQuery(By.TOTAL, *span_ms))
    is_calibrated = "uncalibrated" not in then["flags"] + now["flags"]
    is_comparable = now["is_whole"] and then["seconds"] > 0 and is_calibrated
    if is_comparable:
        months = levels(store, station, LevelsQuery(By.MONTH, *span_ms))
        is_comparable = annual.is_whole(then, months, station.site.min_coverage)
    return {"coverage_last_year": then["coverage"]} | {
        f"{name}_change": now[name] - then[name] if is_comparable else np.nan
        for name in ("Lden", "Lnight")
    }


def _sources(site: Site, periods: Periods) -> Iterator[Row]:
    """Of the time in which events can be found, if any. Shares are of the sound energy in Lden."""
    if not (separable_ms := periods.totals["separable_ms"].sum()):
        return
    found = {}
    for part in PARTS:
        day_db, evening_db, night_db = periods.of(Source(part)).pooled_db(site.min_coverage)
        found[part] = lden(day_db, evening_db, night_db, periods.calendar.scheme.hours), night_db
    # The parts share their time, so beside one that has a level, one without was silent.
    energy = {part: float(np.nan_to_num(to_energy(found[part][0]))) for part in PARTS}
    for part, (lden_db, night_db) in found.items():
        yield {
            "source": part,
            "Lden": float(lden_db) + site.facade_correction_db,
            "Lnight": float(night_db) + site.facade_correction_db,
            "percent": 100 * energy[part] / (sum(energy.values()) or np.nan),
            "coverage_of_valid": float(separable_ms / periods.valid_ms.sum()),
        }


def _sources_by_month(months: Sequence[Row], periods: Periods) -> Iterator[Row]:
    for month in months if periods.totals["separable_ms"].any() else ():
        within = (periods.start_ms >= to_ms(month["start"])) & (
            periods.start_ms < to_ms(month["end"])
        )
        totals = periods.totals[within]
        yield {"start": month["start"]} | {
            f"LAeq_{part}": float(
                mean_level(totals[f"exposure_{part}"].sum(), totals["separable_ms"].sum())
            )
            for part in PARTS
        }


def _verdicts(judge: Judge, by_reference: Judge, figures: Figures) -> dict[str, list[Row]]:
    site, summary = figures.station.site, figures.summary
    tables: dict[str, list[Row]] = {"verdicts": [], "weeks": []}
    for limit in site.applied_limits:
        if limit.basis is Basis.PERIOD and limit == assessing.period_limit(site):
            rows = [
                VerdictRow(**row, indicator=row["period"], level=row["compared"])
                for row in figures.tables["periods"]
                if row["limit"] is not None
            ]
        else:
            rows = list((judge if limit.basis is Basis.LDEN else by_reference).verdicts(limit))
        if limit.basis is Basis.LDEN and not (summary["is_annual"] or summary["is_biennial"]):
            for row in rows:
                row["verdict"] = str(Verdict.NO_DATA)
        tables["verdicts"] += _tally(limit, rows)
        tables["weeks"] += rows if limit.basis is Basis.WEEK else []
    return tables


def _tally(limit: Limit, rows: Sequence[VerdictRow]) -> Iterator[Row]:
    for own in tally(rows):
        counts = own.complies, own.exceeds, own.too_close, own.not_enough_data
        yield {
            "limit_name": limit.name,
            "origin": limit.origin,
            "checked": limit.checked,
            "basis": str(limit.basis),
            "source": str(limit.source),
            **{name: own[name] for name in ("indicator", "limit", "highest")},
            **dict(zip(map(str, Verdict), counts, strict=True)),
            "verdict": own.verdict,
        }


def _transport(store: Store, figures: Figures) -> dict[str, Sequence[Row]]:
    station, span_ms = figures.station, figures.reference_span_ms
    heard = {row["source"] for row in figures.tables["events"] if row["count"]}
    minimum = station.site.min_coverage
    found: dict[str, Sequence[Row]] = {}
    if "train" in heard:
        found["rail"] = list(rail.rail_rows(store, station, *span_ms, minimum))
    if "aircraft" in heard:
        days = airport.airport_days(store, station, *span_ms, minimum)
        found["airport_days"] = kept = [day for day in days if day["date"] <= figures.last]
        years = range(figures.first.year, figures.last.year + 1)
        found["airport"] = [airport.lva(kept, year) for year in years]
    return found


def enclosing_checks(store: Store, figures: Figures) -> list[Row]:
    """Those within the range, and the one on either side that encloses it."""
    checks = calibration.history(store, figures.station)
    first, last = np.searchsorted([to_ms(check["time"]) for check in checks], figures.span_ms)
    # A superseded check closes no cycle: its repeat does.
    while last < len(checks) and checks[last].superseded:
        last += 1
    while first > 1 and checks[first - 1].superseded:
        first -= 1
    return [
        {name: check.get(name) for name in calibration.HISTORY_COLUMNS}
        for check in checks[max(first - 1, 0) : last + 1]
    ]
