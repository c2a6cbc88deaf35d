"""How levels, events and weather are spread over a report's range."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import SupportsFloat

import numpy as np

from aggregator.deriving.validity.weather import series
from aggregator.model.calendar import By
from aggregator.model.event import SOURCES, EventFlag
from aggregator.model.histogram import BIN_DB, Distribution
from aggregator.model.reasons import REASONS
from aggregator.model.rows.figures import (
    EventDayRow,
    EventHourRow,
    EventLevelRow,
    EventSumRow,
    HourRow,
    LevelClassRow,
    SpectrumRow,
    WeatherMonthRow,
    WeekHourRow,
)
from aggregator.model.totals import Totals, accumulate, blank_totals
from aggregator.results.figures.tables import Figures
from aggregator.results.indicators.retrieval import summaries_between
from aggregator.results.indicators.spectrum import (
    Spectrum,
    has_octaves,
    logged_octaves,
    spectrum_of,
)
from aggregator.store import events, weather
from aggregator.store.database import Store
from aggregator.store.stations import Station, site_calendar
from noisecore.arrays import Floats, Ints
from noisecore.bands import NOMINAL_HZ
from noisecore.decibels import energy_mean, mean_level
from noisecore.times import to_datetime, to_ms

_HOURS_AT_ONCE = 32 * 24
_OCTAVES_HZ = NOMINAL_HZ[2::3]
CLASS_DB = 5


def _hours(station: Station, span_ms: tuple[int, int]) -> tuple[Ints, Ints]:
    """The edges of the range's hours, and each one's place in the local week."""
    edges_ms = np.clip(site_calendar(station).row_edges(By.HOUR, *span_ms), *span_ms)
    times = (to_datetime(edge, station.zone) for edge in edges_ms[:-1].tolist())
    return edges_ms, np.array([24 * time.weekday() + time.hour for time in times])


def add_levels(store: Store, figures: Figures) -> None:
    station = figures.station
    edges_ms, places = _hours(station, figures.span_ms)
    totals, distribution = blank_totals(len(places)), Distribution()
    for first in range(0, len(places), _HOURS_AT_ONCE):
        found = summaries_between(store, station, edges_ms[first : first + _HOURS_AT_ONCE + 1])
        hours = np.searchsorted(edges_ms, found.totals["start_ms"], side="right") - 1
        accumulate(totals, hours, found.totals)
        for part in found.histograms:
            distribution.add(part)
    week_db = mean_level(*(np.bincount(places, totals[n], 168) for n in ("exposure", "valid_ms")))
    figures.week = [
        WeekHourRow(weekday=place // 24 + 1, hour=place % 24, LAeq=level_db)
        for place, level_db in enumerate(week_db.tolist())
    ]
    floors_db = np.floor(BIN_DB + 1e-6).astype(int)
    class_ms = np.bincount(floors_db - floors_db[0], distribution.time_ms)
    figures.distribution = [
        LevelClassRow(
            from_db=int(floors_db[0] + n), percent=float(100 * class_ms[n] / class_ms.sum())
        )
        for n in np.flatnonzero(class_ms).tolist()
    ]
    figures.spectrum = _spectrum(store, station, figures.span_ms)
    figures.hours = list(_hour_rows(station, edges_ms, totals))


def _hour_rows(station: Station, edges_ms: Ints, totals: Totals) -> Iterator[HourRow]:
    others = sum(totals[f"exposure_{source}"] for source in station.site.sources)
    columns = (
        edges_ms[:-1],
        mean_level(totals["exposure"], totals["valid_ms"]),
        mean_level(np.maximum(totals["exposure"] - others, 0), totals["valid_ms"]),
        totals["valid_ms"] / 1000,
        np.sum([totals[f"excluded_{reason}_ms"] for reason in REASONS], axis=0) / 1000,
    )
    for start_ms, all_db, road_db, valid_s, excluded_s in zip(
        *(column.tolist() for column in columns), strict=True
    ):
        if valid_s or excluded_s:
            yield HourRow(
                start=to_datetime(start_ms, station.zone),
                LAeq=all_db,
                LAeq_road=road_db,
                seconds=valid_s,
                excluded_s=excluded_s,
            )


def _spectrum(store: Store, station: Station, span_ms: tuple[int, int]) -> list[SpectrumRow]:
    thirds = _bands(NOMINAL_HZ, spectrum_of(store, station, *span_ms), "third")
    if thirds or not has_octaves(store, station, *span_ms):
        return thirds
    return _bands(_OCTAVES_HZ, logged_octaves(store, station, *span_ms, _OCTAVES_HZ), "octave")


def _bands(bands_hz: Sequence[float], spectrum: Spectrum, width: str) -> list[SpectrumRow]:
    bands = zip(bands_hz, spectrum.leq_db.tolist(), spectrum.minima_db.tolist(), strict=True)
    return [
        SpectrumRow(band_hz=float(hz), width=width, LZeq=mean_db, LZFmin=least_db)
        for hz, mean_db, least_db in bands
        if np.isfinite(mean_db) or np.isfinite(least_db)
    ]


def add_events(store: Store, figures: Figures) -> None:
    edges_ms, places = _hours(figures.station, figures.span_ms)
    days_ms = [to_ms(day.start) for day in figures.days]
    parts = [
        np.column_stack(
            [
                found["source"],
                found["flags"] & EventFlag.EXCLUDED == 0,
                places[np.searchsorted(edges_ms, found["peak_ms"], side="right") - 1] % 24,
                np.searchsorted(days_ms, found["peak_ms"], side="right") - 1,
                found["LAE"],
                np.fmax(found["LAFmax"], found["LAeq_max"]),
            ]
        ).astype(np.float32)
        for found, _ in events.chunks(store, figures.station.key, *figures.span_ms)
    ]
    every = np.concatenate([np.zeros((0, 6), np.float32), *parts])
    sums, by_hour, by_level, by_day = [], [], [], []
    for code in np.unique(every[:, 0]).astype(int).tolist():
        own, source = every[every[:, 0] == code], SOURCES[code]
        hours, days, lae_db, top_db = own[own[:, 1] > 0, 2:].astype(np.float64).T
        sums.append(
            EventSumRow(
                source=source,
                count=len(own),
                in_valid_time=len(hours),
                at_night=int(((hours < 6) | (hours >= 22)).sum()),
                LAE_mean=float(energy_mean(lae_db)) if len(hours) else np.nan,
                highest=_of(np.max, top_db),
            )
        )
        by_hour += [EventHourRow(source=source, hour=h, count=n) for h, n in _counted(hours)]
        by_level += [
            EventLevelRow(source=source, from_db=from_db, count=n)
            for from_db, n in _counted(top_db // CLASS_DB * CLASS_DB)
        ]
        by_day += [
            EventDayRow(source=source, start=figures.days[day].start, count=n)
            for day, n in _counted(days)
        ]
    figures.events, figures.events_by_hour = sums, by_hour
    figures.events_by_level, figures.events_by_day = by_level, by_day


def _counted(values: Floats) -> Iterator[tuple[int, int]]:
    classes, counts = np.unique(values, return_counts=True)
    return zip(classes.astype(int).tolist(), counts.tolist(), strict=True)


def _of(statistic: Callable[[Floats], SupportsFloat], values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(statistic(known)) if len(known) else np.nan


def weather_by_month(
    store: Store, station: Station, months: Sequence[Mapping[str, datetime]]
) -> Iterator[WeatherMonthRow]:
    """Each quantity from the sensor that observed it most, so that rain is not counted twice."""
    for month in months:
        span_ms = to_ms(month["start"]) + 1, to_ms(month["end"])
        if not (sensors := list(weather.read(store, station.key, *span_ms).values())):
            continue
        best = {
            name: sensors[int(np.argmax([np.isfinite(own[name]).sum() for own in sensors]))]
            for name in weather.QUANTITIES
        }
        rain_mm = _of(np.sum, best["rain_mm"]["rain_mm"])
        if np.isnan(rain_mm):
            rain_mm = _of(np.sum, series(best["rain_total_mm"], "rain_total_mm").values)
        wind = best["direction_deg"]
        blowing_deg = np.where(wind["wind_m_s"] == 0, np.nan, wind["direction_deg"])
        yield WeatherMonthRow(
            start=month["start"],
            wind_mean=_of(np.mean, best["wind_m_s"]["wind_m_s"]),
            wind_highest=_of(np.max, best["wind_m_s"]["wind_m_s"]),
            direction_deg=_of(_commonest_octant_deg, blowing_deg),
            rain_mm=rain_mm,
            temperature_c=_of(np.mean, best["temperature_c"]["temperature_c"]),
        )


def _commonest_octant_deg(directions_deg: Floats) -> int:
    return 45 * int(np.bincount(np.rint(directions_deg / 45).astype(int) % 8).argmax())
