"""Each day and night: its level, its penalties with their evidence, and a verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from aggregator.deriving.validity import calibration
from aggregator.formulas.penalties import partial_time_db, round_to_half
from aggregator.formulas.uncertainty import expanded_uncertainty, sampling_uncertainty
from aggregator.model.bounds import NOT_APPLICABLE, Bounded, decide
from aggregator.model.calendar import Calendar
from aggregator.model.choices import Source
from aggregator.model.details import Impulses, Minutes, band_levels, exposure_of
from aggregator.model.limits import Basis, Limit
from aggregator.model.marks import MarkedSource
from aggregator.model.reasons import REASONS
from aggregator.model.rows.verdicts import PeriodRow
from aggregator.model.schemes import REFERENCE, REFERENCE_PERIODS
from aggregator.model.site import Site
from aggregator.results.assessment import standing
from aggregator.results.assessment.budget import UNKNOWN_SPREAD_DB, calibration_db
from aggregator.results.assessment.penalties import Penalties, penalties_of
from aggregator.results.assessment.period import Period, declared_minutes, whole_minutes
from aggregator.results.assessment.tone_search import ToneSearch, search_tones
from aggregator.results.bounds.knowledge import Knowledge, Sound
from aggregator.results.indicators.levels import weather_status
from aggregator.results.indicators.periods import periods_of
from aggregator.results.indicators.rail import bounded_trains, of_trains
from aggregator.results.sources.narrowing import narrowed, takes_marks
from aggregator.results.sources.specific import specifics
from aggregator.store import details, events, log, marks
from aggregator.store.checks import Cycle
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.arrays import Floats
from noisecore.decibels import energy_mean, energy_sum, mean_level
from noisecore.flags import Flag, flag_names
from noisecore.times import DAY_MS, HOUR_MS, to_datetime

COLUMNS = PeriodRow.COLUMNS
_LOW_BANDS = 8


@dataclass(frozen=True)
class AssessQuery:
    start_ms: int
    end_ms: int
    min_coverage: float
    limit: Limit | None = None
    #: How long the noise was present by day, if the correction for partial time is to apply.
    present_s: float | None = None


@dataclass(frozen=True)
class Assessment:
    row: PeriodRow
    impulses: Impulses
    tones: ToneSearch
    #: KI, KT and KB together.
    penalty: Bounded = Bounded.exactly(0)  # noqa: RUF009 (it is frozen)


def period_limit(site: Site, name: str | None = None) -> Limit | None:
    return site.period_limit(name)


def is_infrastructure(site: Site, limit: Limit | None) -> bool:
    return site.infrastructure or (limit is not None and limit.source is not Source.TOTAL)


def assess(
    store: Store,
    station: Station,
    query: AssessQuery,
    knowledge: Knowledge | None = None,
    searches: dict[tuple[int, int], ToneSearch] | None = None,
) -> Iterator[Assessment]:
    """`searches` keeps each period's tones, which no limit changes, for the next call."""
    station = station.at(station.site.with_limit(query.limit))
    site, span_ms = station.site, (query.start_ms, query.end_ms)
    knowledge = knowledge or Knowledge(store, station, *span_ms)
    cycles, sound = calibration.with_open_ends(store, station), standing.sound_of(site, query.limit)
    sources = marks.sources(store, station, span_ms[0] - DAY_MS, span_ms[1] + DAY_MS)
    searches, with_events = {} if searches is None else searches, sound.only == "train"
    for period in _periods(store, station, span_ms, sources, searches, with_events=with_events):
        is_left_out = knowledge.owners(sound.without, period.impulses["time_ms"])
        is_exempt = is_infrastructure(site, query.limit)
        found = penalties_of(period, site.rating, is_left_out, is_exempt=is_exempt)
        correction = found.together
        if query.present_s is not None and period.name == "day":
            correction = correction.plus(Bounded.exactly(partial_time_db(query.present_s)))
        measured = _measured(period) | _character(period, found)
        known = _compared(period, sound, knowledge, site, query).plus(correction)
        expanded_db = _expanded_db(period, sound, site, cycles)
        notes = list(_notes(period, measured, found, site, query))
        if sources and query.limit and takes_marks(site, query.limit):
            whole = period.name, *period.whole_ms
            marked = list(specifics(store, station, sources, whole, query.min_coverage))
            known, expanded_db = narrowed(known, expanded_db, marked, query.limit)
            if any(not own.source.kind.is_transport for own in marked):
                notes = [own for own in notes if own != standing.OF_ALL_SOURCES]
                notes.append("bounded by the marked sources: see `specific`")
        row = PeriodRow(
            **measured,
            LV=round_to_half(measured["LAeq"] + correction.level_db),
            **_judged(period, known, expanded_db, site, query.limit),
            note="; ".join(notes),
        )
        yield Assessment(row, period.impulses, period.tones, found.together)


