"""What is drawn over a time history: limits, passages and the weather."""

from dataclasses import dataclass

import numpy as np

from aggregator.deriving.validity.weather import series
from aggregator.model.calendar import Calendar
from aggregator.model.event import AIRCRAFT, TRAIN, EventFlag
from aggregator.model.limits import Basis, Limit
from aggregator.model.rows.events import EventRow
from aggregator.model.schemes import REFERENCE
from aggregator.model.spans import Spans
from aggregator.results.indicators.chart import highest
from aggregator.store import events, weather
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.arrays import Floats, Ints
from noisecore.times import DAY_MS, HOUR_MS

#: A wider view shows neither passages nor weather, which have no rollups.
DETAIL_MS = 35 * DAY_MS
MOST_PASSAGES = 150


@dataclass(frozen=True)
class Layers:
    #: Where each day (06-22) and each night begins, a day first.
    period_edges_ms: Ints
    #: In time order, and how many there are in all.
    passages: list[EventRow]
    passage_count: int
    #: The highest of each step, NaN where it was not observed.
    wind_m_s: Floats
    rain_mm_h: Floats


def drawn_limits(station: Station) -> list[Limit]:
    """Those on an LAeq by day and by night. Lden and LVA are on another scale."""
    site = station.site
    return [
        limit
        for limit in site.applied_limits
        if limit.basis not in (Basis.LDEN, Basis.LVA) and site.is_bound_by(limit)
    ]


def layers_of(
    store: Store, station: Station, span_ms: tuple[int, int], edges_ms: Ints
) -> Layers | None:
    # Imported late: it loads all the evidence for events, which would slow every command's start.
    from aggregator.results.events.listing import event_row

    if span_ms[1] - span_ms[0] > DETAIL_MS:
        return None
    found, remarks = events.read(store, station.key, *span_ms)
    # Where not all can be drawn, cars must not crowd out a quieter train.
    is_named = np.isin(found["source"], [TRAIN, AIRCRAFT]) | (
        found["flags"] & EventFlag.LABELLED != 0
    )
    kept = found[np.sort(np.lexsort((-found["LAE"], ~is_named))[:MOST_PASSAGES])]
    return Layers(
        Calendar(station.zone, REFERENCE).period_edges(*span_ms),
        [event_row(station, event, remarks.get(int(event["peak_ms"]), {})) for event in kept],
        len(found),
        *_weather(store, station, edges_ms),
    )


def _weather(store: Store, station: Station, edges_ms: Ints) -> tuple[Floats, Floats]:
    wind_m_s, rain_mm_h = np.full((2, len(edges_ms) - 1), np.nan)
    reach_ms = weather.TABLE_REACH_MS
    span_ms = int(edges_ms[0]) - reach_ms, int(edges_ms[-1]) + reach_ms
    for observations in weather.read(store, station.key, *span_ms).values():
        mean, gust = observations["wind_m_s"], observations["gust_m_s"]
        observations["wind_m_s"] = np.where(np.isnan(mean), gust, mean)
        for name in ("wind_m_s", "rain_mm", "rain_total_mm", "rain_rate_mm_h"):
            own = series(observations, name)
            hours = np.maximum(own.end_ms - own.start_ms, 1) / HOUR_MS
            values = own.values / hours if name.endswith("_mm") else own.values
            firsts = np.searchsorted(edges_ms[1:], own.start_ms, side="right")
            stops = np.searchsorted(edges_ms[:-1], own.end_ms)
            seen = firsts < stops
            spans = Spans(firsts[seen], stops[seen])
            into = wind_m_s if name == "wind_m_s" else rain_mm_h
            into[:] = np.fmax(into, highest(spans.places, values[seen][spans.owners], len(into)))
    return wind_m_s, rain_mm_h
