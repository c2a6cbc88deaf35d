"""The points of one slot: records, minutes, spectra, events, exclusions and weather."""

from collections.abc import Iterator

import numpy as np

from aggregator import api
from aggregator.model.details import band_levels, exposure_of
from aggregator.outputs.mirror.frame import Frame, Series, Value
from aggregator.store import details, unmirrored, weather
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS
from aggregator.store.stations import Station
from noisecore.columns import BAND_FMIN, BAND_LEQ, BROADBAND
from noisecore.decibels import mean_level
from noisecore.times import to_datetime, to_ms

_EVENT_NUMBERS = (
    *("duration_s", "LAE", "LAE_source", "LAFmax", "LASmax", "LCpeak", "LAeq_max"),
    *("background", "confidence"),
)
_EVENT_TEXTS = ("id", "source", "evidence", "flags", "service", "callsign", "cautions")


def slot_frames(store: Store, station: Station, slot: int, *, bands: bool) -> Iterator[Frame]:
    """With `bands`, every record has its spectrum too."""
    span_ms = slot * SLOT_MS, (slot + 1) * SLOT_MS
    yield from _records(store, station, span_ms, bands)
    yield from _minutes(store, station, span_ms)
    yield _events(store, station, span_ms)
    for sensor, seen in weather.read(store, station.key, span_ms[0], span_ms[1] - 1).items():
        values = np.column_stack([seen[name] for name in weather.QUANTITIES])
        series = Series.of("weather", station=station.id, sensor=sensor)
        yield Frame(series, seen["time_ms"], weather.QUANTITIES, values)


def slot_digest(store: Store, station: Station, slot: int) -> int:
    """Changes when the slot's points do, and costs far less than making them."""
    return unmirrored.digest_of(store, station.key, slot)


def _records(
    store: Store, station: Station, span_ms: tuple[int, int], bands: bool
) -> Iterator[Frame]:
    own, bounds = api.Station.of(store, station), [to_datetime(ms) for ms in span_ms]
    records, is_valid = own.records(*bounds)
    wanted = BROADBAND + BAND_LEQ + BAND_FMIN if bands else BROADBAND
    names = [name for name in wanted if name in records.names]
    yield Frame(
        Series.of("levels", station=station.id),
        records.start_ms,
        (*names, "duration_s", "flags", "valid"),
        np.column_stack(
            [records.matrix(names), records.duration_ms / 1000, records.flags, is_valid]
        ),
    )
    if not is_valid.all():
        rows: dict[int, dict[str, Value]] = {
            to_ms(span.start): {
                "end_ms": to_ms(span.end),
                "seconds": span.seconds,
                "reason": span.reason,
                "detail": span.detail,
            }
            for span in own.exclusions(*bounds)
        }
        yield Frame.of_rows(Series.of("exclusions", station=station.id), rows)


def _minutes(store: Store, station: Station, span_ms: tuple[int, int]) -> Iterator[Frame]:
    minutes = details.minutes(store, station.key, *span_ms)
    minutes = minutes[minutes["valid_ms"] > 0]
    seconds, exposure = minutes["valid_ms"].astype(np.float64) / 1000, exposure_of(minutes) / 1000
    yield Frame(
        Series.of("minutes", station=station.id),
        minutes["start_ms"],
        ("LAeq", "exposure", "seconds"),
        np.column_stack([mean_level(exposure, seconds), exposure, seconds]),
    )
    bands_db = np.hstack([band_levels(minutes["leq"]), band_levels(minutes["minima"])])
    has_bands = np.isfinite(bands_db).any(axis=1)
    yield Frame(
        Series.of("spectra", station=station.id),
        minutes["start_ms"][has_bands],
        (*BAND_LEQ, *BAND_FMIN, "seconds"),
        np.column_stack([bands_db, seconds])[has_bands],
    )


def _events(store: Store, station: Station, span_ms: tuple[int, int]) -> Frame:
    rows: dict[int, dict[str, Value]] = {
        to_ms(event["peak_time"]): {
            "start_ms": to_ms(event["start"]),
            "end_ms": to_ms(event["end"]),
            "valid": "excluded" not in event["flags"].split(),
            **{name: round(event[name], 2) for name in _EVENT_NUMBERS},
            **{name: str(event[name] or "") for name in _EVENT_TEXTS},
        }
        for event in api.Station.of(store, station).iter_events(*map(to_datetime, span_ms))
    }
    return Frame.of_rows(Series.of("events", station=station.id), rows)
