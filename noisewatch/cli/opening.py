"""From `--data`, `--config` and `--station` to an open store and a station."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from aggregator import derive
from aggregator.config import DEFAULT_DATA_DIR, AggregatorConfig, Site
from aggregator.store import stations
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.config import load


def locate(data: Path | None, config: Path | None, station_id: str) -> tuple[Path, Site | None]:
    """The data folder, and the site's settings if the configuration file has any."""
    if config is None:
        return data or DEFAULT_DATA_DIR, None
    settings = load(config, AggregatorConfig)
    return data or settings.aggregator.data_dir, settings.site_of(station_id)


@contextmanager
def open_station(
    data: Path | None, config: Path | None, station_id: str
) -> Iterator[tuple[Store, Station]]:
    """With everything derived up to date. The file's settings hold for this command only."""
    data_dir, site = locate(data, config, station_id)
    with Store(data_dir) as store:
        station = stations.get(store, station_id)
        derive.refresh(store, station)
        yield store, station.at(site)
