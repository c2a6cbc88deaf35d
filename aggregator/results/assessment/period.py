"""One day or night as it is assessed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from aggregator.model.details import Impulses, Minutes
from aggregator.model.event import Events
from aggregator.results.assessment.tone_search import ToneSearch
from aggregator.store import blocks, details
from aggregator.store.database import Store
from aggregator.store.log import LogEntry
from aggregator.store.stations import Station
from noisecore.arrays import Bools
from noisecore.decibels import mean_level
from noisecore.times import MINUTE_MS, to_ms


@dataclass(frozen=True)
class Period:
    name: str
    start: datetime
    length_ms: int
    totals: np.void
    minutes: Minutes
    impulses: Impulses
    tones: ToneSearch
    #: Read only for a limit on trains.
    events: Events
    #: The part of it that lies within the range.
    measured_ms: tuple[int, int] = (0, 0)
    #: For `impulses` and for `tones`: the minutes in which a technician declares there were none.
    declared: Mapping[str, Bools] = field(default_factory=dict)

    @property
    def whole_ms(self) -> tuple[int, int]:
        return to_ms(self.start), to_ms(self.start) + self.length_ms

    @property
    def level_db(self) -> float:
        return float(mean_level(self.totals["exposure"], self.totals["valid_ms"]))

    @property
    def coverage(self) -> float:
        return float(self.totals["valid_ms"] / self.length_ms)


def declared_minutes(minutes: Minutes, declarations: Sequence[LogEntry]) -> dict[str, Bools]:
    found = {what: np.zeros(len(minutes), dtype=bool) for what in ("impulses", "tones")}
    for entry in declarations:
        is_within = (minutes["start_ms"] > entry.start_ms - MINUTE_MS) & (
            minutes["start_ms"] < entry.end_ms
        )
        for what, is_declared in found.items():
            is_declared |= is_within & entry.details[what]
    return found


def whole_minutes(store: Store, station: Station, start_ms: int, end_ms: int) -> Minutes:
    """The minutes of a range, but for one that also holds records from outside it."""
    first_ms, last_ms = start_ms - start_ms % MINUTE_MS, end_ms + -end_ms % MINUTE_MS
    if first_ms < start_ms and len(blocks.read(store, station.key, first_ms, start_ms)):
        first_ms += MINUTE_MS
    if end_ms < last_ms and len(blocks.read(store, station.key, end_ms, last_ms)):
        last_ms -= MINUTE_MS
    return details.minutes(store, station.key, first_ms, last_ms)
