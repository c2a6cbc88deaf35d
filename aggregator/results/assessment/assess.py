"""Each day and night: its level, its penalties with their evidence, and a verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from aggregator.deriving.validity import calibration
from aggregator.formulas import penalties
from aggregator.formulas.tones import LOW_FREQUENCY_HZ
from aggregator.formulas.uncertainty import Verdict, expanded_uncertainty, sampling_uncertainty
from aggregator.model.calendar import Calendar
from aggregator.model.choices import Source
from aggregator.model.details import Impulses, Minutes, band_levels
from aggregator.model.event import SEPARATED
from aggregator.model.limits import Basis, Limit
from aggregator.model.reasons import REASONS
from aggregator.model.rows.verdicts import PeriodRow
from aggregator.model.schemes import REFERENCE, REFERENCE_PERIODS
from aggregator.model.site import Site
from aggregator.results.assessment.budget import UNKNOWN_SPREAD_DB, calibration_db
from aggregator.results.assessment.period import Period, of_source, whole_minutes, without
from aggregator.results.assessment.tone_search import ToneSearch, search_tones
from aggregator.results.indicators.levels import weather_status
from aggregator.results.indicators.periods import periods_of
from aggregator.store import details, events
from aggregator.store.checks import Cycle
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.arrays import Floats
from noisecore.decibels import energy_mean, energy_sum, mean_level
from noisecore.flags import Flag, flag_names
from noisecore.times import HOUR_MS, to_datetime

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


def period_limit(site: Site, name: str | None = None) -> Limit | None:
    return site.period_limit(name)


def assess(store: Store, station: Station, query: AssessQuery) -> Iterator[Assessment]:
    span_ms, cycles = (query.start_ms, query.end_ms), calibration.with_open_ends(store, station)
    periods = periods_of(store, station, Calendar(station.zone, REFERENCE), *span_ms)
    needs_events = query.limit is not None and query.limit.source in SEPARATED
    for day, kind in np.argwhere(periods.within_ms > 0).tolist():
        start_ms, length_ms = int(periods.start_ms[day, kind]), int(periods.length_ms[day, kind])
        first_ms, last_ms = np.clip([start_ms, start_ms + length_ms], *span_ms).tolist()
        minutes = whole_minutes(store, station, first_ms, last_ms)
        period = Period(
            REFERENCE_PERIODS[kind],
            to_datetime(start_ms, station.zone),
            length_ms,
            periods.totals[day, kind],
            minutes,
            details.impulses(store, station.key, first_ms, last_ms),
            search_tones(minutes, start_ms, station.site.rating),
            events.read(store, station.key, first_ms, last_ms if needs_events else first_ms)[0],
        )
        row = _measured(period)
        row["end"] = to_datetime(start_ms + length_ms, station.zone)
        row |= _penalties(period, station.site, query)
        row |= _judged(period, row, station.site, query, cycles, (first_ms, last_ms))
        row["note"] = "; ".join(_notes(period, row, station.site, query))
        yield Assessment(PeriodRow(**row), period.impulses, period.tones)


def _measured(period: Period) -> dict[str, Any]:
    totals, minutes = period.totals, period.minutes
    c_db, a_db = (
        mean_level(minutes[name].sum(dtype=float), 1) for name in ("c_exposure", "c_a_exposure")
    )
    low_db = energy_mean(band_levels(minutes["leq"][:, :_LOW_BANDS]), minutes["valid_ms"][:, None])
    return {
        "start": period.start,
        "period": period.name,
        "LAeq": float(mean_level(totals["exposure"], totals["valid_ms"])),
        "LCeq_minus_LAeq": float(c_db - a_db),
        "LZeq_low": float(energy_sum(low_db)),
        "seconds": float(totals["valid_ms"] / 1000),
        "coverage": float(totals["valid_ms"] / period.length_ms),
        "excluded_s": float(sum(totals[f"excluded_{reason}_ms"] for reason in REASONS) / 1000),
        "overload_s": float(totals["overload_ms"] / 1000),
        "weather": weather_status(totals),
        "flags": " ".join(flag_names(int(totals["flags"]) & ~int(Flag.INCOMPLETE))),
    }


def is_infrastructure(site: Site, limit: Limit | None) -> bool:
    return site.infrastructure or (limit is not None and limit.source is not Source.TOTAL)


def _penalties(period: Period, site: Site, query: AssessQuery) -> dict[str, Any]:
    """None for what the records cannot show."""
    rules, is_night, is_exempt = (
        site.rating,
        period.name == "night",
        is_infrastructure(site, query.limit),
    )
    seeks_impulses, seeks_tones = period.minutes["searched_ms"].any(), period.tones.searched_s > 0
    in_an_hour = penalties.most_in_an_hour((period.impulses["time_ms"] / 1000).tolist())
    earning = [tone for tone in period.tones.tones if tone.penalised_s]
    found = {
        "KI": (
            seeks_impulses,
            in_an_hour >= (rules.impulses_by_night if is_night else rules.impulses_by_day),
        ),
        "KT": (seeks_tones, bool(earning)),
        "KB": (seeks_tones, is_night and any(tone.band_hz <= LOW_FREQUENCY_HZ for tone in earning)),
    }
    named = {
        suspected: [tone for tone in period.tones.tones if tone.suspected is suspected]
        for suspected in (False, True)
    }
    return {
        **{
            name: 0.0 if is_exempt else rules.penalty_db * applies if is_known else None
            for name, (is_known, applies) in found.items()
        },
        "impulses": len(period.impulses) if seeks_impulses else None,
        "impulses_in_an_hour": in_an_hour if seeks_impulses else None,
        "tones_hz": " ".join(tone.name for tone in named[False]) if seeks_tones else None,
        "tone_s": max((tone.present_s for tone in named[False]), default=0.0)
        if seeks_tones
        else None,
        "suspected_tones_hz": " ".join(tone.name for tone in named[True]) if seeks_tones else None,
    }


def _judged(
    period: Period,
    row: dict[str, Any],
    site: Site,
    query: AssessQuery,
    cycles: Sequence[Cycle],
    span_ms: tuple[int, int],
) -> dict[str, Any]:
    correction_db = sum(row[name] or 0 for name in ("KI", "KT", "KB"))
    if query.present_s is not None and period.name == "day":
        correction_db += penalties.partial_time_db(query.present_s)
    limit = query.limit
    if limit and limit.source is not Source.TOTAL:
        compared = of_source(limit.source, period, site)
    else:
        compared = without(site.judged_apart(limit), period, correction_db)
    parts_db = (
        calibration_db(cycles, *span_ms),
        _unmeasured_db(period.minutes, compared.exposure, compared.coverage),
    )
    expanded_db = expanded_uncertainty([site.uncertainty.instrument_db, *parts_db])
    limit_db = (limit.day_db if period.name == "day" else limit.night_db) if limit else None
    said = None
    if limit_db is not None:
        is_usable = (
            compared.coverage >= max(query.min_coverage - 1e-9, 1e-12)
            and "uncalibrated" not in row["flags"]
        )
        said = str(compared.verdict(limit_db, expanded_db) if is_usable else Verdict.NO_DATA)
    return {
        "LV": penalties.round_to_half(row["LAeq"] + correction_db),
        "compared": penalties.round_to_half(compared.level_db),
        "U": expanded_db if compared.coverage else np.nan,
        "limit": limit_db,
        "limit_name": limit and limit.name,
        "verdict": said,
    }


def _unmeasured_db(minutes: Minutes, exposure: Floats, coverage: float) -> float:
    """From how the period's own hours differ."""
    if not exposure.any():
        return 0.0
    shares = minutes["valid_ms"] / minutes["valid_ms"].sum(dtype=np.float64)
    hours = minutes["start_ms"] // HOUR_MS
    if len(np.unique(hours)) < 3:
        return float(UNKNOWN_SPREAD_DB * np.sqrt(max(1 - coverage, 0)))
    return sampling_uncertainty(exposure / exposure.sum(dtype=np.float64) - shares, hours, coverage)


