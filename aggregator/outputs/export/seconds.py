"""Raw records as a sheet, with nothing left out or rounded."""

import logging
from collections.abc import Callable, Iterator

import numpy as np
import polars as pl

from aggregator.model.export_layout import (
    DURATION,
    FLAG_BITS,
    FLAGS,
    RECORD_HEAD,
    TIME,
    offset_column,
)
from aggregator.outputs.export.sheet import Sheet, time_type
from aggregator.store import blocks
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.columns import METER_COLUMNS, TAGS
from noisecore.errors import InputError
from noisecore.records import Records
from noisecore.times import HOUR_MS

log = logging.getLogger(__name__)

_WINDOW_MS = 3 * HOUR_MS


def seconds_sheet(
    store: Store, station: Station, span_ms: tuple[int, int], progress: Callable[[float], None]
) -> Sheet:
    """The records that start in the span, so that adjoining exports share none."""
    for problem in blocks.outside_time(store, station.key):
        log.warning("%s: %s", station.id, problem)
    names = _level_names(_batches(store, station, span_ms))
    head = {TIME: time_type(station.zone), DURATION: pl.Int64(), FLAGS: pl.String()}
    schema = pl.Schema(head | dict.fromkeys(names, pl.Float64()))

    def parts() -> Iterator[pl.DataFrame]:
        for records in _batches(store, station, span_ms):
            columns = {
                TIME: records.start_ms,
                DURATION: records.duration_ms,
                FLAGS: _flag_texts(records),
                **dict(zip(names, records.matrix(names).T, strict=True)),
            }
            yield pl.DataFrame(columns, nan_to_null=True).cast(schema)
            progress((int(records.end_ms[-1]) - span_ms[0]) / (span_ms[1] - span_ms[0]))

    return Sheet(schema, parts())


def _batches(store: Store, station: Station, span_ms: tuple[int, int]) -> Iterator[Records]:
    held_ms = blocks.span(store, station.key) or (0, 0)
    stop_ms = min(span_ms[1], held_ms[1])
    for start_ms in range(max(span_ms[0], held_ms[0]), stop_ms, _WINDOW_MS):
        end_ms = min(start_ms + _WINDOW_MS, stop_ms)
        if blocks.holds(store, station.key, start_ms, end_ms):
            records = blocks.read(store, station.key, start_ms, end_ms)
            if len(records := records[records.start_ms >= start_ms]):
                yield records


def _level_names(batches: Iterator[Records]) -> list[str]:
    """Every column that any record has, the meter's first and in their own order."""
    found = dict.fromkeys(name for records in batches for name in records.names)
    for name in (*RECORD_HEAD, offset_column(TIME)):
        if name in found:
            raise InputError(f"a stored level is named {name}; leave its days out of the range")
    usual = [name for name in METER_COLUMNS + TAGS if name in found]
    return list(dict.fromkeys([*usual, *found]))


def _flag_texts(records: Records) -> pl.Series:
    distinct, which = np.unique(records.flags, return_inverse=True)
    texts = [
        " ".join(name for name, bit in FLAG_BITS.items() if flags & bit) or None
        for flags in distinct.tolist()
    ]
    return pl.Series(texts, dtype=pl.String).gather(which)
