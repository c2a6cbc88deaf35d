"""ISO 1996-1 rating levels by source, and the annoyance that goes with a station's levels."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from aggregator.formulas import annoyance
from aggregator.formulas.long_term import lden, ldn
from aggregator.formulas.rating import high_energy_exposure
from aggregator.model.calendar import Calendar
from aggregator.model.choices import Source
from aggregator.model.event import EventFlag
from aggregator.model.rows.levels import AnnoyanceRow, RatingRow
from aggregator.model.schemes import DAY_NIGHT, REFERENCE
from aggregator.results.assessment.compliance import Judge
from aggregator.results.assessment.tone_search import search_tones
from aggregator.results.indicators.periods import Periods, periods_of
from aggregator.results.sources.adjustments import adjusted
from aggregator.store import details, events, marks
from aggregator.store.database import Store
from aggregator.store.stations import Station, site_calendar
from noisecore.arrays import Floats, Ints
from noisecore.decibels import energy_sum, to_energy
from noisecore.errors import InputError
from noisecore.times import MINUTE_MS

RATING_COLUMNS = RatingRow.COLUMNS
ANNOYANCE_COLUMNS = AnnoyanceRow.COLUMNS
WEEKEND_DAY_DB = 5.0


def rating_levels(
    store: Store, station: Station, judge: Judge, span_ms: tuple[int, int], min_coverage: float
) -> list[RatingRow]:
    """A row for each source and one for all. The residual is rated as road or industrial noise.

    Ldn and LRdn are of the same dates as the range, with days from 07:00 as they define them.
    """
    rules, calendar = station.site.rating, site_calendar(station)
    day_night = Calendar(station.zone, DAY_NIGHT)
    ldn_span_ms = day_night.same_days(calendar, *span_ms)
    instants_ms, extra, notes = _character(
        store, station, judge, min(span_ms[0], ldn_span_ms[0]), max(span_ms[1], ldn_span_ms[1])
    )
    adjustments_db = {Source.TRAIN: rules.train_db, Source.AIRCRAFT: rules.aircraft_db}

    def rated(whole: Periods, bounds_ms: tuple[int, int], source: Source) -> Periods:
        if source in adjustments_db:
            own = whole.of(source)
            return replace(own, exposure=own.exposure * to_energy(adjustments_db[source]))
        within = (instants_ms >= bounds_ms[0]) & (instants_ms < bounds_ms[1])
        exposure = whole.with_exposure(instants_ms[within], extra[within]).exposure
        exposure += whole.of_road_or(Source.RESIDUAL).exposure
        # Energies are added, and not the sources' levels, which may be of different time.
        for other in adjustments_db if source is Source.TOTAL else ():
            exposure += rated(whole, bounds_ms, other).exposure
        return replace(whole, exposure=exposure)

    for_ldn, for_lden = periods_of(store, station, day_night, *ldn_span_ms), judge.periods(calendar)

    def row(source: Source, adjustment_db: float | None, note: str = "") -> RatingRow:
        by_scheme = rated(for_lden, span_ms, source)
        return RatingRow(
            source=str(source),
            adjustment_db=adjustment_db,
            Ldn=float(ldn(*for_ldn.of_road_or(source).pooled_db(min_coverage))),
            LRdn=float(ldn(*rated(for_ldn, ldn_span_ms, source).pooled_db(min_coverage))),
            LRden=_lden_db(by_scheme, min_coverage),
            LRden_weekend=_lden_db(_with_weekends(by_scheme), min_coverage),
            note=note,
        )

    if not any(own.totals["separable_ms"].any() for own in (for_ldn, for_lden)):
        return [row(Source.TOTAL, 0.0, "; ".join(notes))]
    return [
        *(row(source, float(adjustment_db)) for source, adjustment_db in adjustments_db.items()),
        row(Source.RESIDUAL, 0.0, "; ".join(notes)),
        row(Source.TOTAL, None),
    ]


def _lden_db(periods: Periods, min_coverage: float) -> float:
    day_db, evening_db, night_db = periods.pooled_db(min_coverage)
    return float(lden(day_db, evening_db, night_db, periods.calendar.scheme.hours))


def _with_weekends(periods: Periods) -> Periods:
    exposure = periods.exposure.copy()
    days = map(periods.calendar.day_of, periods.start_ms[:, 0].tolist())
    exposure[[day.weekday() >= 5 for day in days], 0] *= to_energy(WEEKEND_DAY_DB)
    return replace(periods, exposure=exposure)


def _character(
    store: Store, station: Station, judge: Judge, start_ms: int, end_ms: int
) -> tuple[Ints, Floats, list[str]]:
    """The exposure that tones, impulses, blasts and marked sources add to the residual."""
    rules, parts = station.site.rating, []
    tonal_ms = impulse_count = 0
    edges_ms = np.clip(
        Calendar(station.zone, REFERENCE).period_edges(start_ms, end_ms), start_ms, end_ms
    )
    sources, is_exempt = (
        marks.sources(store, station, start_ms, end_ms),
        station.site.infrastructure,
    )
    of_marks: dict[str, bool] = {}
    for first_ms, last_ms in pairwise(edges_ms.tolist() if sources or not is_exempt else ()):
        minutes = details.minutes(store, station.key, first_ms, last_ms)
        # The judge's search is this one, unless it went by marks or by other minutes.
        is_alike = not (sources or first_ms % MINUTE_MS or last_ms % MINUTE_MS)
        searched = judge.tone_searches.get((first_ms, last_ms)) if is_alike else None
        is_tonal = (searched or search_tones(minutes, first_ms, rules)).penalised & (not is_exempt)
        own = adjusted(minutes, is_tonal, sources, rules)
        changed = own.factors != 1
        added = minutes["exposure_residual"] * (own.factors - 1)
        parts.append((minutes["start_ms"][changed], added[changed]))
        of_marks |= dict.fromkeys(own.notes, True)
        tonal_ms += minutes["valid_ms"][is_tonal].sum(dtype=float)
        impulses = details.impulses(store, station.key, first_ms, last_ms)
        if is_exempt or not len(minutes):
            continue
        rows = np.searchsorted(minutes["start_ms"], impulses["time_ms"], side="right") - 1
        # Only the larger adjustment applies. So short a sound has its LASmax for its exposure
        # level.
        gain = np.maximum(to_energy(rules.impulsive_db) - to_energy(own.applied_db[rows]), 0)
        parts.append((impulses["time_ms"], 1000 * to_energy(impulses["LASmax"]) * gain))
        impulse_count += len(impulses)
    found = events.rated(store, station.key, start_ms, end_ms)
    flags = found["flags"] & (EventFlag.HIGH_ENERGY | EventFlag.EXCLUDED)
    blasts = list(found[flags == EventFlag.HIGH_ENERGY])
    instants_ms = np.concatenate([np.zeros(0, dtype=np.int64), *(times for times, _ in parts)])
    extra = np.concatenate([np.zeros(0), *(values for _, values in parts)])
    rated = [blast for blast in blasts if np.isfinite(blast["LCE"])]
    for blast in rated:
        extra[(instants_ms >= blast["start_ms"]) & (instants_ms < blast["end_ms"])] = 0
    gains = [to_energy(high_energy_exposure(float(b["LCE"]))) - to_energy(b["LAE"]) for b in rated]
    notes = {
        f"tonal for {tonal_ms / 1000:.0f} s at +{rules.tonal_db:g} dB": tonal_ms,
        f"{impulse_count} impulses at +{rules.impulsive_db} dB": impulse_count,
        f"{len(rated)} high-energy impulses": rated,
        f"{len(blasts) - len(rated)} high-energy impulses have no LCeq to be rated by": len(blasts)
        - len(rated),
    }
    peaks_ms = np.array([blast["peak_ms"] for blast in rated], dtype=np.int64)
    found_notes = [text for text, holds in (notes | of_marks).items() if holds]
    return np.append(instants_ms, peaks_ms), np.append(extra, 1000 * np.array(gains)), found_notes


def annoyance_rows(
    judge: Judge, ratings: list[RatingRow], facade_db: float, expectation_db: float = 0
) -> Iterator[AnnoyanceRow]:
    """Percentages of people, and one relative risk, from free-field levels."""

    def row(
        effect: str, method: str, source: str, level_db: float, curve: Callable[[], float]
    ) -> AnnoyanceRow:
        try:
            value, note = curve(), ""
        except InputError as error:
            value, note = None, "no level" if np.isnan(level_db) else str(error)
        return AnnoyanceRow(
            effect=effect, method=method, source=source, level=level_db, value=value, note=note
        )

    total, annoyed = ratings[-1], "highly annoyed"
    for method, name in (("Schultz", "Ldn"), ("Schultz, combined rating level", "LRdn")):
        level_db = total[name] + facade_db
        yield row(
            annoyed, method, "total", level_db, partial(annoyance.schultz, level_db, expectation_db)
        )
    sources = {"road": Source.RESIDUAL, "train": Source.TRAIN, "aircraft": Source.AIRCRAFT}
    found = {name: judge.long_term(source) for name, source in sources.items()}
    found = {
        name: own
        for name, own in found.items()
        if name == "road" or any(np.isfinite(result.level_db) for result in own.values())
    }
    ldens_db = {f"{name}_db": own["Lden"].level_db for name, own in found.items()}
    together_db = float(energy_sum(list(ldens_db.values())))
    yield row(
        annoyed,
        "equal annoyance",
        "total",
        together_db,
        partial(annoyance.annoyed_by_equivalents, **ldens_db),
    )
    directive = "Directive 2020/367"
    for name, own in found.items():
        lden_db, lnight_db = own["Lden"].level_db, own["Lnight"].level_db
        yield row(
            annoyed, directive, name, lden_db, partial(annoyance.highly_annoyed, lden_db, name)
        )
        curve = partial(annoyance.highly_sleep_disturbed, lnight_db, name)
        yield row("highly sleep disturbed", directive, name, lnight_db, curve)
    road_db = ldens_db["road_db"]
    yield row(
        "heart disease, relative risk",
        directive,
        "road",
        road_db,
        partial(annoyance.heart_disease_risk, road_db),
    )