def _periods(
    store: Store,
    station: Station,
    span_ms: tuple[int, int],
    sources: Sequence[MarkedSource],
    searches: dict[tuple[int, int], ToneSearch],
    *,
    with_events: bool,
) -> Iterator[Period]:
    running = [own.on for own in sources if not own.kind.is_transport]
    periods = periods_of(store, station, Calendar(station.zone, REFERENCE), *span_ms)
    declarations = log.standing(store, station.key, "no_penalties", *span_ms)
    for day, kind in np.argwhere(periods.within_ms > 0).tolist():
        start_ms, length_ms = int(periods.start_ms[day, kind]), int(periods.length_ms[day, kind])
        first_ms, last_ms = np.clip([start_ms, start_ms + length_ms], *span_ms).tolist()
        minutes = whole_minutes(store, station, first_ms, last_ms)
        if (key := (first_ms, last_ms)) not in searches:
            searches[key] = search_tones(minutes, start_ms, station.site.rating, running)
        yield Period(
            REFERENCE_PERIODS[kind],
            to_datetime(start_ms, station.zone),
            length_ms,
            periods.totals[day, kind],
            minutes,
            details.impulses(store, station.key, first_ms, last_ms),
            searches[key],
            events.rated(store, station.key, first_ms, last_ms if with_events else first_ms),
            (first_ms, last_ms),
            declared_minutes(minutes, declarations),
        )


def _measured(period: Period) -> dict[str, Any]:
    totals, minutes = period.totals, period.minutes
    c_db, a_db = (
        mean_level(minutes[name].sum(dtype=float), 1) for name in ("c_exposure", "c_a_exposure")
    )
    low_db = energy_mean(band_levels(minutes["leq"][:, :_LOW_BANDS]), minutes["valid_ms"][:, None])
    return {
        "start": period.start,
        "end": to_datetime(period.whole_ms[1]).astimezone(period.start.tzinfo),
        "period": period.name,
        "LAeq": period.level_db,
        "LCeq_minus_LAeq": float(c_db - a_db),
        "LZeq_low": float(energy_sum(low_db)),
        "seconds": float(totals["valid_ms"] / 1000),
        "coverage": period.coverage,
        "excluded_s": float(sum(totals[f"excluded_{reason}_ms"] for reason in REASONS) / 1000),
        "overload_s": float(totals["overload_ms"] / 1000),
        "weather": weather_status(totals),
        "flags": " ".join(flag_names(int(totals["flags"]) & ~int(Flag.INCOMPLETE))),
    }


def _character(period: Period, found: Penalties) -> dict[str, Any]:
    """None for what the records cannot show."""
    named, suspected = (
        [t for t in period.tones.tones if t.suspected is own] for own in (False, True)
    )
    tones = {
        "tones_hz": " ".join(tone.name for tone in named),
        "tone_s": max((tone.present_s for tone in named), default=0.0),
        "suspected_tones_hz": " ".join(tone.name for tone in suspected),
    }
    return {
        **found.each,
        "impulses": None if found.in_an_hour is None else len(period.impulses),
        "impulses_in_an_hour": found.in_an_hour,
        **(tones if period.tones.searched_s else dict.fromkeys(tones)),
    }


