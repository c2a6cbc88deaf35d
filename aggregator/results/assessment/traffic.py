"""Road models applied to traffic, and set beside what a station measured."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path

import numpy as np

from aggregator.formulas import prediction
from aggregator.intake.importers.intervals import Position, row_starts_ms
from aggregator.intake.tables.table import Table, plain_words
from aggregator.intake.tables.time_columns import TimeOptions
from aggregator.intake.tables.timed import read_timed
from aggregator.model.choices import RoadModel, Source
from aggregator.model.histogram import Distribution
from aggregator.model.rows.levels import PredictionRow
from aggregator.results.indicators.retrieval import summaries_between
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.decibels import mean_level
from noisecore.errors import InputError
from noisecore.times import HOUR_MS, to_datetime

COLUMNS = PredictionRow.COLUMNS
# The first that fits a column's name is what it holds.
_WORDS = {
    "speed": r"speed|veloc|km h|kmh|^v$",
    "heavy_percent": r"(heavy|pesanti|hgv|truck|lorr).*(pct|perc|share)"
    r"|(pct|perc|share).*(heavy|pesanti|hgv)",
    "heavy": r"heavy|pesanti|hgv|truck|lorr|lkw|^qp$",
    "light": r"light|leggeri|\bcars?\b|\bauto|pkw|^ql$",
    "total": r"total|flow|vehicles|veicoli|count|flusso|volume|kfz",
}


@dataclass(frozen=True)
class Road:
    distance_m: float | None = None
    width_m: float | None = None
    speed_db: float = 0
    surface_db: float = 0
    gradient_db: float = 0
    junction_db: float = 0
    arcades: bool = False
    canyon: bool = False


@dataclass(frozen=True)
class Traffic:
    """Vehicles an hour."""

    flow: float
    heavy_percent: float
    speed_kmh: float | None
    start_ms: int = 0
    end_ms: int = 0


def unused_options(model: RoadModel, road: Road, speed_kmh: float | None) -> list[str]:
    """Those that are set, and that the model has no term for."""
    corrections = {"distance_m", "surface_db", "gradient_db", "junction_db"}
    used = {
        RoadModel.JOSSE: {"width_m"},
        RoadModel.JOHNSON: {"distance_m", "speed"},
        RoadModel.CNR: corrections | {"speed_db"},
        RoadModel.TURBO: corrections | {"speed", "arcades", "canyon"},
    }.get(model, {"distance_m"})
    given = [name for name, value in (vars(road) | {"speed": speed_kmh}).items() if value]
    return [f"--{name.removesuffix('_m').replace('_', '-')}" for name in given if name not in used]


def predict_road(model: RoadModel, road: Road, traffic: Traffic) -> dict[str, float]:
    def given(value: float | None, option: str) -> float:
        if value is None:
            raise InputError(f"the model {model} needs {option}")
        return value

    flow, heavy = traffic.flow, traffic.flow * traffic.heavy_percent / 100
    if model is RoadModel.JOSSE:
        return {"LAeq": prediction.josse(flow, given(road.width_m, "--width"))}
    distance_m = given(road.distance_m, "--distance")
    corrections_db = road.surface_db, road.gradient_db, road.junction_db
    if model is RoadModel.BENEDETTO:
        return prediction.benedetto_spagnolo(flow, distance_m, traffic.heavy_percent)
    if model is RoadModel.ALEXANDRE:
        return {"LAeq": prediction.alexandre(flow, distance_m)}
    if model is RoadModel.CNR:
        return {
            "LAeq": prediction.cnr(flow - heavy, heavy, distance_m, road.speed_db, *corrections_db)
        }
    speed_kmh = given(traffic.speed_kmh, "--speed")
    if model is RoadModel.JOHNSON:
        return {"L50": prediction.johnson_saunders(flow, distance_m, speed_kmh)}
    street = road.arcades, road.canyon
    return {
        "LAeq": prediction.turbo(
            flow - heavy, heavy, distance_m, speed_kmh, *corrections_db, *street
        )
    }


def read_counts(
    path: Path, options: TimeOptions, chosen: Mapping[str, str], position: Position, usual: Traffic
) -> list[Traffic]:
    """Counts in intervals of up to an hour. `usual` gives what the table does not."""
    table = Table(path, encoding=options.encoding)
    columns = _columns(table, chosen)
    rows = read_timed(
        table,
        options,
        chosen.get("time"),
        list(columns.values()),
        lambda chunk: {what: chunk.counts(column) for what, column in columns.items()},
    )
    start_ms, end_ms = row_starts_ms(rows.stamps_ms, rows.ends_ms, position, table.origin)
    values = rows.values
    total = values["total"] if "total" in values else values["light"] + values.get("heavy", 0)
    heavy = total - values["light"] if "light" in values else values.get("heavy")
    percent = values.get("heavy_percent", np.full(len(total), usual.heavy_percent))
    percent = (
        percent if heavy is None else 100 * values.get("heavy", heavy) / np.maximum(total, 1e-9)
    )
    if (percent > 100).any() or (percent < 0).any():
        raise InputError(f"{path}: in some rows the heavy vehicles are not between none and all")
    speeds = values["speed"].tolist() if "speed" in values else [usual.speed_kmh] * len(total)
    flows = total * HOUR_MS / (end_ms - start_ms)
    every = zip(
        flows.tolist(), percent.tolist(), speeds, start_ms.tolist(), end_ms.tolist(), strict=True
    )
    return [Traffic(*row) for row in every]


def beside_measurement(
    counts: list[Traffic],
    model: RoadModel,
    road: Road,
    zone: tzinfo,
    measuring: tuple[Store, Station] | None,
) -> Iterator[PredictionRow]:
    """LAeq is compared with the residual where trains and aircraft can be taken out."""
    for traffic in counts:
        about = {"start": to_datetime(traffic.start_ms, zone), "model": str(model), **vars(traffic)}
        measured = _measured(*measuring, traffic) if measuring else {}
        speed_kmh = 1 if traffic.speed_kmh is None else traffic.speed_kmh
        is_usable = traffic.flow > 0 and traffic.heavy_percent >= 0 and speed_kmh > 0
        for name, level_db in (
            predict_road(model, road, traffic) if is_usable else {"LAeq": np.nan}
        ).items():
            own_db = measured.get(name, np.nan)
            yield PredictionRow(
                **about,
                indicator=name,
                predicted=level_db,
                measured=own_db,
                difference=level_db - own_db,
            )


def _measured(store: Store, station: Station, traffic: Traffic) -> dict[str, float]:
    found = summaries_between(store, station, np.array([traffic.start_ms, traffic.end_ms]))
    totals = found.totals
    is_separable = totals["separable_ms"].sum() == totals["valid_ms"].sum()
    if totals["valid_ms"].sum() < station.site.min_coverage * (traffic.end_ms - traffic.start_ms):
        return {}
    exposure = totals[f"exposure_{Source.RESIDUAL}" if is_separable else "exposure"].sum()
    l10, l50, l90 = Distribution(found.histograms).exceeded_db((10, 50, 90)).tolist()
    return {
        "LAeq": float(mean_level(exposure, totals["valid_ms"].sum())),
        "L10": l10,
        "L50": l50,
        "L90": l90,
    }


def _columns(table: Table, chosen: Mapping[str, str]) -> dict[str, int]:
    if unknown := chosen.keys() - {*_WORDS, "time"}:
        raise InputError(f"--column: no quantity {min(unknown)!r}; use time, {', '.join(_WORDS)}")
    columns = {what: table.find(name) for what, name in chosen.items() if name and what != "time"}
    for column, name in enumerate(table.names):
        words = plain_words(name.replace("%", " pct "))
        what = next((what for what, pattern in _WORDS.items() if re.search(pattern, words)), None)
        if what and what not in chosen and columns.setdefault(what, column) != column:
            listing = table.listing([columns[what], column])
            raise InputError(
                f"{table.origin}: {listing} could both be {what}; give --column {what}=NAME"
            )
    if not columns.keys() & {"total", "light"}:
        raise InputError(
            f"{table.origin}: no count among {table.listing()}; give --column total=NAME"
        )
    return columns
