"""Derived data as sheets: the quarters of an hour, and the events."""

from typing import Any

import polars as pl

from aggregator import api
from aggregator.api.frames import polars_types
from aggregator.api.table import Rows
from aggregator.outputs.export.sheet import Sheet, from_rows
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.times import to_datetime


def events_sheet(store: Store, station: Station, start_ms: int | None, end_ms: int | None) -> Sheet:
    bounds = (None if ms is None else to_datetime(ms) for ms in (start_ms, end_ms))
    return sheet_of(api.Station.of(store, station).iter_events(*bounds, spectrum=True))


def rollups_sheet(
    store: Store, station: Station, start_ms: int | None, end_ms: int | None
) -> Sheet:
    bounds = (None if ms is None else to_datetime(ms) for ms in (start_ms, end_ms))
    return sheet_of(api.Station.of(store, station).iter_quarters(*bounds))


def sheet_of(rows: Rows[Any]) -> Sheet:
    """In an export, every number is a float."""
    types = polars_types(rows)
    return from_rows(rows, {n: pl.Float64() if t.is_integer() else t for n, t in types.items()})
