"""LAeq,TR of a railway (DM 16/3/1998, annex C)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from aggregator.model.bounds import Bounded, Need
from aggregator.model.calendar import Calendar
from aggregator.model.event import TRAIN, EventFlag, Events
from aggregator.model.rows.events import RailRow
from aggregator.model.schemes import REFERENCE, REFERENCE_PERIODS
from aggregator.model.site import Site
from aggregator.results.bounds.knowledge import Knowledge, Sound
from aggregator.results.indicators.retrieval import summaries_between
from aggregator.store import events as stored
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.arrays import Bools, Floats
from noisecore.decibels import energy_sum, mean_level
from noisecore.times import to_datetime

#: The decree's constants: 10 lg of the day's 57,600 s and of the night's 28,800 s.
K_DB = {"day": 47.6, "night": 44.6}
ABOVE_RESIDUAL_DB = 10.0
COLUMNS = RailRow.COLUMNS
_DISTURBED = EventFlag.WIND | EventFlag.GAP | EventFlag.OVERLOAD | EventFlag.EXCLUDED


@dataclass(frozen=True)
class RailLevel:
    level_db: float
    passages: int
    invalidated: int

    def is_valid(self, allowed_share: float) -> bool:
        return self.invalidated <= allowed_share * self.passages + 1e-9


def laeq_tr(lae_db: Floats, is_valid: Bools, period: str) -> RailLevel:
    """An invalidated passage takes the arithmetic mean LAE of the others (unchecked)."""
    level_db = np.nan
    if is_valid.any():
        filled_db = np.where(is_valid, lae_db, lae_db[is_valid].mean())
        level_db = float(energy_sum(filled_db)) - K_DB[period]
    return RailLevel(level_db, len(lae_db), int((~is_valid).sum()))


def of_trains(events: Events, period: str) -> RailLevel:
    trains = events[events["source"] == TRAIN]
    stands_out = np.fmax(trains["LAFmax"], trains["LAeq_max"]) - trains["residual"]
    is_valid = (stands_out >= ABOVE_RESIDUAL_DB - 0.001) & (trains["flags"] & _DISTURBED == 0)
    return laeq_tr(trains["LAE"].astype(np.float64), is_valid, period)


def bounded_trains(
    rail: RailLevel,
    total_db: float,
    knowledge: Knowledge,
    site: Site,
    measured_ms: tuple[int, int],
    whole_ms: tuple[int, int],
    *,
    is_sample: bool = False,
) -> Bounded:
    """The trains' level in a period whose total level is given."""
    found = knowledge.of_span(Sound("train"), measured_ms, whole_ms, is_sample=is_sample)
    if not rail.is_valid(site.events.max_invalidated_share):
        # Disturbed passages may be as loud as everything. The others still come to what they do.
        own, everything = (
            found.bounded(total_db),
            knowledge.of_span(Sound(), measured_ms, whole_ms, is_sample=is_sample).bounded(
                total_db
            ),
        )
        needs = (Need.CLEAN_PASSAGES, *everything.needs_above)
        return replace(
            own, at_most_db=max(own.at_most_db, everything.at_most_db), needs_above=needs
        )
    # Passages in time that is missing are missing too, and the mean over valid time has them.
    return found.bounded(total_db, float(np.fmax(found.bounded(total_db).level_db, rail.level_db)))


def rail_rows(
    store: Store,
    station: Station,
    start_ms: int,
    end_ms: int,
    min_coverage: float,
    knowledge: Knowledge | None = None,
) -> Iterator[RailRow]:
    knowledge = knowledge or Knowledge(store, station, start_ms, end_ms)
    edges_ms = Calendar(station.zone, REFERENCE).period_edges(start_ms, end_ms).tolist()
    for index, (first_ms, last_ms) in enumerate(pairwise(edges_ms)):
        if last_ms <= start_ms or first_ms >= end_ms:
            continue
        period = REFERENCE_PERIODS[index % 2]
        totals = summaries_between(store, station, np.array([first_ms, last_ms])).totals
        coverage = totals["separable_ms"].sum() / (last_ms - first_ms)
        result = of_trains(stored.rated(store, station.key, first_ms, last_ms), period)
        allowed = station.site.events.max_invalidated_share
        problems = {
            f"coverage under {min_coverage:.0%}": coverage < min_coverage or not coverage,
            f"over {allowed:.0%} of the passages invalidated": not result.is_valid(allowed),
        }
        notes = [text for text, holds in problems.items() if holds]
        total_db = float(mean_level(totals["exposure"].sum(), totals["valid_ms"].sum()))
        span_ms = first_ms, last_ms
        known = bounded_trains(
            result, total_db, knowledge, station.site, span_ms, span_ms, is_sample=not min_coverage
        )
        if totals["valid_ms"].sum() < max(min_coverage * (last_ms - first_ms), 1):
            known = known.unqualified(Need.MEASUREMENT)
        expected, heard = knowledge.heard("train", *span_ms)
        yield RailRow(
            start=to_datetime(first_ms, station.zone),
            period=period,
            LAeq_TR=result.level_db if coverage >= min_coverage else np.nan,
            passages=result.passages,
            invalidated=result.invalidated,
            coverage=float(coverage),
            valid=not notes,
            note="; ".join(
                notes or ["a lower bound: passages in the gaps are missing"] * int(coverage < 0.995)
            ),
            level_at_least=known.at_least_db,
            level_at_most=known.at_most_db,
            needs=known.needs_text,
            expected=expected,
            heard=heard,
        )
