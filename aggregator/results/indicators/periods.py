"""A range as its days, evenings and nights, each with its valid time and energy."""

from dataclasses import dataclass, replace

import numpy as np

from aggregator.model.calendar import Calendar
from aggregator.model.choices import Source
from aggregator.model.site_history import SiteHistory
from aggregator.model.totals import PARTS, Totals, accumulate, blank_totals
from aggregator.results.indicators.retrieval import summaries_between
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.arrays import Bools, Floats, Ints
from noisecore.decibels import mean_level, to_energy

_PERIODS_AT_ONCE = 100


@dataclass(frozen=True)
class Periods:
    """Arrays of days x the periods of a day."""

    calendar: Calendar
    start_ms: Ints
    length_ms: Ints
    #: How much of each lies within the range.
    within_ms: Ints
    totals: Totals
    valid_ms: Floats
    exposure: Floats

    def __getitem__(self, days: slice) -> "Periods":
        arrays = (values[days] for values in list(vars(self).values())[1:])
        return Periods(self.calendar, *arrays)

    @property
    def coverage(self) -> Floats:
        return np.asarray(self.valid_ms / np.maximum(self.length_ms, 1))

    def counts(self, min_coverage: float) -> Bools:
        return np.asarray(
            (self.valid_ms >= min_coverage * self.length_ms - 1e-3) & (self.valid_ms > 0)
        )

    def pooled_db(self, min_coverage: float) -> Floats:
        """For each period of the day, the level of those that count; minus infinity if silent."""
        counts = self.counts(min_coverage)
        exposure, valid_ms = (
            (self.exposure * counts).sum(axis=0),
            (self.valid_ms * counts).sum(axis=0),
        )
        return np.where((valid_ms > 0) & (exposure == 0), -np.inf, mean_level(exposure, valid_ms))

    def of(self, source: Source) -> "Periods":
        if source is Source.TOTAL:
            return self
        totals = self.totals
        return replace(self, valid_ms=totals["separable_ms"], exposure=totals[f"exposure_{source}"])

    def of_road_or(self, source: Source) -> "Periods":
        """As `of`, but time in which no events can be found counts as residual."""
        if source is not Source.RESIDUAL:
            return self.of(source)
        return replace(self, exposure=road_exposure(self.totals))

    def with_exposure(self, instants_ms: Ints, exposure: Floats) -> "Periods":
        """The same time with other energy, each part of which belongs to an instant."""
        rows = np.searchsorted(self.start_ms.ravel(), instants_ms, side="right") - 1
        sums = np.bincount(rows, exposure, self.start_ms.size).astype(np.float64)
        return replace(self, exposure=sums.reshape(self.start_ms.shape))


def road_exposure(totals: Totals | np.void) -> Floats:
    """All but that of trains and aircraft."""
    return np.asarray(
        np.maximum(totals["exposure"] - totals["exposure_train"] - totals["exposure_aircraft"], 0)
    )


def _scaled(totals: Totals, gains: Floats) -> Totals:
    scaled = totals.copy()
    for name in ("exposure", *(f"exposure_{part}" for part in PARTS)):
        scaled[name] *= gains
    return scaled


def periods_of(
    store: Store,
    station: Station,
    calendar: Calendar,
    start_ms: int,
    end_ms: int,
    incident: SiteHistory | None = None,
) -> Periods:
    """With `incident`, exposures have the facade correction that held at their time."""
    edges_ms = calendar.period_edges(start_ms, end_ms)
    clipped_ms = np.clip(edges_ms, start_ms, end_ms)
    totals = blank_totals(len(edges_ms) - 1)
    for first in range(0, len(totals), _PERIODS_AT_ONCE):
        window_ms = np.unique(clipped_ms[first : first + _PERIODS_AT_ONCE + 1])
        if len(window_ms) > 1:
            found = summaries_between(store, station, window_ms).totals
            if incident:
                found = _scaled(found, to_energy(incident.facade_db(found["start_ms"])))
            accumulate(
                totals, np.searchsorted(edges_ms, found["start_ms"], side="right") - 1, found
            )
    shape = -1, len(calendar.scheme.starts_min)
    totals = totals.reshape(shape)
    return Periods(
        calendar,
        edges_ms[:-1].reshape(shape),
        np.diff(edges_ms).reshape(shape),
        np.diff(clipped_ms).reshape(shape),
        totals,
        totals["valid_ms"],
        totals["exposure"],
    )
