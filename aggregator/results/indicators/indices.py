"""Ldn, CNEL and the traffic noise indices."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from aggregator.deriving.validity.judging import judged_days
from aggregator.formulas import traffic_indices
from aggregator.formulas.long_term import cnel, ldn
from aggregator.model.calendar import By, Calendar
from aggregator.model.histogram import BIN_DB, Distribution, histogram
from aggregator.model.rows.levels import IndicesRow
from aggregator.model.schemes import CNEL, DAY_NIGHT
from aggregator.model.seconds import joined
from aggregator.results.indicators.levels import LevelsQuery, levels
from aggregator.results.indicators.periods import periods_of
from aggregator.store.database import Store
from aggregator.store.stations import Station, site_calendar
from noisecore.errors import InputError
from noisecore.times import DAY_MS, to_ms

COLUMNS = IndicesRow.COLUMNS


def indices(store: Store, station: Station, query: LevelsQuery) -> Iterator[IndicesRow]:
    """Ldn and CNEL are of the same dates as the row, with days from 07:00 as they define them."""
    if query.by.part_of_hour_ms:
        raise InputError(
            f"these indices describe an hour or more, not --by {query.by}; use --by hour, or"
            f" `levels --by {query.by}` for LAeq and the percentiles"
        )
    minimum = station.site.minimum(query.min_coverage)
    calendar = site_calendar(station, query.scheme)
    hours = levels(store, station, replace(query, by=By.HOUR))
    hours = [hour for hour in hours if hour["start"].hour >= 6 and hour["coverage"] >= minimum]
    hours_ms = np.array([to_ms(hour["start"]) for hour in hours])
    for row in levels(store, station, query):
        span_ms = to_ms(row["start"]), to_ms(row["end"])
        l10_db = [hour["L10"] for hour in hours[slice(*np.searchsorted(hours_ms, span_ms))]]
        has_its_hours = len(l10_db) >= max(minimum * 18 * np.ptp(span_ms) / DAY_MS, 1)
        ratio = _intermittency(store, station, *span_ms)
        for_ldn, for_cnel = (
            periods_of(store, station, own, *own.same_days(calendar, *span_ms))
            for own in (Calendar(station.zone, DAY_NIGHT), Calendar(station.zone, CNEL))
        )
        notes = {
            "the intermittency ratio needs records of 1 s or less": np.isnan(ratio),
            "too few hours for the 18-hour L10": not has_its_hours,
            "percentiles are of the logged LAeq": "LAeq" in (row["percentile_basis"] or ""),
        }
        yield IndicesRow(
            **{name: value for name, value in row.items() if name != "note"},
            Ldn=float(ldn(*for_ldn.pooled_db(minimum))),
            CNEL=float(cnel(*for_cnel.pooled_db(minimum))),
            climate=traffic_indices.noise_climate(row["L10"], row["L90"]),
            TNI=traffic_indices.traffic_noise_index(row["L10"], row["L90"]),
            LNP=traffic_indices.noise_pollution_level(row["LAeq"], row["deviation"]),
            L10_18h=float(np.mean(l10_db)) if has_its_hours else np.nan,
            IR=ratio,
            note="; ".join(text for text, holds in notes.items() if holds),
        )


def _intermittency(store: Store, station: Station, start_ms: int, end_ms: int) -> float:
    found = Distribution()
    for records, validity in judged_days(store, station, start_ms, end_ms):
        valid = records.with_names(["LAeq"])[validity.reasons == 0]
        if (valid.duration_ms > 1250).any():
            return np.nan
        seconds = joined(valid)
        found.add(histogram(seconds.column("LAeq"), seconds.duration_ms.astype(np.float64)))
    return traffic_indices.intermittency_ratio(BIN_DB, found.time_ms)