def _notes(period: Period, row: dict[str, Any], site: Site, query: AssessQuery) -> Iterator[str]:
    if not row["seconds"]:
        yield "no valid data"
        return
    limit, apart = query.limit, site.judged_apart(query.limit)
    separable_ms = period.totals["separable_ms"]
    notes = {
        "trains are left out, within their strip": Source.TRAIN in apart and separable_ms > 0,
        "aircraft are left out, within their zone": Source.AIRCRAFT in apart and separable_ms > 0,
        "trains or aircraft cannot be left out of records over 2 s": (
            bool(set(apart) & set(SEPARATED)) and separable_ms < period.totals["valid_ms"]
        ),
        "the road cannot be left out, as it should be in its strip": Source.RESIDUAL in apart,
        "transport infrastructure: no K is added": is_infrastructure(site, limit),
        "KI not assessed: it needs LAImax, LASmax and LAF every 125 ms": row["KI"] is None,
        "KT and KB not assessed: they need one-third-octave minima": row["KT"] is None,
        "LV is a lower bound": None in (row["KI"], row["KT"]),
        "low frequencies need an assessment of their own": (
            row["LCeq_minus_LAeq"] >= site.rating.low_frequency_db
        ),
        f"coverage under {query.min_coverage:.0%}": row["coverage"] < query.min_coverage - 1e-9,
        "corrected for partial time": query.present_s is not None and period.name == "day",
        "no limit is set": limit is None,
        "this limit binds over a longer time: see `comply`": bool(
            limit and limit.basis != Basis.PERIOD
        ),
    }
    yield from (text for text, holds in notes.items() if holds)
