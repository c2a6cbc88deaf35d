"""One day or night as it is assessed, and the level of it that a limit is about."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from aggregator.formulas.uncertainty import Verdict, verdict
from aggregator.model.choices import Source
from aggregator.model.details import Impulses, Minutes, exposure_of
from aggregator.model.event import SEPARATED, UNKNOWN, EventFlag, Events
from aggregator.model.site import Site
from aggregator.model.totals import PARTS
from aggregator.results.assessment.tone_search import ToneSearch
from aggregator.results.indicators.periods import road_exposure
from aggregator.results.indicators.rail import of_trains
from aggregator.store import blocks, details
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.arrays import Floats
from noisecore.decibels import mean_level, to_energy
from noisecore.times import MINUTE_MS


@dataclass(frozen=True)
class Period:
    name: str
    start: datetime
    length_ms: int
    totals: np.void
    minutes: Minutes
    impulses: Impulses
    tones: ToneSearch
    #: Read only for a limit on trains or aircraft.
    events: Events


@dataclass(frozen=True)
class Compared:
    #: Minus infinity for a source that was silent, and NaN if it cannot be known.
    level_db: float
    #: What it would be if the events of unknown source were its own.
    at_most_db: float
    coverage: float
    #: By the minute.
    exposure: Floats
    #: What it would be without the time in which a source that does not count may be hidden.
    at_least_db: float | None = None

    def verdict(self, limit_db: float, expanded_db: float) -> Verdict:
        said = verdict(self.level_db, limit_db, expanded_db)
        if said is Verdict.COMPLIES and verdict(self.at_most_db, limit_db, expanded_db) is not said:
            return Verdict.TOO_CLOSE
        if said is Verdict.EXCEEDS and self.at_least_db is not None:
            is_sure = verdict(self.at_least_db, limit_db, expanded_db) is said
            return said if is_sure else Verdict.NO_DATA
        return said


def of_source(source: Source, period: Period, site: Site) -> Compared:
    totals, exposure = period.totals, period.minutes[f"exposure_{source}"]
    if source is Source.RESIDUAL:
        level_db = float(mean_level(road_exposure(totals), totals["valid_ms"]))
        return Compared(level_db, level_db, totals["valid_ms"] / period.length_ms, exposure)
    time_ms, events = max(totals["separable_ms"], 1), period.events
    energy = totals[f"exposure_{source}"] / time_ms
    if source is Source.TRAIN:
        rail = of_trains(events, period.name)
        is_valid = rail.is_valid(site.events.max_invalidated_share)
        # Passages in time that is missing are missing too, and the mean over valid time has them.
        energy = max(energy, np.nan_to_num(to_energy(rail.level_db))) if is_valid else np.nan
    is_doubtful = (events["source"] == UNKNOWN) & (events["flags"] & EventFlag.EXCLUDED == 0)
    doubtful = 1000 * np.nansum(to_energy(events["LAE_source"][is_doubtful])) / time_ms
    with np.errstate(divide="ignore"):
        level_db, at_most_db = (10 * np.log10([energy, energy + doubtful])).tolist()
    return Compared(level_db, at_most_db, totals["separable_ms"] / period.length_ms, exposure)


def without(sources: Sequence[Source], period: Period, correction_db: float) -> Compared:
    """All but these sources. A road cannot be told from the rest, and so stays in."""
    totals, parts = period.totals, [f"exposure_{own}" for own in sources if own in SEPARATED]
    exposure = max(totals["exposure"] - sum(totals[part] for part in parts), 0)
    level_db = float(mean_level(exposure, totals["valid_ms"])) + correction_db
    by_minute = exposure_of(period.minutes) - sum(period.minutes[part] for part in parts)
    known = sum(totals[f"exposure_{own}"] for own in PARTS if f"exposure_{own}" not in parts)
    at_least_db = float(mean_level(known, totals["valid_ms"])) + correction_db if parts else None
    coverage = totals["valid_ms"] / period.length_ms
    return Compared(level_db, level_db, coverage, by_minute, at_least_db)


def whole_minutes(store: Store, station: Station, start_ms: int, end_ms: int) -> Minutes:
    """The minutes of a range, but for one that also holds records from outside it."""
    first_ms, last_ms = start_ms - start_ms % MINUTE_MS, end_ms + -end_ms % MINUTE_MS
    if first_ms < start_ms and len(blocks.read(store, station.key, first_ms, start_ms)):
        first_ms += MINUTE_MS
    if end_ms < last_ms and len(blocks.read(store, station.key, end_ms, last_ms)):
        last_ms -= MINUTE_MS
    return details.minutes(store, station.key, first_ms, last_ms)
