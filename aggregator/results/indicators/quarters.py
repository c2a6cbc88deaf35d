"""The stored quarters of an hour, as rows."""

from collections.abc import Iterator

import numpy as np

from aggregator.model.histogram import Distribution
from aggregator.model.reasons import REASONS
from aggregator.model.rows.levels import PERCENTS, QuarterRow
from aggregator.results.indicators.levels import weather_status
from aggregator.results.indicators.retrieval import summaries_between
from aggregator.store import blocks
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS, slots_within
from aggregator.store.stations import Station
from noisecore.decibels import mean_level
from noisecore.flags import flag_names
from noisecore.times import DAY_MS, to_datetime

_PERCENTILES = tuple(f"L{percent}" for percent in PERCENTS)


def quarters(store: Store, station: Station, start_ms: int, end_ms: int) -> Iterator[QuarterRow]:
    """A row for each slot that has records, cut short only by the range."""
    held = slots_within(*(blocks.span(store, station.key) or (0, 0)))
    start_ms, end_ms = max(start_ms, held.start * SLOT_MS), min(end_ms, held.stop * SLOT_MS)
    if start_ms >= end_ms:
        return
    for day_ms in range(start_ms - start_ms % DAY_MS, end_ms, DAY_MS):
        edges_ms = np.clip([day_ms, day_ms + DAY_MS], start_ms, end_ms)
        summaries = summaries_between(store, station, edges_ms)
        levels_db = mean_level(summaries.totals["exposure"], summaries.totals["valid_ms"])
        for index in np.argsort(summaries.totals["start_ms"]).tolist():
            totals = summaries.totals[index]
            slot_ms = int(totals["start_ms"]) // SLOT_MS * SLOT_MS
            first_ms, last_ms = max(slot_ms, start_ms), min(slot_ms + SLOT_MS, end_ms)
            distribution = Distribution()
            distribution.add(summaries.histograms[index])
            yield QuarterRow(
                start=to_datetime(first_ms, station.zone),
                end=to_datetime(last_ms, station.zone),
                LAeq=float(levels_db[index]),
                LAFmax=float(totals["LAFmax"]),
                LAFmin=float(totals["LAFmin"]),
                **dict(zip(_PERCENTILES, distribution.exceeded_db(PERCENTS).tolist(), strict=True)),
                seconds=float(totals["valid_ms"]) / 1000,
                coverage=float(totals["valid_ms"]) / (last_ms - first_ms),
                overload_s=float(totals["overload_ms"]) / 1000,
                excluded_s=sum(float(totals[f"excluded_{why}_ms"]) for why in REASONS) / 1000,
                weather=weather_status(totals),
                flags=" ".join(flag_names(int(totals["flags"]))),
            )