def _compared(
    period: Period, sound: Sound, knowledge: Knowledge, site: Site, query: AssessQuery
) -> Bounded:
    """The level that the limit is about, before any penalty."""
    is_sample = not query.min_coverage
    if sound.only == "train":
        rail = of_trains(period.events, period.name)
        spans_ms = period.measured_ms, period.whole_ms
        known = bounded_trains(
            rail, period.level_db, knowledge, site, *spans_ms, is_sample=is_sample
        )
    else:
        found = knowledge.of_span(sound, period.measured_ms, period.whole_ms, is_sample=is_sample)
        known = found.bounded(period.level_db)
    is_enough = period.coverage >= max(query.min_coverage - 1e-9, 1e-12)
    return standing.qualified(
        standing.as_limited(known, site, query.limit), period.totals, is_enough
    )


def _judged(
    period: Period, known: Bounded, expanded_db: float, site: Site, limit: Limit | None
) -> dict[str, Any]:
    limit_db = (limit.day_db if period.name == "day" else limit.night_db) if limit else None
    said, needs = None, ""
    if limit and not site.is_bound_by(limit):
        said = NOT_APPLICABLE
    elif limit_db is not None:
        decision = decide(known, limit_db, expanded_db)
        said, needs = str(decision.verdict), decision.needs_text
    return {
        "compared": round_to_half(known.level_db),
        "U": expanded_db,
        "limit": limit_db,
        "limit_name": limit and limit.name,
        "verdict": said,
        "level_at_least": known.at_least_db,
        "level_at_most": known.at_most_db,
        "needs": needs,
    }


def _expanded_db(period: Period, sound: Sound, site: Site, cycles: Sequence[Cycle]) -> float:
    if not period.coverage:
        return np.nan
    minutes = period.minutes
    parts = sum(minutes[f"exposure_{source}"] for source in sound.sources)
    exposure = np.asarray(parts if sound.only else exposure_of(minutes) - parts)
    standard_db = (
        site.uncertainty.instrument_db,
        calibration_db(cycles, *period.measured_ms),
        _unmeasured_db(minutes, exposure, period.coverage),
    )
    return expanded_uncertainty(standard_db)


def _unmeasured_db(minutes: Minutes, exposure: Floats, coverage: float) -> float:
    """From how the period's own hours differ."""
    if not exposure.any():
        return 0.0
    shares = minutes["valid_ms"] / minutes["valid_ms"].sum(dtype=np.float64)
    hours = minutes["start_ms"] // HOUR_MS
    if len(np.unique(hours)) < 3:
        return float(UNKNOWN_SPREAD_DB * np.sqrt(max(1 - coverage, 0)))
    return sampling_uncertainty(exposure / exposure.sum(dtype=np.float64) - shares, hours, coverage)


def _notes(
    period: Period, measured: dict[str, Any], found: Penalties, site: Site, query: AssessQuery
) -> Iterator[str]:
    limit = query.limit
    if not period.coverage:
        yield "no valid data"
    yield from standing.notes_on(site, limit, period.totals)
    if not period.coverage:
        return
    yield from found.notes
    notes = {
        "low frequencies need an assessment of their own": (
            measured["LCeq_minus_LAeq"] >= site.rating.low_frequency_db
        ),
        f"coverage under {query.min_coverage:.0%}": period.coverage < query.min_coverage - 1e-9,
        "corrected for partial time": query.present_s is not None and period.name == "day",
        "no limit is set": limit is None,
        "this limit binds over a longer time: see `comply`": bool(
            limit and limit.basis != Basis.PERIOD
        ),
    }
    yield from (text for text, holds in notes.items() if holds)
