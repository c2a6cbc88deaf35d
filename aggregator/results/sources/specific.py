"""A marked source's own level in a day or a night, with the residual taken out (ISO 1996-2)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

from aggregator.formulas.penalties import partial_time_db, round_to_half
from aggregator.formulas.rating import corrected_uncertainty, without_residual
from aggregator.formulas.uncertainty import expanded_uncertainty
from aggregator.model.bounds import NOT_APPLICABLE, Bounded, Need, decide
from aggregator.model.limits import Limit
from aggregator.model.marks import MarkedSource
from aggregator.model.rows.sources import SpecificRow
from aggregator.model.times import Times
from aggregator.results.sources.stretch import Stretch, reference_periods
from aggregator.store import marks
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.flags import UNTRUSTED, Flag
from noisecore.times import to_datetime

NOTHING = Bounded.exactly(0.0)


@dataclass(frozen=True)
class Specific:
    """One source in one period."""

    source: MarkedSource
    period: str
    whole: Times
    #: It runs, and no other marked source does that is not in the residual too.
    ambient: Stretch
    residual: Stretch
    #: The rest of the time in which it may run.
    doubtful: Stretch
    min_coverage: float

    @property
    def running_db(self) -> float:
        """Its level while it runs; NaN if that cannot be told from the residual."""
        if self.residual.has(Flag.OVERLOAD):
            return math.nan
        return without_residual(self.ambient.level_db, self.residual.level_db)

    @property
    def unmarked_ms(self) -> int:
        return (self.whole - self.source.on - self.source.off).length_ms

    @property
    def expanded_db(self) -> float:
        measured = self.ambient if self.ambient.times else self.doubtful
        if not measured.times:
            return 0.0
        missing = max(1 - measured.valid_ms / measured.times.length_ms, 0)
        own_db = math.hypot(measured.chain_db, measured.spread_db * math.sqrt(missing))
        if not math.isnan(self.running_db):
            residual_db = math.hypot(self.residual.chain_db, self.residual.spread_db)
            difference_db = self.ambient.level_db - self.residual.level_db
            own_db = corrected_uncertainty(difference_db, own_db, residual_db)
        return expanded_uncertainty([own_db])

    @cached_property
    def level(self) -> Bounded:
        """Spread over the whole period, and without K."""
        ambient, doubtful, length_ms = self.ambient, self.doubtful, self.whole.length_ms
        is_known, is_covered = (
            not math.isnan(self.running_db),
            ambient.is_covered(self.min_coverage),
        )
        energy = 10 ** ((self.running_db if is_known else ambient.level_db) / 10)
        sure_ms = ambient.times.length_ms if is_covered else ambient.valid_ms
        least = energy * sure_ms if is_known else 0.0
        most = energy * ambient.times.length_ms if ambient.valid_ms else 0.0
        if doubtful.valid_ms:
            most += 10 ** (doubtful.level_db / 10) * doubtful.times.length_ms
        needs = [Need.MARKS] * (bool(doubtful.times) or not is_known)
        above = list(needs)
        if any(own.times and not own.is_covered(self.min_coverage) for own in (ambient, doubtful)):
            most, above = math.inf, [*above, Need.MEASUREMENT]
        if ambient.has(Flag.OVERLOAD) or doubtful.has(Flag.OVERLOAD):
            most, above = math.inf, [*above, Need.HEADROOM]
        best_db = self.running_db + level_of(self.source.on.length_ms / length_ms)
        least_db, most_db = level_of(least / length_ms), level_of(most / length_ms)
        found = Bounded(
            min(best_db, most_db) if self.source.on else math.nan,
            least_db,
            most_db,
            (*needs, *[Need.MEASUREMENT] * (not is_covered)),
            tuple(above),
        )
        is_uncalibrated = any(s.has(UNTRUSTED) for s in (ambient, self.residual, doubtful))
        return found.unqualified(Need.CALIBRATION) if is_uncalibrated else found

    @cached_property
    def penalty(self) -> Bounded:
        if self.source.kind.is_transport:
            return NOTHING
        found = own_penalties(self.ambient, self.residual, self.period)
        if self.doubtful.valid_ms:
            for name, maybe in self.doubtful.penalties(self.period).items():
                if maybe.at_most_db > found[name].at_most_db:
                    needs = maybe.needs_above or (Need.MARKS,)
                    found[name] = replace(
                        found[name], at_most_db=maybe.at_most_db, needs_above=needs
                    )
        return reduce(Bounded.plus, found.values())

    @property
    def partial_time(self) -> Bounded:
        """By day only. Unmarked time may lengthen the noise beyond what earns the correction."""
        if self.period != "day":
            return NOTHING
        on_ms = self.source.on.length_ms
        least_db, most_db = (partial_time_db(ms / 1000) for ms in (on_ms, on_ms + self.unmarked_ms))
        needs = (Need.MARKS,) * (least_db != most_db)
        return Bounded(most_db, least_db, most_db, needs, needs)

    @property
    def rated(self) -> Bounded:
        """What an emission limit is compared with."""
        return self.level.plus(self.penalty).plus(self.partial_time)


def own_penalties(ambient: Stretch, residual: Stretch, period: str) -> dict[str, Bounded]:
    """KI, KT and KB, less those that stay when the source is off."""
    on, off = ambient.penalties(period), residual.penalties(period)
    tones_on, tones_off = (
        {tone.name for tone in own.tones.tones if tone.penalised_s} for own in (ambient, residual)
    )
    for name, own in on.items():
        if own.at_least_db and off[name].at_least_db and (name == "KI" or tones_on <= tones_off):
            on[name] = NOTHING
    return on


def specifics(
    store: Store,
    station: Station,
    sources: Sequence[MarkedSource],
    period: tuple[str, int, int],
    min_coverage: float,
) -> Iterator[Specific]:
    """Of each source about which the marks say anything in this period."""
    whole = Times.of([period[1:]])
    present = [own for source in sources if (own := source.within(whole)).on or own.off]
    for source in present:
        others = Times()
        for other in present:
            # One that runs throughout is part of the residual.
            if other is not source and (source.on | source.off) - other.on:
                others |= other.on
        ambient, residual = (
            Stretch(store, station, times - others).of_whole_records()
            for times in (source.on, source.off)
        )
        doubtful = Stretch(store, station, whole - source.off - ambient.times)
        yield Specific(source, period[0], whole, ambient, residual, doubtful, min_coverage)


def running(
    store: Store, station: Station, span_ms: tuple[int, int], min_coverage: float
) -> Iterator[Specific]:
    """Each source in each day and night of the range in which it is marked as running."""
    periods = list(reference_periods(station, *span_ms))
    sources = marks.sources(store, station, periods[0][1], periods[-1][2])
    for period in periods if sources else ():
        found = specifics(store, station, sources, period, min_coverage)
        yield from (own for own in found if own.source.on)


def specific_row(station: Station, own: Specific, limit: Limit | None) -> SpecificRow:
    rated, kind, (start_ms, end_ms) = own.rated, own.source.kind, own.whole.span_ms
    limit_db = (limit.day_db if own.period == "day" else limit.night_db) if limit else None
    said, needs = None, ""
    if limit and limit.is_zoning and kind.is_transport:
        said = NOT_APPLICABLE
    elif limit_db is not None:
        decision = decide(rated, limit_db, own.expanded_db)
        said, needs = str(decision.verdict), decision.needs_text
    has_both = own.ambient.valid_ms > 0 and own.residual.valid_ms > 0
    notes = {
        "no valid record lies wholly in time that is the source's alone": not own.ambient.valid_ms,
        "no residual was measured in this period: an upper bound only": not own.residual.valid_ms,
        "not over 3 dB above the residual: an upper bound only": (
            has_both and math.isnan(own.running_db)
        ),
        "the unmarked time may hold the source too": own.unmarked_ms > 0,
        "K not fully assessed": own.penalty.at_most_db > own.penalty.at_least_db,
        "transport infrastructure: no K is added": kind.is_transport,
        "no emission limit is set": limit is None,
    }
    return SpecificRow(
        start=to_datetime(start_ms, station.zone),
        end=to_datetime(end_ms, station.zone),
        period=own.period,
        source=own.source.name,
        kind=str(kind),
        on_s=own.source.on.length_ms / 1000,
        unmarked_s=own.unmarked_ms / 1000,
        ambient=own.ambient.level_db,
        residual=own.residual.level_db,
        specific=own.running_db,
        K=own.penalty.level_db,
        partial_time_db=own.partial_time.level_db,
        level=round_to_half(rated.level_db),
        U=own.expanded_db,
        limit=limit_db,
        limit_name=limit.name if limit else None,
        verdict=said,
        note="; ".join(text for text, holds in notes.items() if holds),
        level_at_least=rated.at_least_db,
        level_at_most=rated.at_most_db,
        needs=needs,
    )


def level_of(energy: float) -> float:
    return 10 * math.log10(energy) if energy > 0 else -math.inf
