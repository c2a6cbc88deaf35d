"""From `--data`, `--config` and `--station` to an open store and a station."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from aggregator.deriving import derive
from aggregator.deriving.validity.calibration import certificate_warnings, with_open_ends
from aggregator.model.calendar import By
from aggregator.model.config import AggregatorConfig
from aggregator.model.schemes import Scheme
from aggregator.results.indicators.levels import LevelsQuery, data_range, levels
from aggregator.store import stations
from aggregator.store.checks import TOLERANCE_DB
from aggregator.store.database import Store
from aggregator.store.log import Signature
from aggregator.store.stations import Station, site_calendar
from noisecore.config import load
from noisecore.errors import InputError
from noisewatch.cli.levels import warn_of_flags
from noisewatch.cli.options import user_name
from noisewatch.cli.output import warn
from noisewatch.cli.progress import progress_line


def settings_of(data: Path | None, config: Path | None) -> tuple[Path, AggregatorConfig]:
    """The data folder and the configuration, which is empty without a file."""
    settings = load(config, AggregatorConfig) if config else AggregatorConfig()
    return data or settings.aggregator.data_dir, settings


@contextmanager
def open_for_change(
    data: Path | None, config: Path | None, station_id: str
) -> Iterator[tuple[Store, Station]]:
    """The file's settings are stored, and on leaving everything is derived up to date."""
    data_dir, settings = settings_of(data, config)
    with Store(data_dir) as store:
        stations.get(store, station_id)
        station = stations.ensure(
            store, station_id, settings.default_zone, settings.site_of(station_id)
        )
        yield store, station
        refresh(store, station)


@contextmanager
def open_station(
    data: Path | None, config: Path | None, station_id: str
) -> Iterator[tuple[Store, Station]]:
    """With everything derived up to date. The file's settings hold for this command only."""
    data_dir, settings = settings_of(data, config)
    site = settings.site_of(station_id)
    with Store(data_dir) as store:
        station = stations.get(store, station_id)
        refresh(store, station)
        if site and site.derivation != station.site.derivation:
            warn(f"the stored results follow other settings than {config}; `rebuild` with it")
        yield store, station.at(site)


@contextmanager
def open_range(
    data: Path | None,
    config: Path | None,
    station_id: str,
    first: str | None,
    last: str | None,
    scheme: Scheme | None = None,
) -> Iterator[tuple[Store, Station, tuple[int, int]]]:
    """As `open_station`, in one unchanging view, with the range that `--from` and `--to` give."""
    with open_station(data, config, station_id) as (store, station), store.reading():
        span_ms = data_range(
            store, station, *site_calendar(station, scheme).parse_range(first, last)
        )
        if span_ms is None:
            raise InputError(f"{station_id} has no data in this range; `status` shows what it has")
        yield store, station, span_ms


def caution(store: Store, station: Station, span_ms: tuple[int, int]) -> None:
    """Warn of what a reader of any result over this range must know."""
    [row] = levels(store, station, LevelsQuery(By.TOTAL, *span_ms))
    warn_of_flags([row])
    for cycle in with_open_ends(store, station):
        if (
            cycle.is_valid
            and cycle.worst_db > TOLERANCE_DB
            and cycle.start_ms < span_ms[1]
            and cycle.end_ms > span_ms[0]
        ):
            warn(f"the meter read {cycle.worst_db:g} dB off at a check next to this time")
    for text in certificate_warnings(station.site, row["end"].date()):
        warn(text)


def refresh(store: Store, station: Station) -> None:
    with progress_line("Updating the results") as progress:
        derive.refresh(store, station, progress)


def signature(author: str | None, reason: str) -> Signature:
    return Signature(author or user_name(), reason, time.time_ns() // 1_000_000)
