"""Road models, set beside what a station measured."""

from collections.abc import Mapping
from pathlib import Path

from aggregator.api.feeds import time_options
from aggregator.api.selection import choice
from aggregator.api.station import Station
from aggregator.api.table import Table
from aggregator.intake.importers.intervals import Position
from aggregator.model.choices import RoadModel
from aggregator.model.rows.levels import PredictionRow
from aggregator.results.assessment.traffic import (
    Road,
    Traffic,
    beside_measurement,
    predict_road,
    read_counts,
    unused_options,
)
from noisecore.times import DEFAULT_ZONE

__all__ = ["Road", "Traffic", "predict_from_counts", "predict_road", "unused_options"]


def predict_from_counts(
    path: str | Path,
    model: str,
    road: Road,
    usual: Traffic,
    station: Station | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    stamp: str = "start",
    timezone: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> Table[PredictionRow]:
    """A row for each count of a table. `usual` gives what the table does not."""
    chosen, position = choice(RoadModel, model, "model"), choice(Position, stamp, "stamp")
    options = time_options(
        station.zone.key if station else DEFAULT_ZONE, timezone, date_order, encoding
    )
    counts = read_counts(Path(path), options, dict(columns or {}), position, usual)
    if station is None:
        rows = beside_measurement(counts, chosen, road, options.zone, None)
        return Table(rows, PredictionRow.TYPES, zone=options.zone)
    return station._ask(
        PredictionRow,
        lambda view, _: beside_measurement(
            counts, chosen, road, options.zone, (view.store, view.station)
        ),
    ).collect()
