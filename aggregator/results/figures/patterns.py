"""How levels, events and weather are spread over a report's range."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from aggregator.deriving.validity.weather import series
from aggregator.model.calendar import By
from aggregator.model.event import SOURCES, EventFlag
from aggregator.model.histogram import BIN_DB, Distribution
from aggregator.results.indicators.retrieval import summaries_between
from aggregator.results.indicators.spectrum import (
    Spectrum,
    begins_with_octaves,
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

Row = dict[str, Any]
_HOURS_AT_ONCE = 32 * 24
_OCTAVES_HZ = NOMINAL_HZ[2::3]
CLASS_DB = 5


def _hours(station: Station, span_ms: tuple[int, int]) -> tuple[Ints, Ints]:
    """The edges of the range's hours, and each one's place in the local week."""
    edges_ms = np.clip(site_calendar(station).row_edges(By.HOUR, *span_ms), *span_ms)
    times = (to_datetime(edge, station.zone) for edge in edges_ms[:-1].tolist())
    return edges_ms, np.array([24 * time.weekday() + time.hour for time in times])


def of_levels(store: Store, station: Station, span_ms: tuple[int, int]) -> dict[str, list[Row]]:
    edges_ms, places = _hours(station, span_ms)
    (exposure, time_ms), distribution = np.zeros((2, 168)), Distribution()
    for first in range(0, len(places), _HOURS_AT_ONCE):
        found = summaries_between(store, station, edges_ms[first : first + _HOURS_AT_ONCE + 1])
        hours = places[np.searchsorted(edges_ms, found.totals["start_ms"], side="right") - 1]
        np.add.at(exposure, hours, found.totals["exposure"])
        np.add.at(time_ms, hours, found.totals["valid_ms"])
        for part in found.histograms:
            distribution.add(part)
    floors_db = np.floor(BIN_DB + 1e-6).astype(int)
    class_ms = np.bincount(floors_db - floors_db[0], distribution.time_ms)
    return {
        "week": [
            {"weekday": place // 24 + 1, "hour": place % 24, "LAeq": level_db}
            for place, level_db in enumerate(mean_level(exposure, time_ms).tolist())
        ],
        "distribution": [
            {"from_db": int(floors_db[0] + n), "percent": float(100 * class_ms[n] / class_ms.sum())}
            for n in np.flatnonzero(class_ms).tolist()
        ],
        "spectrum": _spectrum(store, station, span_ms),
    }


def _spectrum(store: Store, station: Station, span_ms: tuple[int, int]) -> list[Row]:
    thirds = _bands(NOMINAL_HZ, spectrum_of(store, station, *span_ms), "third")
    if thirds or not begins_with_octaves(store, station, *span_ms):
        return thirds
    return _bands(_OCTAVES_HZ, logged_octaves(store, station, *span_ms, _OCTAVES_HZ), "octave")


def _bands(bands_hz: Sequence[float], spectrum: Spectrum, width: str) -> list[Row]:
    bands = zip(bands_hz, spectrum.leq_db.tolist(), spectrum.minima_db.tolist(), strict=True)
    return [
        {"band_hz": float(hz), "width": width, "LZeq": mean_db, "LZFmin": least_db}
        for hz, mean_db, least_db in bands
        if np.isfinite(mean_db) or np.isfinite(least_db)
    ]


def of_events(store: Store, station: Station, span_ms: tuple[int, int]) -> dict[str, list[Row]]:
    """`count` has every event, as `events` lists them. The rest leaves out excluded time."""
    edges_ms, places = _hours(station, span_ms)
    parts = [
        np.column_stack(
            [
                found["source"],
                found["flags"] & EventFlag.EXCLUDED == 0,
                places[np.searchsorted(edges_ms, found["peak_ms"], side="right") - 1] % 24,
                found["LAE"],
                np.fmax(found["LAFmax"], found["LAeq_max"]),
            ]
        ).astype(np.float32)
        for found, _ in events.chunks(store, station.key, *span_ms)
    ]
    every = np.concatenate([np.zeros((0, 5), np.float32), *parts])
    tables: dict[str, list[Row]] = {"events": [], "events_by_hour": [], "events_by_level": []}
    for code in np.unique(every[:, 0]).astype(int).tolist():
        own, about = every[every[:, 0] == code], {"source": SOURCES[code]}
        hours, lae_db, top_db = own[own[:, 1] > 0, 2:].astype(np.float64).T
        tables["events"].append(
            about
            | {"count": len(own), "in_valid_time": len(hours)}
            | {"at_night": int(((hours < 6) | (hours >= 22)).sum())}
            | {"LAE_mean": float(energy_mean(lae_db)) if len(hours) else np.nan}
            | {"highest": _of(np.max, top_db)}
        )
        for name, key, values in (
            ("events_by_hour", "hour", hours),
            ("events_by_level", "from_db", top_db // CLASS_DB * CLASS_DB),
        ):
            classes, counts = np.unique(values, return_counts=True)
            tables[name] += [
                about | {key: int(value), "count": int(count)}
                for value, count in zip(classes, counts, strict=True)
            ]
    return tables


def _of(statistic: Any, values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(statistic(known)) if len(known) else np.nan


def weather_by_month(store: Store, station: Station, months: Sequence[Row]) -> Iterator[Row]:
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
        yield {
            "start": month["start"],
            "wind_mean": _of(np.mean, best["wind_m_s"]["wind_m_s"]),
            "wind_highest": _of(np.max, best["wind_m_s"]["wind_m_s"]),
            "direction_deg": _of(_commonest_octant_deg, blowing_deg),
            "rain_mm": rain_mm,
            "temperature_c": _of(np.mean, best["temperature_c"]["temperature_c"]),
        }


def _commonest_octant_deg(directions_deg: Floats) -> int:
    return 45 * int(np.bincount(np.rint(directions_deg / 45).astype(int) % 8).argmax())
