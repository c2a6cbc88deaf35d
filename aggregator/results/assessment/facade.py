"""The facade correction of a long-term level, where it may have changed within the range."""

from dataclasses import replace

import numpy as np

from aggregator.model.bounds import Bounded
from aggregator.results.indicators.periods import Periods, periods_of
from aggregator.store import site_changes
from aggregator.store.database import Store
from aggregator.store.stations import Station, site_calendar
from noisecore.decibels import to_energy


class Facade:
    def __init__(self, store: Store, station: Station, span_ms: tuple[int, int]) -> None:
        history = site_changes.history(store, station)
        each_db = history.facades_db(*span_ms)
        self.lowest_db, self.highest_db = each_db[0], each_db[-1]
        #: The periods with the correction of each time; None if one holds throughout.
        self.incident: Periods | None = None
        if len(each_db) > 1:
            self.incident = periods_of(store, station, site_calendar(station), *span_ms, history)

    def corrected(self, known: Bounded, effect_db: float) -> Bounded:
        """`effect_db` is what the corrections do to the level that was measured.

        The energy by which a bound differs from that level may belong to any time of the range.
        """
        level, least, most = to_energy([known.level_db, known.at_least_db, known.at_most_db])
        gain, lowest, highest = to_energy([effect_db, self.lowest_db, self.highest_db])
        with np.errstate(divide="ignore", invalid="ignore"):
            bounds = (
                np.fmax(level * gain - np.maximum(level - least, 0) * highest, least * lowest),
                np.fmin(level * gain + np.maximum(most - level, 0) * highest, most * highest),
            )
            at_least_db, at_most_db = (10 * np.log10(bounds)).tolist()
        level_db = known.level_db + effect_db
        return replace(known, level_db=level_db, at_least_db=at_least_db, at_most_db=at_most_db)
