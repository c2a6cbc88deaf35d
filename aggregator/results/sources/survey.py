"""An attended survey: LAeq from samples, each of which stands for its observation time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import groupby, pairwise

import numpy as np

from aggregator.formulas.penalties import round_to_half
from aggregator.formulas.uncertainty import expanded_uncertainty, sampling_uncertainty
from aggregator.model.bounds import Bounded, Need, decide
from aggregator.model.choices import Source
from aggregator.model.details import exposure_of
from aggregator.model.limits import Basis, Limit
from aggregator.model.rows.sources import SampleRow, SurveyRow
from aggregator.model.times import Times
from aggregator.results.assessment.budget import UNKNOWN_SPREAD_DB
from aggregator.results.indicators.levels import weather_status
from aggregator.results.sources.specific import NOTHING
from aggregator.results.sources.stretch import Stretch, reference_periods
from aggregator.store import readings
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.decibels import to_energy
from noisecore.errors import InputError
from noisecore.flags import UNTRUSTED, Flag
from noisecore.times import to_datetime, to_text

Span = tuple[int, int]
MOST_SAMPLES = 200


@dataclass(frozen=True)
class Sample:
    #: The name, start and end of its reference period.
    period: tuple[str, int, int]
    observed_ms: Span
    measured: Stretch

    @property
    def length_ms(self) -> int:
        return self.observed_ms[1] - self.observed_ms[0]

    @property
    def sampling_db(self) -> float:
        """The standard uncertainty for the observed time that was not measured."""
        minutes, coverage = self.measured.minutes, self.measured.valid_ms / self.length_ms
        if len(minutes) < 3 or self.measured.totals["laeq_interval_ms"] > 90_000:
            return UNKNOWN_SPREAD_DB * math.sqrt(max(1 - coverage, 0))
        exposure, time_ms = exposure_of(minutes), minutes["valid_ms"].astype(np.float64)
        departures = exposure / exposure.sum() - time_ms / time_ms.sum()
        return sampling_uncertainty(departures, np.arange(len(minutes)), coverage)


def samples_of(
    store: Store, station: Station, observed_ms: Sequence[Span], measured_ms: Sequence[Span]
) -> list[Sample]:
    """An observation time without a measurement time takes all its valid records."""

    def named(span_ms: Span) -> str:
        return " to ".join(to_text(instant_ms, station.zone) for instant_ms in span_ms)

    if not 0 < len(observed_ms) <= MOST_SAMPLES:
        raise InputError(f"a survey has 1 to {MOST_SAMPLES} observation times")
    for earlier, later in pairwise(sorted(observed_ms)):
        if later[0] < earlier[1]:
            raise InputError(f"the observation time {named(later)} overlaps the one before it")
    for span_ms in measured_ms:
        if not any(first <= span_ms[0] and span_ms[1] <= last for first, last in observed_ms):
            raise InputError(f"the measurement time {named(span_ms)} lies in no observation time")
    found = []
    for span_ms in sorted(observed_ms):
        if (period := next(reference_periods(station, *span_ms)))[2] < span_ms[1]:
            raise InputError(f"the observation time {named(span_ms)} crosses 06 or 22; split it")
        observed = Times.of([span_ms])
        times = (Times.of(measured_ms) & observed) or observed
        measured = Stretch(store, station, times).of_whole_records()
        if not measured.valid_ms:
            raise InputError(
                f"{station.id} has no whole valid record from {named(times.span_ms)};"
                " see `status` and `exclusions`"
            )
        found.append(Sample(period, span_ms, measured))
    return found


def sample_row(sample: Sample) -> SampleRow:
    own, zone = sample.measured, sample.measured.station.zone
    first_ms, last_ms = own.times.span_ms
    records = readings.read(own.store, own.station, first_ms, last_ms)
    return SampleRow(
        start=to_datetime(sample.observed_ms[0], zone),
        end=to_datetime(sample.observed_ms[1], zone),
        period=sample.period[0],
        measured_from=to_datetime(max(first_ms, int(records.start_ms[0])), zone),
        measured_to=to_datetime(min(last_ms, int(records.end_ms[-1])), zone),
        seconds=own.valid_ms / 1000,
        LAeq=own.level_db,
        LAFmax=float(own.totals["LAFmax"]),
        weather=weather_status(own.totals),
        flags=own.flags,
    )


def survey_rows(samples: Sequence[Sample], limit: Limit | None) -> Iterator[SurveyRow]:
    for _, own in groupby(samples, lambda sample: sample.period):
        yield _survey_row(list(own), limit)


def _survey_row(samples: Sequence[Sample], limit: Limit | None) -> SurveyRow:
    (name, start_ms, end_ms), first = samples[0].period, samples[0].measured
    station, site = first.station, first.station.site
    every = replace(first, times=Times.of(span for own in samples for span in own.measured.times))
    exposures = np.array([own.length_ms * to_energy(own.measured.level_db) for own in samples])
    observed_ms = sum(own.length_ms for own in samples)
    level_db = 10 * math.log10(exposures.sum() / observed_ms)
    sampling_db = exposures / exposures.sum() * [own.sampling_db for own in samples]
    expanded_db = expanded_uncertainty([every.chain_db, *sampling_db])
    is_exempt = site.infrastructure or bool(limit and limit.source is not Source.TOTAL)
    parts = dict.fromkeys(("KI", "KT", "KB"), NOTHING) if is_exempt else every.penalties(name)
    known = Bounded.exactly(level_db)
    if is_partial := observed_ms < end_ms - start_ms:
        least_db = 10 * math.log10(exposures.sum() / (end_ms - start_ms))
        known = Bounded(level_db, least_db, math.inf, (Need.HOURS,), (Need.HOURS,))
    if every.has(Flag.OVERLOAD):
        known = replace(known, at_most_db=math.inf, needs_above=(*known.needs_above, Need.HEADROOM))
    known = reduce(Bounded.plus, parts.values(), known)
    is_of_part = bool(
        limit
        and (limit.source is not Source.TOTAL or site.judged_apart(limit) or limit.is_single_source)
    )
    if is_of_part:
        known = known.unbounded_below(Need.MARKS)
    if limit and limit.basis is not Basis.PERIOD:
        known = known.unqualified(Need.WEEK if limit.basis is Basis.WEEK else Need.MEASUREMENT)
    if every.has(UNTRUSTED):
        known = known.unqualified(Need.CALIBRATION)
    limit_db = (limit.day_db if name == "day" else limit.night_db) if limit else None
    decision = None if limit_db is None else decide(known, limit_db, expanded_db)
    shown = {
        k: own.level_db if own.at_least_db == own.at_most_db else None for k, own in parts.items()
    }
    notes = {
        "the observation times do not cover the period": is_partial,
        "K not fully assessed": None in shown.values(),
        "transport infrastructure: no K is added": is_exempt,
        "the limit is not on all the sources that were measured": is_of_part,
        "no limit is set": limit is None,
    }
    return SurveyRow(
        start=to_datetime(start_ms, station.zone),
        end=to_datetime(end_ms, station.zone),
        period=name,
        samples=len(samples),
        observed_s=observed_ms / 1000,
        seconds=every.valid_ms / 1000,
        LAeq=level_db,
        **shown,
        LV=round_to_half(known.level_db),
        U=expanded_db,
        limit=limit_db,
        limit_name=limit.name if limit else None,
        verdict=str(decision.verdict) if decision else None,
        flags=every.flags,
        note="; ".join(text for text, holds in notes.items() if holds),
        level_at_least=known.at_least_db,
        level_at_most=known.at_most_db,
        needs=decision.needs_text if decision else "",
    )
