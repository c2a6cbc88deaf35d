"""What was measured in some of the time of one day or night."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from aggregator.deriving.validity.calibration import with_open_ends
from aggregator.model.bounds import Bounded, Need
from aggregator.model.calendar import Calendar
from aggregator.model.details import Impulses, Minutes
from aggregator.model.schemes import REFERENCE, REFERENCE_PERIODS
from aggregator.model.seconds import LONGEST_RECORD_MS
from aggregator.model.times import Times
from aggregator.model.totals import Totals, accumulate, blank_totals
from aggregator.results.assessment.budget import calibration_db
from aggregator.results.assessment.penalties import penalties_of
from aggregator.results.assessment.period import Period, declared_minutes
from aggregator.results.assessment.tone_search import ToneSearch, search_tones
from aggregator.results.indicators.retrieval import summaries_between
from aggregator.store import blocks, details, events, log
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.decibels import mean_level
from noisecore.flags import Flag, flag_names
from noisecore.times import MINUTE_MS, to_datetime


def reference_periods(
    station: Station, start_ms: int, end_ms: int
) -> Iterator[tuple[str, int, int]]:
    """Each whole day and night that the range reaches into."""
    edges_ms = Calendar(station.zone, REFERENCE).period_edges(start_ms, end_ms).tolist()
    for number, (first_ms, last_ms) in enumerate(pairwise(edges_ms)):
        if first_ms < end_ms and last_ms > start_ms:
            yield REFERENCE_PERIODS[number % 2], first_ms, last_ms


@dataclass(frozen=True)
class Stretch:
    store: Store
    station: Station
    times: Times

    def of_whole_records(self) -> "Stretch":
        """Without the long records across its edges, which mix the sounds of both sides."""
        if self.totals["laeq_interval_ms"] <= LONGEST_RECORD_MS:
            return self
        mixed = []
        for edge_ms in self.times.edges_ms.tolist():
            there = blocks.read(self.store, self.station.key, edge_ms, edge_ms + 1)
            spans_ms = zip(there.start_ms.tolist(), there.end_ms.tolist(), strict=True)
            mixed += [span_ms for span_ms in spans_ms if span_ms[0] < edge_ms < span_ms[1]]
        return Stretch(self.store, self.station, self.times - Times.of(mixed)) if mixed else self

    @cached_property
    def pieces(self) -> Totals:
        """A quarter of an hour each, or less."""
        if not self.times:
            return blank_totals(0)
        edges_ms = self.times.edges_ms
        found = summaries_between(self.store, self.station, edges_ms, by_source=False).totals
        return found[self.times.holds(found["start_ms"]) & (found["valid_ms"] > 0)]

    @cached_property
    def totals(self) -> np.void:
        merged = blank_totals(1)
        accumulate(merged, np.zeros(len(self.pieces), dtype=np.int64), self.pieces)
        whole: np.void = merged[0]
        return whole

    @property
    def valid_ms(self) -> float:
        return float(self.totals["valid_ms"])

    @property
    def level_db(self) -> float:
        return float(mean_level(self.totals["exposure"], self.valid_ms))

    def is_covered(self, min_coverage: float) -> bool:
        return self.valid_ms > 0 and self.valid_ms >= min_coverage * self.times.length_ms - 1e-3

    def has(self, flag: Flag) -> bool:
        return bool(int(self.totals["flags"]) & int(flag))

    @property
    def flags(self) -> str:
        return " ".join(flag_names(int(self.totals["flags"]) & ~int(Flag.INCOMPLETE)))

    @property
    def chain_db(self) -> float:
        """The standard uncertainty from the instrument and its calibration."""
        drift_db = calibration_db(with_open_ends(self.store, self.station), *self.times.span_ms)
        return math.hypot(self.station.site.uncertainty.instrument_db, drift_db)

    @property
    def spread_db(self) -> float:
        """The standard uncertainty of its level as that of other times, from how pieces differ."""
        if len(pieces := self.pieces) < 2:
            return 0.0
        departures = pieces["exposure"] / self.totals["exposure"]
        departures -= pieces["valid_ms"] / self.valid_ms
        variance = np.square(departures).sum() * len(pieces) / (len(pieces) - 1)
        return 10 * math.log10(1 + math.sqrt(variance))

    @cached_property
    def minutes(self) -> Minutes:
        """But for those that also hold records from outside."""
        key, (start_ms, end_ms) = self.station.key, self.times.span_ms if self.times else (0, 0)
        found = details.minutes(self.store, key, start_ms - start_ms % MINUTE_MS, end_ms)
        is_own = self.times.holds(found["start_ms"], MINUTE_MS)
        cut_ms = self.times.edges_ms[self.times.edges_ms % MINUTE_MS != 0] // MINUTE_MS * MINUTE_MS
        for row in np.flatnonzero(np.isin(found["start_ms"], cut_ms)).tolist():
            first_ms = int(found["start_ms"][row])
            outside = Times.of([(first_ms, first_ms + MINUTE_MS)]) - self.times
            is_own[row] = not any(len(blocks.read(self.store, key, *span)) for span in outside)
        return found[is_own]

    @cached_property
    def impulses(self) -> Impulses:
        span_ms = self.times.span_ms if self.times else (0, 0)
        found = details.impulses(self.store, self.station.key, *span_ms)
        return found[self.times.holds(found["time_ms"])]

    @cached_property
    def tones(self) -> ToneSearch:
        return search_tones(self.minutes, 0, self.station.site.rating)

    def penalties(self, period: str) -> dict[str, Bounded]:
        """KI, KT and KB of this time alone."""
        start_ms, end_ms = self.times.span_ms if self.times else (0, 0)
        declarations = log.standing(self.store, self.station.key, "no_penalties", start_ms, end_ms)
        own = Period(
            period,
            to_datetime(start_ms, self.station.zone),
            self.times.length_ms,
            self.totals,
            self.minutes,
            self.impulses,
            self.tones,
            events.read(self.store, self.station.key, start_ms, start_ms)[0],
            declared=declared_minutes(self.minutes, declarations),
        )
        rules, none_out = self.station.site.rating, np.zeros((3, len(self.impulses)), dtype=bool)
        found = dict(penalties_of(own, rules, none_out).each)
        if period != "night":
            found["KB"] = 0.0
        needs = {"KI": (Need.IMPULSES,), "KT": (Need.TONES,), "KB": (Need.TONES,)}
        return {
            name: Bounded(0.0, 0.0, rules.penalty_db, needs[name], needs[name])
            if own_db is None
            else Bounded.exactly(own_db)
            for name, own_db in found.items()
        }
